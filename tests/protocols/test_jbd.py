"""Every JBD register in both directions, against values worked out from the layouts."""
import pytest

from support import carriers, pcap
from support.jbd import READ, WRITE, basic_information, frame, login, read, reply, words, write

CELLS = words(3311, 3312, 0, 3314)
EXTENSION = b"\x28" + words(0x8401, 9800, 8000, 55)
PROTECTIONS = [
    "Cell overvoltage", "Cell undervoltage", "Pack overvoltage", "Pack undervoltage", "Charge temperature high",
    "Charge temperature low", "Discharge temperature high", "Discharge temperature low", "Charge overcurrent",
    "Discharge overcurrent", "Short circuit", "Front-end chip fault", "MOSFET locked by software",
    "Charge MOSFET broken down", "Discharge MOSFET broken down"]
COUNTERS = ["short_circuit", "charge_overcurrent", "discharge_overcurrent", "cell_overvoltage", "cell_undervoltage",
            "charge_temperature_high", "charge_temperature_low", "discharge_temperature_high",
            "discharge_temperature_low", "pack_overvoltage", "pack_undervoltage", "restart"]
DELAYS = [f"{name}.delay" for name in (
    "charge_temperature_low", "charge_temperature_high", "discharge_temperature_low", "discharge_temperature_high",
    "pack_undervoltage", "pack_overvoltage", "cell_undervoltage", "cell_overvoltage")] + [
    f"{way}_overcurrent.{time}" for way in ("charge", "discharge") for time in ("delay", "release_time")]

# Register: its word, and the values of its fields.
SETTINGS = {
    0x10: (28000, {"design_capacity": 280}), 0x11: (22400, {"cycle_capacity": 224}),
    0x12: (3450, {"cell_voltage_at.full": 3.45}), 0x13: (2900, {"cell_voltage_at.empty": 2.9}),
    0x14: (2, {"self_discharge": 0.2}), 0x15: (0x2068, {"production_date": "2016-03-08"}),
    0x16: (77, {"serial_code": 77}), 0x17: (9, {"stored_cycles": 9}),
    0x18: (3281, {"charge_temperature_high.trip": 55}), 0x19: (3231, {"charge_temperature_high.release": 50}),
    0x1A: (2721, {"charge_temperature_low.trip": -1}), 0x1B: (2781, {"charge_temperature_low.release": 5}),
    0x1C: (3431, {"discharge_temperature_high.trip": 70}), 0x1D: (3331, {"discharge_temperature_high.release": 60}),
    0x1E: (2531, {"discharge_temperature_low.trip": -20}), 0x1F: (2631, {"discharge_temperature_low.release": -10}),
    0x20: (1460, {"pack_overvoltage.trip": 14.6}), 0x21: (1400, {"pack_overvoltage.release": 14}),
    0x22: (1000, {"pack_undervoltage.trip": 10}), 0x23: (1200, {"pack_undervoltage.release": 12}),
    0x24: (3650, {"cell_overvoltage.trip": 3.65}), 0x25: (3500, {"cell_overvoltage.release": 3.5}),
    0x26: (2500, {"cell_undervoltage.trip": 2.5}), 0x27: (3000, {"cell_undervoltage.release": 3}),
    0x28: (13000, {"charge_overcurrent.trip": 130}), 0x29: (0xA628, {"discharge_overcurrent.trip": -230}),
    0x2A: (3400, {"balancing.start_voltage": 3.4}), 0x2B: (15, {"balancing.difference": 0.015}),
    0x2C: (0x8019, {"shunt": 0.25}),
    0x2D: (0x0406, {"function.switch": False, "function.load_detection": True, "function.balancing": True,
                    "function.charge_balancing": False, "function.buzzer": True}),
    0x2E: (4, {"enabled_sensor": 3}), 0x2F: (4, {"configured_cells": 4}),
    0x30: (30, {"switch_time": 30}), 0x31: (10, {"led_time": 10}),
    0x36: (3900, {"hardware.cell_overvoltage": 3.9}), 0x37: (2000, {"hardware.cell_undervoltage": 2}),
    0x38: (0x9273, {"hardware.short_circuit.code": 0x92, "hardware.short_circuit.delay": 200,
                    "hardware.short_circuit.threshold": 0.088, "hardware.overcurrent.delay": 1280,
                    "hardware.overcurrent.threshold": 0.034}),
    0x39: (0x7005, {"hardware.undervoltage_delay": 4, "hardware.overvoltage_delay": 8,
                    "short_circuit.release_time": 5}),
    0x40: (2800, {"gps.off_voltage": 2.8}), 0x41: (600, {"gps.off_delay": 600}),
    **{0x3A + i: (0x0207, {DELAYS[2 * i]: 2, DELAYS[2 * i + 1]: 7}) for i in range(6)},
    **{register: (3200 + percent, {f"cell_voltage_at.{percent}": (3200 + percent) / 1000}) for register, percent
       in zip([*range(0x32, 0x36), *range(0x42, 0x48)], [80, 60, 40, 20, 90, 70, 50, 30, 10, 100])},
}
# Register: its data, and the values of its fields.
STORED = {register: (words(word), fields) for register, (word, fields) in SETTINGS.items()} | {
    0x05: (b"Pack-4S", {"model": "Pack-4S"}),
    0xA0: (b"\x04Acme", {"manufacturer": "Acme"}),
    0xA1: (b"\x07Pack-4S", {"model": "Pack-4S"}),
    0xA2: (b"\x03007", {"barcode": "007"}),
    0xAA: (words(*range(12)), {f"count.{name}": count for count, name in enumerate(COUNTERS)}),
    0xF6: (words(-15), {"cell_resistance": -1.5}),
}
SHARED = {"design_capacity": "bms.capacity.design", "manufacturer": "bms.manufacturer", "model": "bms.model",
          "barcode": "bms.serial_number"}
