"""JK link: every record in every layout, every command code, and who sent a record on RS485."""
import itertools
import struct

import pytest

from support import carriers, modbus, pcap
from support.jk_link import (acknowledgement, block_record, command, configuration, placed, record, trigger,
                             trigger_reply)
from support.jk_modbus import CELLS, CLOCK, DEVICE_INFO, LIVE_DATA, REGISTERS, SETTINGS, expected, found, registers

LIVE = block_record(2)
OLD_CELLS = [
    (6, "16H", *CELLS), (54, "IHHBB24H", 0xFFFF, 3308, 15, 15, 0, *range(50, 74)),
    (114, "IIIihhhH", 4, 52936, 661700, -12500, 215, -31, 275, 0),
    (138, "hBBiIIIBBHI", -950, 2, 76, 209000, 275000, 123, 34440500, 98, 1, 0x5555, 15000000),
    (166, "BBH6HBB", 0, 1, 0x0677, 1, 2, 3, 4, 5, 6, 7, 1), (188, "3Hf", 950, 2, 12, 2.98), (214, "I", 1234567)]
OLD_LIVE = placed(2, *OLD_CELLS)
OLD_SETTINGS = placed(1, (6, "24s", registers(0x1000, 24, order="<")), (46, "96s", registers(0x1028, 96, order="<")),
                      (158, "24I", *range(100, 124)))
BALANCER_LIVE = placed(2, (6, "4f", 3.3, 3.31, 3.32, 3.33), (102, "f", 0.125), (202, "2f", 3.315, 0.03),
                       (214, "I4Bf", 15, 3, 0, 2, 1, -0.75), (286, "I", 7200), (294, "f", 2.5))
BALANCER_SETTINGS = placed(1, (6, "f", 1), (34, "If", 16, 2.7), (74, "f", 3.17), (98, "4fB", 3.4, 5, 0.01, 2, 1))


def is_clean(packet):
    return "jk_link" in packet and "bms.undecoded" not in packet and not packet.experts


def prefixed(fields):
    return {name if name.startswith("bms.") else f"jk_link.{name}": values for name, values in fields.items()}


def test_the_newest_layout_holds_the_modbus_blocks(tshark):
    packets = tshark.decode([block_record(kind) for kind in (1, 2, 3)])
    for block, packet in zip((SETTINGS, LIVE_DATA, DEVICE_INFO), packets, strict=True):
        fields = expected("jk_link", block)
        assert found(packet, fields) == fields and is_clean(packet)
        assert (packet["bms.direction"], packet["bms.command"], packet["bms.address"]) == ([2], [], [])
    assert packets[1].info == "Live data: 52.936 V, -12.5 A, SOC 76 %"
    assert "sesame" not in packets[2].info


def test_layout_24s(tshark):
    live, settings, alarmed, device = tshark.decode([
        OLD_LIVE, OLD_SETTINGS, placed(2, *OLD_CELLS, (136, "H", 0x8002)),
        record(3, registers(0x1400, 128, order="<"))])
    fields = {name: values for start, length in ((0x1200, 0x4A), (0x1290, 12), (0x12A4, 0x15), (0x12BC, 4),
                                                 (0x12C4, 12), (0x12D6, 10), (0x12F0, 4))
              for name, values in expected("jk_link", start, length).items()}
    fields |= prefixed({
        "lead_resistance": list(range(50, 74)), "bad_lead": [3], "bms.temperature": [21.5, -3.1], "bms.alarm": [],
        "bms.temperature.mosfet": [27.5], "precharging": [True], "bms.charge_enabled": [False], "heating": [True],
        "bms.discharge_enabled": [True], "user_alarms_2": [], "clock": []})
    assert found(live, fields) == fields
    fields = expected("jk_link", 0x1000, 24) | expected("jk_link", 0x1028, 96 + 4 * 24)
    fields |= prefixed({"setting.charge_voltage": [], "functions": []})
    assert found(settings, fields) == fields
    assert alarmed["bms.alarm"] == ["MOSFET overtemperature", "Discharge overtemperature"]
    assert device["bms.model"] == ["JK_PB2A16S20P"] and device["jk_link.uart_1.protocol"] == []
    assert all(map(is_clean, (live, settings, device)))


