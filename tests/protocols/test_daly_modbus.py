"""Both register maps of Daly Modbus, read and written, against values worked out from the layouts."""
import struct

import pytest

from support import carriers, modbus
from support.daly import words
from support.scenes import column, damaged, scenes

D2, ASKED, ANSWERING = 0xD2, 0x81, 0x51
CLOCK = bytes([25, 3, 15, 12, 30, 5])
TIME = "2025-03-15 12:30:05"


def answering(unit):
    return unit if unit == D2 else unit - 0x30


def read(unit, start, data):
    return [modbus.read(unit, start, len(data) // 2), modbus.reply(answering(unit), data)]


def write(unit, start, data):
    """One register with function 06; several with Daly's function 10, which has no byte count."""
    if len(data) == 2:
        return [modbus.seal(struct.pack(">BBH", sender, 6, start) + data) for sender in (unit, answering(unit))]
    return [modbus.seal(struct.pack(">BBHH", unit, 0x10, start, len(data) // 2) + data),
            modbus.write_reply(answering(unit), start, len(data) // 2)]


def thresholds(suffixes, **groups):
    return {f"setting.{name}.{suffix}": value
            for name, values in groups.items() for suffix, value in zip(suffixes, values, strict=True)}


def pairs(**groups):
    return thresholds(("level_1", "level_2"), **groups)


def groups(**values):
    return thresholds(("level_1", "level_2", "release", "delay"), **values)


def slots(count, *values):
    return words(*values, *[0x28] * (count - len(values)))


# Unit, first register, data, and fields: the shared ones in full, the vendor's without the protocol's name.
LIVE = [
    (D2, 0x00, slots(32, 3301, 0, 3303) + slots(8, 61, 35) + words(
        66, 29875, 805, 3303, 3301, 61, 35, 2, 2255, 3, 2, 57, 1, 0, 1, 3302, 2, 665, 0, 0, 0, 0, 0x0005, 0x0001,
        30250), {
        "bms.cell.voltage": [3.301, 0, 3.303], "bms.temperature": [21, -5], "bms.voltage": 6.6, "bms.current": -12.5,
        "bms.soc": 80.5, "bms.cell.voltage.max": 3.303, "bms.cell.voltage.min": 3.301, "bms.temperature.max": 21,
        "bms.temperature.min": -5, "state": 2, "bms.capacity.remaining": 225.5, "bms.cell.count": 3, "sensor_count": 2,
        "bms.cycles": 57, "balancing.state": 1, "bms.charge_enabled": False, "bms.discharge_enabled": True,
        "mean_cell_voltage": 3.302, "cell_difference": 0.002, "power": 665, "bms.alarm": [],
        "balancing.cell": [1, 3, 17], "balancing.current": 0.25}),
    (D2, 0x42, words(78, 70), {"bms.temperature.mosfet": 38, "board_temperature": 30}),
    (D2, 0x47, words(*range(35)), {"further_cells": list(range(16)), "tracker": list(range(16, 35))}),
    (D2, 0x80, words(2805), {"bms.capacity.design": 280.5}),
    (D2, 0xA9, b"A321_101052_21".ljust(16, b"\0"), {"bms.firmware": "12_250101_123A"}),
    (ASKED, 0x00, slots(48, 3301, 3302) + slots(8, 62) + words(
        66, 30055, 999, 200, 2, 1, 3302, 2, 3301, 1, 1, 63, 4, 60, 3, 3, 1, 1, 0, 1000, 9, 2, 29500, 0, 0, 0x8000, 1, 0,
        0, 1, 0, 3301, 36, 1500, 75, 70, 50), {
        "bms.cell.voltage": [3.301, 3.302], "bms.temperature": 22, "bms.voltage": 6.6, "bms.current": 5.5,
        "bms.soc": 99.9, "heartbeat": 200, "bms.soh": [], "bms.cell.count": 2, "sensor_count": 1,
        "bms.cell.voltage.max": 3.302, "highest_cell": 2, "bms.cell.voltage.min": 3.301, "lowest_cell": 1,
        "cell_difference": 0.001, "bms.temperature.max": 23, "warmest_sensor": 4, "bms.temperature.min": 20,
        "coldest_sensor": 3, "temperature_difference": 3, "state": 1, "charger_connected": True,
        "load_connected": False, "bms.capacity.remaining": 100, "bms.cycles": 9, "balancing.mode": 2,
        "balancing.current": -0.5, "balancing.cell": 48, "bms.charge_enabled": True, "bms.discharge_enabled": False,
        "precharge": 0, "heater": 1, "fan": 0, "mean_cell_voltage": 3.301, "power": 36, "energy": 1.5,
        "bms.temperature.mosfet": 35, "board_temperature": 30, "heater_temperature": 10}),
    (ASKED, 0x5E, words(12), {"remaining_range": 12}),
    (ASKED, 0x61, CLOCK + words(90), {"clock": TIME, "remaining_charge_time": 90}),
    (ASKED, 0x66, words(1, 2, 3, 4), {"old_alarms": [1, 2, 3, 4], "bms.alarm": []}),
    (ASKED, 0x6D, bytes(14), {"bms.alarm": []}),
    (ASKED, 0xA9, struct.pack(">II", 100000, 70000), {"running_time": 100000, "uptime": 70000}),
    (ASKED, 0x109, struct.pack(">I", 280500), {"bms.capacity.design": 280.5}),
    (ASKED, 0x178, b"12_250101_123A" + b"HARDWARE-1".ljust(14, b"\0") + b"BOOT-2".ljust(14, b"\0") +
     b"SN01".ljust(24, b"\0") + b"\0  CODE".ljust(32, b"\0"), {
        "bms.firmware": "12_250101_123A", "hardware_version": "HARDWARE-1", "product_version": "BOOT-2",
        "bms.serial_number": "SN01", "battery_code": "CODE"}),
    (ASKED, 0x1C3, words(7, 8), {"second_thresholds": [7, 8]}),
]

# These are read and written.
SETTINGS = [
    (D2, 0x81, words(3200, 2, 8, 7, 0, 2, 1, 0, 1, 3600, 3600, 3700, 2800, 2500, 576, 592, 448, 400, 29200, 29000,
                     31200, 31500, 90, 95, 42, 40, 100, 105, 20, 0, 300, 500, 8, 12, 3400, 25, 1, 0, 755, 125), {
        "setting.nominal_cell_voltage": 3.2, "setting.acquisition_boards": 2, "setting.board_cells": [8, 7, 0],
        "setting.board_sensors": [2, 1, 0], "setting.chemistry": 1, "setting.sleep_delay": 3600,
        **pairs(cell_high=(3.6, 3.7), cell_low=(2.8, 2.5), pack_high=(57.6, 59.2), pack_low=(44.8, 40),
                charge_current=(80, 100), discharge_current=(120, 150), charge_temperature_high=(50, 55),
                charge_temperature_low=(2, 0), discharge_temperature_high=(60, 65),
                discharge_temperature_low=(-20, -40), cell_difference=(0.3, 0.5), temperature_difference=(8, 12)),
        "setting.balancing_start": 3.4, "setting.balancing_difference": 0.025, "switch.charge": 1,
        "switch.discharge": 0, "setting.soc": 75.5, "setting.mosfet_temperature.level_2": 85, "bms.soc": [],
        "bms.charge_enabled": []}),
    (D2, 0x8A, words(0xFFFF), {"setting.sleep_delay": [], "setting.never_sleeps": True}),
    (D2, 0xB1, b"HW-1".ljust(16, b"\0") + b"MODEL".ljust(32, b"\0") + b"s3cret" + bytes([24, 2, 29, 0]), {
        "hardware_version": "HW-1", "machine_code": "MODEL", "password": "s3cret", "production_date": "2024-02-29"}),
    (D2, 0xF1, words(1, 2, 3), {"action.shut_down": 1, "action.zero_current": 2, "action.factory_reset": 3}),
    *((unit, *row) for unit in (D2, ASKED) for row in [
        (0xCF, words(1), {"switch.balancing": 1}), (0xD4, CLOCK, {"setting.clock": TIME}),
        (0xF0, words(1), {"action.restart": 1})]),
    (ASKED, 0x100, words(2, 16, 1, 16, 0, 0, 4, 5, 6), {
        "setting.board_number": 2, "setting.cell_count": 16, "setting.acquisition_boards": 1,
        "setting.board_cells": [16, 0, 0], "setting.sensor_count": 4, "setting.board_sensors": [5, 6],
        "bms.cell.count": []}),
    (ASKED, 0x10B, struct.pack(">3I", 270000, 1234567, 1200000), {
        "setting.second_capacity": 270, "total_charged": 1234.567, "total_discharged": 1200}),
    (ASKED, 0x114, words(3200, 360, 755, 1000), {
        "setting.nominal_cell_voltage": 3.2, "setting.sleep_delay": 3600, "setting.soc": 75.5,
        "setting.balancing_current": 1}),
    (ASKED, 0x119, words(1, 3400, 25), {
        "switch.balancing": 1, "setting.balancing_start": 3.4, "setting.balancing_difference": 0.025}),
    (ASKED, 0x121, words(0, 1) + CLOCK + b"s3cret" + bytes([24, 2, 29, 0]), {
        "switch.charge": 0, "switch.discharge": 1, "setting.clock": TIME, "password": "s3cret",
        "production_date": "2024-02-29"}),
    (ASKED, 0x12E, words(1), {"forced_start": 1}),
    (ASKED, 0x130, words(3600, 3700, 3500, 100, 2800, 2500, 2900, 200, 576, 592, 560, 300, 448, 400, 464, 400,
                         29200, 29000, 500, 28000, 600, 31200, 31500, 700, 33000, 800, 90, 95, 85, 900, 42, 40, 45,
                         1000, 100, 105, 95, 1100, 20, 0, 25, 1200, 300, 500, 200, 1300, 8, 12, 6, 1400, 150, 50, 200,
                         1500, 120, 130, 110, 1600), {
        **groups(cell_high=(3.6, 3.7, 3.5, 0.1), cell_low=(2.8, 2.5, 2.9, 0.2), pack_high=(57.6, 59.2, 56, 0.3),
                 pack_low=(44.8, 40, 46.4, 0.4), charge_temperature_high=(50, 55, 45, 0.9),
                 charge_temperature_low=(2, 0, 5, 1), discharge_temperature_high=(60, 65, 55, 1.1),
                 discharge_temperature_low=(-20, -40, -15, 1.2), cell_difference=(0.3, 0.5, 0.2, 1.3),
                 temperature_difference=(8, 12, 6, 1.4), soc_low=(15, 5, 20, 1.5),
                 mosfet_temperature=(80, 90, 70, 1.6)),
        **thresholds(("level_1", "level_2", "delay", "level_3", "level_3_delay"),
                     charge_current=(80, 100, 0.5, 200, 0.6), discharge_current=(120, 150, 0.7, 300, 0.8))}),
    (ASKED, 0x16E, words(1200, 150), {"setting.short_circuit_current": 1200, "setting.current_dead_band": 1.5}),
    (ASKED, 0x174, words(162), {"keep_alive": 162}),
    (ASKED, 0x1F7, words(1, 0), {"switch.heater": 1, "switch.fan": 0}),
    (ASKED, 0x1FB, words(3350), {"setting.balancing_stop": 3.35}),
    (ASKED, 0x227, words(2700), {"setting.empty_cell_voltage": 2.7}),
    (ASKED, 0x229, words(3550), {"setting.full_cell_voltage": 3.55}),
]

WALK = {f"{operation.__name__}-{unit:X}-{start:04X}": (operation, unit, start, data, fields)
        for operation, rows in ((read, LIVE + SETTINGS), (write, SETTINGS)) for unit, start, data, fields in rows}


@pytest.fixture(scope="module")
def walk(tshark):
    return scenes(tshark, "-2", **{name: operation(*row) for name, (operation, *row, _) in WALK.items()})


@pytest.mark.parametrize("name", WALK)
def test_registers(walk, name):
    operation, unit, _, _, fields = WALK[name]
    asked, answered = walk[name]
    expected = {field if field.startswith("bms.") else f"daly_modbus.{field}":
                value if isinstance(value, list) else [value] for field, value in fields.items()}
    assert {field: (answered if operation is read else asked)[field] for field in expected} == expected
    assert (asked["bms.address"], answered["bms.address"]) == ([unit], [answering(unit)])
    assert (asked["bms.response_in"], answered["bms.request_in"]) == (answered["frame.number"], asked["frame.number"])
    for packet in asked, answered:
        assert not packet["bms.undecoded"] and not packet.experts and "s3cret" not in packet.info


def one_bit_each(unit, first, last):
    return [frame for start in range(first, last + 1) for bit in range(16)
            for frame in read(unit, start, words(1 << bit))]


def event(shift):
    record = bytearray(133)
    for offset, value in {5: CLOCK, 13: words(532, 29875, 805), 31: words(3301, 3302), 95: bytes([61, 35]),
                          103: words(0x131), 107: words(3700)}.items():
        record[offset - shift:offset - shift + len(value)] = value
    return [modbus.read(ASKED, 0x3007, 1), modbus.reply(ANSWERING, bytes(record))]


def ordinary(unit, start=0x38):
    return [modbus.read(unit, start, 64), modbus.reply(unit, bytes(128))]


STATUS = LIVE[0][2][:0x7C]


@pytest.fixture(scope="module")
def scene(tshark):
    return scenes(
        tshark,
        d2_alarms=one_bit_each(D2, 0x3A, 0x3D),
        alarms=one_bit_each(ASKED, 0x6D, 0x73),
        unimplemented=[*read(D2, 0x28, b"\xFF" * 2 * 0x19), *read(ASKED, 0x30, b"\xFF" * 2 * 0x44)],
        counts=[*read(ASKED, 0x02, words(3303, 0, 3305)), *read(ASKED, 0x3C, words(4, 1)),
                *read(ASKED, 0x02, words(3303, 0, 3305)), *read(0x82, 0x02, words(3303, 0, 3305))],
        parts=[*read(ASKED, 0x10A, words(1, 4, 0x93E0)), *write(D2, 0xC9, b"s3")],
        pipelined=[modbus.read(D2, 0x28, 1), modbus.read(D2, 0x2A, 2), modbus.read(ASKED, 0x38, 1),
                   modbus.reply(D2, words(532)), modbus.reply(D2, words(805, 3303)), modbus.reply(D2, words(1))],
        pipelined_write=[write(ASKED, 0x121, words(0))[0], modbus.read(ASKED, 0, 1), write(ASKED, 0x121, words(0))[1]],
        rivals=[modbus.read(D2, 0x2A, 1), *read(D2, 0x28, words(532))],
        customary=[modbus.reply(D2, STATUS), modbus.reply(ANSWERING, words(0, 5) + bytes(0x78))],
        uncustomary=[modbus.reply(ANSWERING, words(*[3300] * 16).ljust(0x7C, b"\0")),
                     modbus.reply(D2, words(*[3300] * 16).ljust(0x40, b"\0")), modbus.reply(D2, STATUS[:0x52]),
                     modbus.reply(D2, STATUS[0x50:0x62]), modbus.reply(D2, b"text" * 31)],
        standard_write=[modbus.write(D2, 0x80, words(2805, 3200)), modbus.write_reply(D2, 0x80, 2)],
        doubtful_write=[modbus.seal(struct.pack(">BBHHH", D2, 0x10, 0x8F, 1, 0x0240))],
        damaged_request=[*read(D2, 0x28, words(532)), modbus.read(D2, 0x2A, 1), damaged(modbus.read(D2, 0x28, 1)),
                         modbus.reply(D2, words(532))],
        odd_answer=[write(ASKED, 0xF05, words(1, 2))[0], modbus.write_reply(ANSWERING, 0xF05, 0xAAAA)],
        exception=[modbus.read(ASKED, 0x500, 1), modbus.exception(ANSWERING, 3, 2)],
        damage=[*read(D2, 0, STATUS), modbus.read(D2, 0, 0x3E), damaged(modbus.reply(D2, STATUS))],
        event_in_frame=event(3), event_in_data=event(0),
        event_empty=[modbus.read(ASKED, 0x3000, 1), modbus.reply(ANSWERING, bytes(133))],
        at_51=[*ordinary(0x51), ordinary(0x51)[1], *[modbus.read(0x52, 1, 1, function=6)] * 2],
        at_81=ordinary(0x81) * 2,
        others=[*ordinary(0x01), *ordinary(D2, 0x1200), modbus.read(D2, 0, 2, function=4)],
    )


def test_d2_alarms_have_the_earlier_byte_in_the_low_half(scene):
    alarms = [packet["bms.alarm"] for packet in scene["d2_alarms"][1::2]]
    assert [bit for bit, texts in enumerate(alarms) if len(texts) == 1] == [*range(28), *range(32, 54)]
    assert [alarms[bit][0] for bit in (1, 8, 16, 24, 32, 43, 50, 53)] == [
        "Cell voltage high (level 2)", "Charge temperature high (level 1)", "Charge overcurrent (level 1)",
        "Cell voltage difference (level 1)", "Charge MOSFET too hot", "EEPROM fault", "Short-circuit protection",
        "Charging cabinet offline"]


def test_every_alarm_bit_of_the_81_map(scene):
    def graded(*names):
        return [f"{name} (level {level})" for name in names for level in (1, 2, 4)]

    starts = [
        *graded("Cell voltage high", "Cell voltage low"), None, "Smart charger link",
        *graded("Cell voltage difference", "Charge temperature high"), None, "Smart load link",
        *graded("Charge temperature low", "Discharge temperature high"), "Charge MOSFET too", "Charge MOSFET temp",
        *graded("Discharge temperature low", "Temperature difference"), "Discharge MOSFET too", "Discharge MOSFET temp",
        *graded("Pack voltage high", "Pack voltage low"), "Short-circuit", None,
        *graded("Charge overcurrent", "Discharge overcurrent"), "Voltage too low", "Voltage too high",
        *graded("State of charge low", "State of health low"), None, "Parallel link",
        *graded("MOSFET temperature high", "Thermal runaway"), *[None] * (2 + 16 + 8),
        "Front-end chip fault", "Front-end chip comm", "Front-end chip sampling", "Cell voltage sensing", "Sense wire",
        "Pack voltage", "Current", "Temperature sensing", "Temperature sensor open", "EEPROM", "Flash", "Clock",
        "Charge MOSFET fault", "Discharge MOSFET fault", "Precharge MOSFET", "Precharge failed", *[None] * 7, "Heater"]
    for packet, start in zip(scene["alarms"][1::2], starts, strict=True):
        assert [alarm[:len(start or "")] for alarm in packet["bms.alarm"]] == ([start] if start else [])
        assert ("bms.alarm.fault" in packet) == bool(start and "level 1" not in start and "link" not in start)


def test_unimplemented_registers_are_no_readings_or_alarms(scene):
    for packet in scene["unimplemented"][1::2]:
        assert not packet.names(("bms.voltage", "bms.current", "bms.soc", "bms.cell", "bms.temperature", "bms.alarm",
                                 "bms.charge", "bms.capacity", "bms.cycles", "daly_modbus.balancing"))
        assert "bms.absent" in packet


def test_counts_are_remembered_for_each_board(scene):
    before, _, after, other = scene["counts"][1::2]
    assert before["bms.cell.voltage"] == other["bms.cell.voltage"] == [3.303, 3.305] and "bms.inferred" in before
    assert (after["bms.cell.voltage"], after["bms.cell_3.voltage"], after["bms.inferred"]) == ([3.303, 0], [3.303], [])


def test_counts_hold_for_the_slots_that_were_read_before_them(tshark):
    frames = [*read(ASKED, 0, words(3301, 3302, 3303, 3304, 1234)), *read(ASKED, 0x3C, words(4, 2))]
    first, second = (scenes(tshark, *passes, board=frames)["board"][1] for passes in ([], ["-2"]))
    assert first["bms.cell.voltage"] == [3.301, 3.302, 3.303, 3.304, 1.234]
    assert "has not said" in first["bms.inferred"][-1]
    assert second["bms.cell.voltage"] == [3.301, 3.302, 3.303, 3.304]
    assert not any("has not said" in text for text in second["bms.inferred"])


def test_part_of_a_value_is_named_and_not_shown(scene):
    _, capacities, password, echo = scene["parts"]
    assert (capacities["bms.capacity.design"], capacities["daly_modbus.setting.second_capacity"]) == ([], [300])
    assert capacities["bms.undecoded"] == [words(1)]
    assert password.info.endswith("Part of a value: Password") and echo.info.endswith("Part of a value: Password")


def test_an_answer_takes_the_latest_waiting_request_that_fits(scene):
    *_, voltage, soc, orphan = scene["pipelined"]
    assert (voltage["bms.voltage"], soc["bms.soc"], voltage["bms.inferred"]) == ([53.2], [80.5], [])
    assert orphan["bms.undecoded"] == [words(1)] and "bms.not_understood" in orphan
    assert scene["pipelined_write"][2]["bms.request_in"] == scene["pipelined_write"][0]["frame.number"]
    assert scene["rivals"][2]["bms.voltage"] == [53.2] and "0x002A" in scene["rivals"][2]["bms.inferred"][0]


def test_without_a_request_the_size_tells_the_registers(scene):
    d2, other = scene["customary"]
    assert d2["bms.voltage"] == [6.6] and "0x0000" in d2["bms.inferred"][0]
    assert other["daly_modbus.cell_difference"] == [0.005] and "0x0041" in other["bms.inferred"][0]


def test_the_size_alone_does_not_tell_the_registers(scene):
    for packet in scene["uncustomary"]:
        assert "registers are not known" in packet.experts[0] and "daly_modbus.register" not in packet
        assert len(packet["bms.undecoded"][0]) == packet["daly_modbus.byte_count"][0]


def test_variants_of_a_write(scene):
    asked = scene["standard_write"][0]
    assert (asked["daly_modbus.setting.capacity"], asked["bms.capacity.design"]) == ([280.5], [])
    asked, answered = scene["odd_answer"]
    assert asked["daly_modbus.other_register"] == ["0x0F05 = 0x0001", "0x0F06 = 0x0002"]
    assert answered["bms.request_in"] == asked["frame.number"]


def test_data_that_may_be_a_byte_count_is_pointed_out(scene):
    asked, = scene["doubtful_write"]
    assert asked["daly_modbus.setting.pack_high.level_1"] == [57.6] and "byte count" in asked["bms.inferred"][0]


def test_an_answer_to_a_damaged_request_borrows_no_other_registers(scene):
    assert column(scene["damaged_request"], "bms.soc") == [] and "bms.not_understood" in scene["damaged_request"][-1]


def test_exception_and_damage(scene):
    refusal, broken = scene["exception"][1], scene["damage"][3]
    assert (refusal["bms.command"], refusal.experts) == ([3], ["Error reply: Illegal register address"])
    assert "daly_modbus" in broken and (broken["bms.checksum.status"], broken["bms.voltage"]) == ([0], [])


@pytest.mark.parametrize("name", ["event_in_frame", "event_in_data"])
def test_event_record(scene, name):
    record = scene[name][1]
    expected = {"number": [7], "time": [TIME], "voltage": [53.2], "current": [-12.5], "soc": [80.5],
                "cell_voltage": [3.301, 3.302], "temperature": [21, -5], "setting": [0x131], "value": [3700]}
    assert {field: record[f"daly_modbus.event.{field}"] for field in expected} == expected
    assert not record["bms.voltage"] and "bms.inferred" in record


def test_an_event_record_without_a_date_gives_no_values(scene):
    assert not scene["event_empty"][1]["daly_modbus.event.voltage"] and "bms.not_understood" in scene["event_empty"][1]


def test_other_devices_are_left_alone(scene):
    # Nothing tells the first request to 81 from one to a Daly board.
    packets = scene["at_51"] + scene["at_81"][1:] + scene["others"]
    assert not any("daly_modbus" in packet for packet in packets)
    assert all("modbus" in packet for packet in scene["at_51"] + scene["at_81"][1:])


def test_bluetooth(tshark):
    exchanges = [(b"HiLink", b"OK\r\n"), read(D2, 0, STATUS), write(D2, 0xA5, words(0)), read(ASKED, 0x38, words(66))]
    packets = tshark.decode(carriers.ble_session(0xFFF2, 0xFFF1, exchanges))
    assert column(packets, "bms.voltage") == [6.6, 6.6] and column(packets, "bms.direction") == [0, 1] * 3


def test_other_bluetooth_devices_are_left_alone(tshark):
    exchanges = [(b"", modbus.reply(0x60, bytes(68))), ordinary(0xFF), ordinary(0x55), (b"", ordinary(0x55)[1])]
    packets = tshark.decode(carriers.ble_session(0xFFF2, 0xFFF1, exchanges))
    assert not any(packet.names(("bms", "daly", "modbus")) for packet in packets)


def test_preferences(tshark):
    options = ("guess_registers:FALSE", "cell_count:1", "sensor_count:1", "balancing_cell_1:bit8",
               "balancer_current_unit:100mA", "event_time:byte5")
    orphan, _, status, _, record = tshark.decode([modbus.reply(D2, STATUS), *read(*LIVE[0][:3]), *event(3)],
                                                 *(f"-odaly_modbus.{option}" for option in options))
    assert not orphan["bms.voltage"] and "bms.not_understood" in orphan
    assert (status["bms.cell.voltage"], status["bms.temperature"]) == ([3.301], [21])
    assert (status["daly_modbus.balancing.cell"], status["daly_modbus.balancing.current"]) == ([9, 11, 25], [25])
    assert record["daly_modbus.event.time"] == ["2012-30-05 00:00:02"]