COMMANDS = {
    0x00: (b"\x56\x78", {"factory_key": 0x5678}), 0x01: (b"\x28\x28", {"factory_exit": 0x2828}),
    0x06: (bytes([6, 9, 0, 8, 1, 7, 2]), {"password": "908172"}),
    0x07: (bytes([12, 9, 0, 8, 1, 7, 2]) + b"908173", {"password": "908172", "new_password": "908173"}),
    0x09: (b"\x06ABCDEF", {"clearing_key": "ABCDEF"}), 0x0A: (b"\x03\x00", {"action": 0x300}),
    0xAD: (words(0), {"calibration.idle_current": 0}), 0xAE: (words(1050), {"calibration.charge_current": 10.5}),
    0xAF: (words(2000), {"calibration.discharge_current": 20}),
    **{register: (words(3333), {"calibration.cell_voltage": 3.333}) for register in range(0xB0, 0xD0)},
    **{register: (words(2981), {"calibration.temperature": 25}) for register in range(0xD0, 0xD8)},
    0xE0: (words(5000), {"set_capacity": 50}), 0xE1: (words(2), {"lock.charge": False, "lock.discharge": True}),
    0xE2: (words(2), {"balancing.test": 2}), 0xE3: (words(1), {"reset": 1}),
    0xFB: (b"\x0A\x01", {"mosfet.which": 10, "mosfet.order": 1}),
    0xFC: (b"\x01\x02\x1E\xFB\x0A", {"heating.order": 1, "heating.delay_hours": 2, "heating.delay_minutes": 30,
                                     "heating.start_temperature": -5, "heating.stop_temperature": 10}),
}


def exchange(tshark, pairs):
    """The decoded pairs, each of which must be paired and decoded whole."""
    packets = tshark.decode([part for pair in pairs for part in pair], "-2")
    for number, packet in enumerate(packets, 1):
        assert not packet.experts and "bms.undecoded" not in packet, packet.info
        assert packet["bms.request_in"] == ([] if number % 2 else [number - 1])
    return list(zip(packets[::2], packets[1::2]))


def assert_fields(packet, fields, prefix=""):
    assert {name: packet[prefix + name] for name in fields} == {
        name: value if isinstance(value, list) else [value] for name, value in fields.items()}