def test_layout_jk04(tshark):
    live, settings = tshark.decode([BALANCER_LIVE, BALANCER_SETTINGS])
    fields = prefixed({
        "bms.cell.voltage": [3.3, 3.31, 3.32, 3.33], "bms.cell.count": [4], "lead_resistance": [125] + [0] * 24,
        "cell.average": [3.315], "cell.difference": [0.03], "cell.highest": [4], "cell.lowest": [1], "balancer": [2],
        "balancer_switch": [True], "balance_current": [-0.75], "operating_time": [7200], "bms.voltage": [],
        "bms.current": [], "bms.soc": []})
    assert found(live, fields) == fields and is_clean(live)
    fields = prefixed({
        "setting.cell_count": [16], "setting.power_off_voltage": [2.7], "correction.voltage": [3.17],
        "setting.balance_voltage": [3.4], "setting.other_voltage": [5], "setting.balance_difference": [0.01],
        "setting.balance_current": [2], "setting.balancer_switch": [True], "bms.capacity.design": []})
    assert found(settings, fields) == fields and is_clean(settings)


def test_a_failed_cell_is_a_reading_in_every_layout(tshark):
    def balancer(volts):
        return placed(2, (6, "4f", 3.3, volts, 3.32, 3.33), (214, "I", 15), (294, "f", 2.5))

    new, old, *balancers = tshark.decode([
        block_record(2, {0x1202: 0}), placed(2, *OLD_CELLS, (8, "H", 0)), *map(balancer, (0, 0.4, -0.1, 6.6))])
    for packet in new, old:
        assert packet["bms.cell.voltage"] == [3.301, 0] + [cell / 1000 for cell in CELLS[2:]]
        assert packet["bms.voltage"] == [52.936]
    for volts, packet in zip((0, 0.4, -0.1, 6.6), balancers, strict=True):
        assert packet["bms.cell.voltage"] == [3.3, volts, 3.32, 3.33] and "bms.voltage" not in packet


def test_choosing_the_layout(tshark):
    no_flags = block_record(2, {0x1319: b""})
    frames = [BALANCER_LIVE, placed(2, (294, "f", 2.5)), OLD_LIVE, no_flags, block_record(2, {0x1290: 40000})]
    packets = tshark.decode(frames)
    assert [packet["bms.inferred"][0].split(":")[0] for packet in packets] == [
        "Layout JK04", "Layout JK04", "Layout JK02_24S", "Layout JK02_32S", "Layout JK02_32S"]
    assert packets[3]["bms.voltage"] == [52.936]
    assert ["sum of the cells" in text for text in packets[4].experts] == [True]
    forced, = tshark.fields([command(0x6C, b"\x01")], ["jk_link.setting.balancer_switch"], "-ojk_link.layout:jk04")
    assert forced["jk_link.setting.balancer_switch"] == [True]


def test_a_later_record_explains_an_earlier_command(tshark):
    frames = [command(0x6C, b"\x01"), BALANCER_LIVE]
    name = "jk_link.setting.balancer_switch"
    assert [tshark.fields(frames, [name], *passes)[0][name] for passes in ((), ("-2",))] == [[], [True]]


def test_history_holds_no_readings(tshark):
    codes = [*range(0x01, 0x4A), *range(0x64, 0x84), *range(0xC8, 0xE8)]
    logs = [record(5, struct.pack("<IB", 1000 if len(part) == 50 else len(part), 1) +
                   b"".join(struct.pack("<IB", 60 * code, code) for code in part))
            for part in (codes[:50], codes[50:100], codes[100:])]
    entry = struct.pack("<I4B3Hh2H3bB", CLOCK, 0x11, 0x06, 3, 4, 3651, 3400, 5560, -125, 2790, 2800, 25, -2, 31, 12)
    *packets, events, overfull = tshark.decode(logs + [record(6, b"\x18\0\x01" + entry), record(6, b"\0\0\x0D")])
    assert [code for packet in packets for code in packet["jk_link.event.code"]] == codes
    assert packets[0]["jk_link.event.operating_time"][:2] == [60, 120]
    labels = dict(zip(codes, (label for packet in packets for label in packet.labels("jk_link.event.code"))))
    assert not any("Unknown" in label for label in labels.values())
    for code, text in {0x06: "Discharge switched on by the app", 0x1C: "Charge undertemperature ended", 0x44: "LFP",
                       0x34: "Charge switched off by RS485", 0x64: "Overvoltage of cell 1 ",
                       0xE7: "Undervoltage of cell 32"}.items():
        assert text in labels[code]
    fields = {f"jk_link.event.{name}": [value] for name, value in {
        "clock": "2026-01-05 10:00:00", "code": 0x11, "charge_mosfet": False, "discharge_mosfet": True,
        "balancing": True, "highest_cell": 3, "lowest_cell": 4, "cell_voltage.max": 3.651, "cell_voltage.min": 3.4,
        "voltage": 55.6, "current": -12.5, "capacity.remaining": 279, "capacity.full": 280, "temperature.max": 25,
        "temperature.min": -2, "temperature.mosfet": 31, "heater_current": 1.2}.items()}
    assert found(events, fields) == fields and events["jk_link.events.first"] == [24]
    assert all(is_clean(packet) and "bms.alarm" not in packet and "bms.voltage" not in packet
               for packet in (*packets, events))
    assert "Wrong length" in overfull.info and len(overfull["jk_link.event.code"]) == 12


def setting(address):
    """A command's value, and the fields that it must give."""
    form, raw, _, _ = REGISTERS[address]
    value = raw[:13] if form.endswith("s") else struct.pack("<" + form, raw)
    return value, expected("jk_link", address, struct.calcsize(form), written=True)


def own(form, raw, name, value):
    return struct.pack("<" + form, raw), {f"jk_link.{name}": [value]}


FUNCTIONS = ("heating probes_disabled gps_heartbeat port_is_rs485 display_always_on dedicated_charger smart_sleep "
             "limiter_disabled periodic_logging float_charging emergency_button intermittent_alarm "
             "discharge_overcurrent_2 discharge_overcurrent_3 gps_locks_charge gps_locks_discharge").split()
JK02 = {**{code: setting(0x1000 + 4 * (code - 1)) for code in range(1, 0x21)}, 0x9F: setting(0x1460)}
VOLTAGE, CURRENT = own("I", 53100, "set.voltage", 53.1), own("i", -10500, "set.current", -10.5)
# Layout: a record that shows it, and for each code a value with its fields, or words of its name.
COMMANDS = {
    "24S": (OLD_LIVE, {
        **JK02, 0x21: VOLTAGE, 0x24: CURRENT, 0x25: setting(0x1080), 0x26: setting(0x1084),
        **{0x27 + cell: setting(0x1088 + 4 * cell) for cell in range(24)}}),
    "JK04": (BALANCER_LIVE, {
        0x1C: own("H", 16, "setting.cell_count", 16), 0x20: own("f", 2.7, "setting.power_off_voltage", 2.7),
        0x44: own("f", 3.17, "correction.voltage", 3.17), 0x58: own("f", 3.4, "setting.balance_voltage", 3.4),
        0x64: own("f", 0.01, "setting.balance_difference", 0.01), 0x68: own("f", 2, "setting.balance_current", 2),
        0x6C: own("B", 0, "setting.balancer_switch", False), 0x96: "settings", 0x97: "device info"}),
    "32S": (LIVE, {
        **JK02, **{code: setting(address) for code, address in {
            0x21: 0x1080, 0x22: 0x1084, 0x23: 0x1088, 0x24: 0x1108, 0x25: 0x110C, 0x37: 0x1116, 0x38: 0x1117,
            0x39: 0x1118, 0x3A: 0x1122, 0x3B: 0x1123, 0x9B: 0x1428, 0x9C: 0x1438, 0x9E: 0x1448, 0xA0: 0x1470,
            0xA2: 0x1480, 0xA4: 0x14B0, 0xA5: 0x14B2, 0xA6: 0x14B3, 0xA8: 0x14D4, 0xB6: 0x1508, 0xA9: 0x14E4,
            0xAA: 0x14E5, 0xAB: 0x14E6, 0xAC: 0x14E8, 0xAD: 0x14EC, 0xAE: 0x14F0, 0xAF: 0x14F4, 0xB0: 0x14F8,
            0xB1: 0x14FC, 0xB2: 0x1500, 0xB3: 0x1504, 0xB4: 0x1505, 0xB5: 0x1507, 0xB7: 0x1510}.items()},
        **{0x27 + bit: own("I", 1, f"function.{name}", True) for bit, name in enumerate(FUNCTIONS)},
        **{code: (registers(address, 2, order="<"), expected("jk_link", address, 2)) for code, address in {
            0xBE: 0x1114, 0xBF: 0x1116, 0xC0: 0x14B2, 0xC1: 0x14E4, 0xC2: 0x1504, 0xC6: 0x1122, 0xC7: 0x1510}.items()},
        0x64: VOLTAGE, 0x67: CURRENT, 0x6C: own("I", CLOCK, "set.clock", "2026-01-05 10:00:00"),
        0x6E: own("B", 80, "set.soc", 80), 0x6F: own("B", 95, "set.soh", 95),
        0x70: own("I", 7000, "set.charge_cycled", 7), 0x65: "Shut down", 0x66: "Restart", 0x68: "Li-ion", 0x69: "LFP",
        0x6A: "LTO", 0x6B: "emergency", 0x9D: "Factory reset", 0xA3: "with calibration", 0xA1: "system log",
        0xA7: "event records", 0xC3: "live data", 0xFF: "update",
        **dict.fromkeys((0x6D, 0xC4, 0xC5, 0xFE), "Factory use")}),
}