def test_live_data(tshark):
    status, cells, large, chip = (told for _, told in exchange(tshark, [
        (read(3), reply(3, basic_information(balancing=0x20001, switches=0x09) + EXTENSION)),
        (read(4), reply(4, CELLS)), (read(3), reply(3, basic_information(switches=0x83) + EXTENSION)),
        (read(0), reply(0, words(3)))]))
    assert_fields(status, {
        "bms.voltage": 13.25, "bms.current": -2.5, "bms.capacity.remaining": 80, "bms.capacity.design": 100,
        "bms.cycles": 12, "jbd.production_date": "2024-03-15", "jbd.balancing.cell": [1, 18], "bms.alarm": [],
        "bms.firmware": "2.1", "bms.soc": 80, "bms.charge_enabled": True, "bms.discharge_enabled": False,
        "jbd.switches.heater": True, "bms.cell.count": 4, "bms.temperature": [21.5, -5], "jbd.humidity": 40,
        "jbd.warning.cell_overvoltage": True, "jbd.warning.cell_difference": True, "bms.capacity.full": 98,
        "jbd.remaining_capacity": 80, "jbd.balancing.current": 0.055, "bms.inferred": []})
    assert status.info == "Basic information: discharge disabled, 13.25 V, -2.5 A, SOC 80 %"
    assert_fields(cells, {"bms.cell.voltage": [3.311, 3.312, 0, 3.314], "bms.cell_4.voltage": 3.314})
    assert_fields(large, {"bms.voltage": 13.25, "bms.current": -25, "bms.capacity.remaining": 800,
                          "bms.capacity.design": 1000, "bms.capacity.full": 980, "jbd.remaining_capacity": 800,
                          "jbd.balancing.raw_current": 55})
    assert chip.info == "Front end: Chip: Sinowealth 309"


def test_the_extension_gives_no_values_that_cannot_be(tshark):
    packets = tshark.decode([reply(3, basic_information(balancing=cells) + EXTENSION[:-2] + words(raw))
                             for cells, raw in ((0, 0x8110), (1, 0x8110), (0, 55), (1 << 16, 55))] +
                            [reply(3, basic_information() + bytes(9))])
    assert [packet["jbd.balancing.current"] for packet in packets] == [[], [], [], [0.055], []]
    assert [packet["jbd.balancing.raw_current"][0] for packet in packets] == [0x8110, 0x8110, 55, 55, 0]
    assert [packet["bms.capacity.full"] for packet in packets] == [[98]] * 4 + [[]]


def test_protections(tshark):
    rows = tshark.fields([reply(3, basic_information(protections=1 << bit)) for bit in range(16)], ["bms.alarm"])
    assert [row["bms.alarm"] for row in rows] == [[text] for text in PROTECTIONS] + [[]]


def test_reads(tshark):
    assert sorted(SETTINGS) == list(range(0x10, 0x48))
    pairs = exchange(tshark, [(read(register), reply(register, data)) for register, (data, _) in STORED.items()])
    for (register, (_, fields)), (asked, told) in zip(STORED.items(), pairs, strict=True):
        assert asked["bms.command"] == told["bms.command"] == [register]
        assert_fields(told, {SHARED.get(name, f"jbd.{name}"): value for name, value in fields.items()})


def test_writes(tshark):
    writes = STORED | COMMANDS
    pairs = dict(zip(writes, exchange(tshark, [(write(register, data), reply(register))
                                               for register, (data, _) in writes.items()]), strict=True))
    for register, (asked, _) in pairs.items():
        assert_fields(asked, writes[register][1], "jbd.")
        assert not any(name in asked for name in SHARED.values()) and "9081" not in asked.info
    assert pairs[0xCF][0].info == "Cell calibration request: Cell 32 voltage: 3.333 V"
    assert pairs[0xE1][0].info == "MOSFET control request: MOSFETs: Discharging off"


def counted(text, size):
    return (bytes([len(text)]) + text).ljust(size, b"\0")


def test_parameters(tshark):
    registers = [*range(0x10, 0x38), *range(0x40, 0x48)]
    values = [SETTINGS[register][0] for register in registers]
    memory = (words(*values[:40], 1, 2, 3, *range(300, 313)) + counted(b"Acme", 32) + counted(b"B7", 32) +
              counted(b"007", 32) + words(*values[40:], 27500, 60, 512, 100, 5000, 584, 150, 50, 7000, 200, 3600) +
              bytes(70) + counted(b"Pack-4S", 24) + bytes(range(12)) + counted(b"HW2", 16))
    expected = {name: value for register in registers for name, value in SETTINGS[register][1].items()} | {
        name: 300 + i for i, name in enumerate(["short_circuit.release_time", *DELAYS])} | {
        "self_discharge": [], "own_consumption": 0.002, "hardware.overcurrent.code": 1,
        "hardware.short_circuit.code": 2, "hardware.voltage_delay.code": 3, "manufacturer": "Acme", "board_code": "B7",
        "barcode": "007", "learned_capacity": 275, "correction_interval": 60, "rated.voltage": 51.2,
        "rated.current": 100, "rated.power": 5000, "rated.charge_voltage": 58.4, "rated.discharge_current": 150,
        "rated.charge_current": 50, "rated.discharge_power": 7000, "smallest_current": 0.2, "sleep_delay": 3600,
        "model": "Pack-4S", "unique_id": bytes(range(12)), "hardware.name": "HW2"}
    spans = [(words(first) + bytes([count]), memory[2 * first:2 * (first + count)])
             for first, count in ((0, 88), (88, 82), (170, 14), (57, 1), (56, 1))]
    pairs = exchange(tshark, [(read(0xFA, head), reply(0xFA, head + data)) for head, data in spans] +
                     [(write(0xFA, head + data), reply(0xFA, head)) for head, data in spans])
    for packets in ([told for _, told in pairs[:3]], [asked for asked, _ in pairs[5:8]]):
        assert_fields({name: [value for packet in packets for value in packet["jbd." + name]] for name in expected},
                      expected)
        assert not any(name in packet for name in SHARED.values() for packet in packets)
    assert [told["jbd.parameter.fragment"] for _, told in pairs[3:5]] == [[b"cm"], [b"\x04A"]]