@pytest.mark.parametrize("layout", COMMANDS)
def test_every_command(tshark, layout):
    first, codes = COMMANDS[layout]
    frames = [frame for code, case in codes.items()
              for frame in (command(code, b"" if isinstance(case, str) else case[0]), acknowledgement())]
    packets = tshark.decode([first] + frames)[1:]
    for (code, case), request, reply in zip(codes.items(), packets[::2], packets[1::2], strict=True):
        assert case in request.info if isinstance(case, str) else found(request, case[1]) == case[1], hex(code)
        assert request["bms.command"] == reply["bms.command"] == [code]
        assert reply["bms.request_in"] == request["frame.number"] and reply.info.endswith("accepted")
        assert is_clean(request) and is_clean(reply) and "bms.capacity.design" not in request
        assert "sesame" not in request.info and "4711" not in request.info


def test_odd_commands(tshark):
    early, _, short, cell, empty, long, unknown, refused, unsupported, imported, done = tshark.decode([
        command(0x20, bytes(4)), LIVE, command(0x18, b"\xF6"), command(0x23, struct.pack("<I", 250), b"\x04"),
        command(0x04), command(0x04, length=14), command(0x50, b"\x01"), acknowledgement(0), acknowledgement(2),
        configuration(7), acknowledgement()])
    assert "depends on the layout" in early.experts[0] and early["jk_link.value"] == [bytes(4)]
    assert short["jk_link.setting.charge_undertemperature"] == [-1]
    assert cell.info == "Write setting request: Cell 5 connection resistance: 0.25 mΩ"
    for packet in empty, long:
        assert "Wrong length" in packet.info and "jk_link.setting.cell_overvoltage" not in packet
    assert "not known to have this code" in unknown.experts[0]
    assert "refused (Value refused)" in refused.info and "refused (Command not supported)" in unsupported.info
    assert is_clean(imported) and done.info == "Import configuration: accepted"


def test_damaged_frames_give_no_values(tshark):
    frames = [frame[:-1] + bytes([frame[-1] ^ 1]) for frame in (LIVE, command(0x1C, b"\x10"), acknowledgement(0))]
    *damaged, strange = tshark.decode(frames + [record(9, b"\x01")])
    for packet in damaged:
        assert packet["bms.checksum.status"] == [0] and packet.info.endswith("[Bad checksum]")
        assert not any(name in packet for name in ("bms.voltage", "jk_link.setting.cell_count", "jk_link.result"))
    assert "No layout is known for record type 9" in strange.experts and "bms.undecoded" in strange


def test_a_bluetooth_session(tshark):
    session = carriers.ble_session(0xFFE1, 0xFFE1, [
        (command(0x97), block_record(3) + acknowledgement()),
        (command(0x96), LIVE + block_record(1) + b"AT\r\n" + acknowledgement()),
        (command(0xC3), acknowledgement() + LIVE + LIVE)])
    rows = tshark.fields(session, ["bms.direction", "bms.command", "bms.address", "bms.voltage"])
    joined = {name: [value for row in rows for value in row[name]] for name in rows[0]}
    assert joined == {"bms.direction": [0, 1, 1, 0, 2, 1, 1, 0, 1, 1, 2], "bms.address": [],
                      "bms.command": [0x97] * 3 + [0x96] * 3 + [0xC3] * 3, "bms.voltage": [52.936] * 3}