@pytest.mark.parametrize("units, amps, milliohms", [
    ("auto", [10, 10, 100, 10], 0.05), ("normal", [10] * 4, 0.5), ("large", [100] * 4, 0.05)])
def test_units_follow_the_accepted_setting(tshark, units, amps, milliohms):
    limit, enlarge = reply(0x28, words(1000)), write(0x2D, words(0x1000))
    packets = tshark.decode([limit, enlarge, reply(0x2D, status=0x81), limit, enlarge, reply(0x2D), limit,
                             reply(0x2C, words(5)), reply(0x2D, words(0)), limit], "-2", "-o", f"jbd.units:{units}")
    limits = [packet for packet in packets if "jbd.charge_overcurrent.trip" in packet]
    assert [packet["jbd.charge_overcurrent.trip"][0] for packet in limits] == amps
    assert all("bms.inferred" in packet for packet in limits) and packets[7]["jbd.shunt"] == [milliohms]


def test_units_that_are_read_later_count_with_hindsight(tshark):
    frames = [reply(0x28, words(1000)), reply(0x38, words(0)), reply(0x2D, words(0x1000)), reply(0, words(1))]
    limit, codes, _, _ = tshark.decode(frames, "-2")
    assert (limit["jbd.charge_overcurrent.trip"], codes["jbd.hardware.short_circuit.delay"]) == ([100], [])


@pytest.mark.parametrize("front_end, delays", [("auto", [[70], []]), ("ti", [[70], [70]]), ("other", [[], []])])
def test_codes_are_read_only_for_ti(tshark, front_end, delays):
    rows = tshark.fields([reply(0x38, words(0)), reply(0, words(1)), reply(0x38, words(0))],
                         ["jbd.hardware.short_circuit.delay"], "-o", f"jbd.front_end:{front_end}")
    assert [row["jbd.hardware.short_circuit.delay"] for row in rows[::2]] == delays


def test_old_firmware(tshark):
    status, cells = frame(READ, 0, basic_information()), frame(READ, 0, CELLS)
    packets = tshark.decode([status, read(3), read(4), status, read(4), cells, read(3), cells,
                             write(0xE1, words(0)), frame(WRITE, 0), read(0x24), frame(READ, 0x81)])
    assert [packet["bms.command"] + packet["bms.request_in"] for packet in packets if packet["bms.direction"] == [1]
            ] == [[], [3, 2], [4, 5], [], [0xE1, 9], [0x24, 11]]
    assert packets[3]["bms.voltage"] == [13.25] and "bms.inferred" in packets[3]
    assert packets[7]["bms.undecoded"] == [CELLS] and packets[7].experts
    assert tshark.fields([status], ["bms.soc"], "-o", "jbd.unnamed_replies:basic") == [{"bms.soc": [80]}]


APP_READ, OLD_STATUS = read(0, bytes(2)), frame(READ, 0, basic_information())
# The frames, the wire of each (host, battery or unknown), and whether each is a request (0) or a response (1).
DIRECTIONS = {
    "alone": ([APP_READ], "?", "0"),
    "old firmware's 0": ([read(0x17), APP_READ], "??", "01"),
    "registers are named": ([read(4), reply(4, CELLS), read(0x24), APP_READ, reply(0x24, words(1))], "?????", "01001"),
    "sent by the host": ([read(0x24), APP_READ, read(0, words(1)), write(0, b"")], "HHHH", "0000"),
    "echoed": ([reply(4, CELLS), APP_READ, APP_READ], "BHB", "100"),
    "sent by the battery": ([reply(4, CELLS), read(3), OLD_STATUS], "BHB", "101"),
    "scan of old firmware": ([read(3), OLD_STATUS, read(0x7F), read(0x80), read(0x81)], "HBHHB", "01001"),
    "wires mixed up": ([read(3), OLD_STATUS] * 2, "BHBH", "0101"),
}


def test_request_or_reply_of_old_firmware(tshark):
    packets = iter(tshark.decode([pcap.serial(data, sender="?HB".index(wire), bus=bus)
                                  for bus, (frames, wires, _) in enumerate(DIRECTIONS.values())
                                  for data, wire in zip(frames, wires, strict=True)], "-2"))
    decoded = {name: [next(packets) for _ in frames] for name, (frames, _, _) in DIRECTIONS.items()}
    for name, (_, _, directions) in DIRECTIONS.items():
        assert "".join(str(packet["bms.direction"][0]) for packet in decoded[name]) == directions, name
    alone, = decoded["alone"]
    assert alone["bms.command"] == [0] and alone["jbd.data"] == [bytes(2)] and not alone.experts


def test_bluetooth_knows_who_sent_a_frame(tshark):
    session = carriers.ble_session(0xFF02, 0xFF01, [
        (read(3), OLD_STATUS), (read(0x24) + APP_READ, frame(READ, 0, words(1))), (b"", APP_READ),
        (login(0x15, b"\x01"), login(0x15, b"\0\0"))])
    rows = tshark.fields(session, ["bms.direction"], "-Y", "jbd")
    assert [direction for row in rows for direction in row["bms.direction"]] == [0, 1, 0, 0, 1, 1, 0, 1]


def test_bluetooth_login(tshark):
    session = carriers.ble_session(0xFF02, 0xFF01, [
        (read(3), reply(3, basic_information())), (login(0x15, b"908172"), login(0x15, b"\x02")),
        (login(0x17), login(0x17, b"\x01")), (login(0x18, b"secret"), login(0x18, b"\x01")),
        (login(0x1D, b"secret"), login(0x1D, b"\0")), (login(0x16, b"secret"), login(0x16, b"\0"))])
    packets = [packet for packet in tshark.decode(session) if "jbd" in packet][2:]
    assert [packet["bms.direction"] for packet in packets] == [[0], [1]] * 5
    assert all("bms.request_in" in packet for packet in packets[1::2])
    assert not any("bms.undecoded" in packet or "9081" in packet.info or "secret" in packet.info for packet in packets)
    assert packets[0]["jbd.login.app_key"] == ["908172"] and packets[1]["jbd.login.result"] == [2]
    assert packets[3]["jbd.login.random"] == [1] and not packets[3].experts
    assert packets[5].experts == ["Error reply: Wrong password"]


def test_faulty_frames(tshark):
    good = reply(3, basic_information())
    _, damaged, short, long, odd, refused, unknown, text, counters = tshark.decode([
        read(3), good[:5] + b"\0" + good[6:], reply(3, basic_information()[:-1]),
        reply(3, basic_information(decikelvin=[0]) + EXTENSION + b"\xAB"), reply(4, CELLS[:3]),
        reply(3, basic_information(), status=0x80), reply(0x50, b"\x01"), reply(0xA2, b"\x0500"),
        reply(0xAA, bytes(22))])
    assert_fields(damaged, {"bms.checksum.status": 0, "bms.request_in": 1, "bms.voltage": []})
    assert_fields(short, {"bms.voltage": 13.25, "bms.temperature": 21.5, "bms.capacity.full": []})
    assert_fields(long, {"bms.temperature": [], "bms.capacity.full": 98, "bms.undecoded": b"\xAB"})
    assert odd["bms.cell.voltage"] == [3.311] and "bms.serial_number" not in text
    assert all(packet.info.endswith("[Wrong length]") for packet in (short, odd, text))
    assert refused.experts[0].startswith("Error reply") and "bms.voltage" not in refused
    assert unknown.experts == ["Unknown register 0x50"]
    assert not counters.experts and "jbd.count.restart" not in counters


def test_phone_capture(tshark, shared):
    rows = tshark.fields(shared / "captures/jbd-android.btsnoop", ["bms.voltage", "bms.cell_1.voltage"], "-Y", "jbd")
    assert sum(len(row["bms.voltage"]) for row in rows) == 51
    assert sum(len(row["bms.cell_1.voltage"]) for row in rows) == 50