def test_a_real_bluetooth_capture(tshark, shared):
    rows = tshark.fields(shared / "captures/jk-android.btsnoop", ["bms.cell.voltage", "bms.capacity.design"])
    assert [len(row["bms.cell.voltage"]) for row in rows if row["bms.cell.voltage"]] == [16] * 30
    assert sum(len(row["bms.capacity.design"]) for row in rows) == 4


MASTER = [(300, LIVE), (30, trigger_reply(0))]
PACK_1 = [(200, trigger(1)), (40, LIVE), (30, trigger_reply(1))]
# Milliseconds since the frame before, and the bytes; then the direction and the address of the last record.
SENDERS = {
    "asked": (PACK_1, 1, [1]),
    "late": ([(0, trigger(2)), (250, LIVE)], 2, []),
    "late, but the only pack": (PACK_1 + [(200, trigger(1)), (900, LIVE)], 1, [1]),
    "another type": ([(0, trigger(1, 3)), (40, LIVE)], 2, []),
    "a second record": ([(0, trigger(1)), (40, LIVE), (40, LIVE)], 2, []),
    "a train of events": ([(0, trigger(1, 6))] + [(100, record(6, b""))] * 3, 1, [1]),
    "echoed trigger, stray byte": ([(0, trigger(1)), (1, trigger(1) + b"\0"), (40, LIVE)], 1, [1]),
    "preset": ([(0, modbus.write(1, 0x160C, bytes(2))), (40, block_record(1))], 1, [1]),
    "settings name their pack": ([(0, trigger(2, 1)), (40, block_record(1, {0x1108: 3}))], 2, [3]),
    "glued to another's acknowledgement": ([(0, trigger(1)), (40, LIVE + trigger_reply(2))], 2, [2]),
    "late, but glued to its acknowledgement": ([(0, trigger(2)), (900, LIVE + trigger_reply(2))], 1, [2]),
    "the master's turn": (MASTER + [(200, trigger(15)), (250, LIVE)], 2, [0]),
    "the master's turn, in a log without times": (MASTER + [(0, trigger(15)), (0, LIVE)], 2, [0]),
    "the master's turn, as before": ([(0, trigger(15))] + MASTER + [(200, trigger(15)), (40, LIVE)], 2, [0]),
    "a real pack 15": (MASTER + [(200, trigger(15)), (40, LIVE)], 1, [15]),
}


def timed(steps, bus=0):
    times = itertools.accumulate(delay / 1000 for delay, _ in steps)
    return [pcap.serial(data, 10 * bus + time, bus=bus) for time, (_, data) in zip(times, steps)]


@pytest.fixture(scope="module", params=[(), ("-2",)], ids=["one pass", "two passes"])
def last_records(tshark, request):
    capture = [packet for bus, (steps, _, _) in enumerate(SENDERS.values()) for packet in timed(steps, bus)]
    rows = iter(tshark.fields(capture, ["jk_link.type", "bms.direction", "bms.address", "bms.command"], *request.param))
    return {name: [row for row in [next(rows) for _ in steps] if row["jk_link.type"]][-1]
            for name, (steps, _, _) in SENDERS.items()}


@pytest.mark.parametrize("name", SENDERS)
def test_the_sender_of_a_record(last_records, name):
    _, direction, address = SENDERS[name]
    row = last_records[name]
    assert (row["bms.direction"][0], row["bms.address"][:1]) == (direction, address)
    assert direction == 2 or row["bms.command"][0] == 0x10


def test_the_acknowledgement_follows_up_on_the_record(tshark):
    steps = PACK_1 + [(200, trigger(2)), (900, LIVE), (30, trigger_reply(0))]
    _, answer, acknowledged, _, mistaken, correction = tshark.decode(timed(steps), "-ojk_link.answer_time:0")
    assert answer["bms.request_in"] == acknowledged["bms.request_in"] == [1] and not acknowledged.experts
    assert mistaken["bms.address"] == [2] and correction["bms.direction"] == [2]
    assert "The record before this was taken for pack 2's, but is pack 0's" in correction.experts
