"""Every PACE command in both directions, against values worked out from the layouts."""
import struct

import pytest

from support import pcap, ydt
from support.pace import MOSFETS_ON, alarm_record, analog_record, cells_and_sensors, request, response, temperatures
from support.scenes import last_packets

CELLS = tuple(range(3301, 3317))
TIME = bytes([26, 1, 5, 10, 30, 59])
EXTENSION = (struct.pack(">BIIBHHHHBB", 77, 1234, 1200, 98, 52900, 0, 3316, 3301, 16, 1) + temperatures(24, -1)
             + bytes([4, 1]))
ANALOG = b"\0\1" + analog_record()
ALARMS = b"\0\1" + alarm_record()
# It also walks with a tail six bytes shorter, where the 0x10 of 10000 passes for the next cell count.
AMBIGUOUS = analog_record((3310,) * 16, extension=struct.pack(">BIIB", 77, 10000, 10000, 100))
LOST_SLAVE = cells_and_sensors((0,) * 16, (0,) * 6) + bytes(13)


def history(time=TIME, cells=CELLS):
    values = struct.pack(">hHHH", -1250, sum(cells), 4000, 10400)
    return time + cells_and_sensors(cells, (21, 22, 23, 24, 30, 26)) + values + bytes(range(12))


def setting(prefix, **values):
    return {f"pace.setting.{prefix}.{name}": [value] for name, value in values.items()}


def voltage_setting(name, *millivolts):
    warning, protection, release = (value / 1000 for value in millivolts)
    return (struct.pack(">B3HB", 1, *millivolts, 15),
            setting(name, enabled=True, warning=warning, protection=protection, release=release, delay=1.5))


def temperature_setting(switch, **triples):
    fields = setting(switch, enabled=True)
    for name, (warning, protection, release) in triples.items():
        fields |= setting(name, warning=warning, protection=protection, release=release)
    return b"\1" + b"".join(temperatures(*triple) for triple in triples.values()), fields


# The read and the write: their INFO, and its fields.
SETTINGS = {
    (0xB1, 0xB2): (TIME, {"pace.clock": ["2026-01-05 10:30:59"]}),
    (0xD1, 0xD0): voltage_setting("cell_overvoltage", 3550, 3650, 3400),
    (0xD3, 0xD2): voltage_setting("cell_undervoltage", 2900, 2600, 3000),
    (0xD5, 0xD4): voltage_setting("pack_overvoltage", 56800, 58400, 54400),
    (0xD7, 0xD6): voltage_setting("pack_undervoltage", 46400, 41600, 48000),
    (0xD9, 0xD8): (struct.pack(">BHHB", 0, 105, 115, 20),
                   setting("charge_overcurrent", enabled=False, warning=105, protection=115, delay=2)),
    (0xDB, 0xDA): (struct.pack(">BhhB", 1, 106, 116, 5),
                   setting("discharge_overcurrent", warning=106, protection=116, delay=0.5)),
    (0xE3, 0xE2): (struct.pack(">HB", 300, 6), setting("discharge_overcurrent_2", protection=300, delay=0.15)),
    (0xE5, 0xE4): (b"\x0e", setting("short_circuit", delay=350)),
    (0xDD, 0xDC): temperature_setting("overtemperature", charge_overtemperature=(50, 55, 45),
                                      discharge_overtemperature=(56, 60, 51)),
    (0xDF, 0xDE): temperature_setting("undertemperature", charge_undertemperature=(3, 0, 5),
                                      discharge_undertemperature=(-15, -20, -10)),
    (0xE1, 0xE0): temperature_setting("mosfet_overtemperature", mosfet_overtemperature=(85, 105, 80)),
    (0xE7, 0xE6): temperature_setting("ambient_temperature", ambient_undertemperature=(-16, -21, -11),
                                      ambient_overtemperature=(65, 70, 60)),
    (0xB6, 0xB5): (struct.pack(">HH", 3450, 25), setting("balancing", voltage=3.45, difference=0.025)),
    (0xA0, 0xA8): (struct.pack(">HH", 3150, 300), setting("sleep", voltage=3.15, delay=300)),
    (0xAF, 0xAE): (struct.pack(">HHB", 56200, 1500, 7),
                   setting("full", voltage=56.2, current=1.5) | {"pace.setting.low_soc": [7]}),
    (0xED, 0xEE): (struct.pack(">H", 90), setting("limiter", current=90)),
    (0xEB, 0xEC): (bytes([3, 0xFF, 1]), setting("protocol", can=3, rs485=0xFF, mode=1)),
}
READ_DIFFERENTLY = {0xDB: struct.pack(">BhhB", 1, -106, -116, 5), 0xE3: struct.pack(">HB", 300, 6) * 2}

# Command: the request's INFO, the response's INFO, and fields of the request and of the response.
EXCHANGES = {
    0x42: (b"\1", b"\0\1" + analog_record(CELLS, extension=EXTENSION), {"pace.pack": [1]}, {
        "bms.cell.count": [16], "bms.cell.voltage": [cell / 1000 for cell in CELLS], "bms.cell_16.voltage": [3.316],
        "bms.temperature": [21, 22, 23, 24], "bms.temperature.mosfet": [30], "bms.temperature.ambient": [26],
        "bms.current": [-2.5], "bms.voltage": [52.936], "bms.capacity.remaining": [80], "bms.capacity.full": [104],
        "bms.cycles": [12], "bms.capacity.design": [100], "bms.soc": [77], "bms.soh": [98],
        "pace.total_charged": [1234], "pace.total_discharged": [1200], "pace.second_voltage": [52.9],
        "pace.highest_cell.voltage": [3.316], "pace.lowest_cell.voltage": [3.301], "pace.highest_cell.number": [16],
        "pace.lowest_cell.number": [1], "pace.warmest_sensor.temperature": [24], "pace.warmest_sensor.number": [4],
        "pace.coldest_sensor.temperature": [-1], "pace.coldest_sensor.number": [1]}),
    0x44: (b"\xff", b"\0\1" + alarm_record(tail=bytes([0, 0, 0, 0, 0x80, 0xA5, 0x2B, 0, 0x81, 0x02, 0, 0, 0x11])), {}, {
        "pace.pack_count": [1], "bms.cell.count": [16], "bms.alarm": [], "pace.state.temperature": [0] * 4,
        "pace.fully_charged": [True], "bms.charge_enabled": [False], "bms.discharge_enabled": [True],
        "pace.system.limiter": [True], "pace.system.discharging": [False], "pace.system.charging": [True],
        "pace.system.heater": [True], "pace.control.buzzer": [True], "pace.control.charge_forced_off": [True],
        "pace.control.discharge_forced_off": [False], "pace.control.limiter_low": [True],
        "pace.control.limiter_disabled": [False], "pace.control.led_disabled": [True],
        "pace.balancing.cell": [1, 8, 10], "pace.extra_state": [b"\x11"]}),
    0x90: (b"", b"\3", {}, {"pace.pack_count": [3]}),
    0x99: (b"\x0d", b"\x0d\x01", {"pace.switch": [0x0D]}, {"pace.switch": [0x0D], "pace.control.buzzer": [True]}),
    0x9A: (b"\1", b"\x14", {"pace.set.charge_mosfet": [1]}, {
        "pace.system.charge_mosfet": [False], "pace.system.discharge_mosfet": [True], "bms.charge_enabled": [],
        "bms.alarm": []}),
    0x9B: (b"\0", b"\x06", {"pace.set.discharge_mosfet": [0]}, {"pace.system": [6], "bms.discharge_enabled": []}),
    0x9C: (b"\1", b"", {"pace.shut_down": [1]}, {}),
    0xA1: (b"\1\2", history(), {"pace.history.index": [258]}, {
        "pace.history.time": ["2026-01-05 10:30:59"], "pace.history.cell_voltage": [cell / 1000 for cell in CELLS],
        "pace.history.temperature": [21, 22, 23, 24], "pace.history.mosfet_temperature": [30],
        "pace.history.current": [-12.5], "pace.history.voltage": [52.936], "pace.history.remaining_capacity": [40],
        "pace.history.full_capacity": [104], "pace.history.state": [bytes(range(12))], "bms.voltage": [],
        "bms.cell.voltage": [], "bms.cell.count": []}),
    0xA6: (b"", struct.pack(">3H", 8001, 10400, 10000), {}, {
        "bms.capacity.remaining": [80.01], "bms.capacity.full": [104], "bms.capacity.design": [100]}),
    0xC1: (b"", b"P16S100A\0V1.00 \0".ljust(20), {}, {"bms.firmware": ["P16S100A V1.00"]}),
    0xC2: (b"", b"BOARD1".ljust(20) + b"PACK2".ljust(20, b"\0"), {}, {"bms.serial_number": ["BOARD1", "PACK2"]}),
    0xC6: (b"", b"Software 2.0".ljust(30) + b"HW-1.1".ljust(10), {}, {
        "pace.long_version": ["Software 2.0"], "pace.hardware_version": ["HW-1.1"]}),
}
for (read, write), (data, shown) in SETTINGS.items():
    EXCHANGES[read] = (b"", READ_DIFFERENTLY.get(read, data), {}, shown)
    EXCHANGES[write] = (data, b"", shown, {})


def check(packet, expected):
    assert {name: packet.info if name == "info" else packet[name] for name in expected} == expected


@pytest.fixture(scope="module")
def exchanges(tshark):
    packets = tshark.decode(frame for command, (asked, told, _, _) in EXCHANGES.items()
                            for frame in (request(command, asked), response(told)))
    return dict(zip(EXCHANGES, zip(packets[::2], packets[1::2])))


@pytest.mark.parametrize("command", EXCHANGES, ids=hex)
def test_command(exchanges, command):
    for direction, (packet, expected) in enumerate(zip(exchanges[command], EXCHANGES[command][2:])):
        check(packet, expected | {"bms.command": [command], "bms.direction": [direction], "bms.undecoded": []})
        assert packet.protocol == "PACE" and packet.experts == []
        assert "Unknown" not in packet.labels("bms.command")[0]
    assert "bms.request_in" in exchanges[command][1]


def test_info_tells_what_is_written(exchanges):
    assert [packet.info for packet in exchanges[0x9A]] == [
        "Switch the charge MOSFET request: Off", "Switch the charge MOSFET: accepted, charge off, discharge on"]
    assert exchanges[0xEC][0].info == ("Set inverter protocols request: CAN protocol: Victron, RS485 protocol: None, "
                                       "Protocol choice: Manual")


# Name: frames, and fields of the last one.
CASES = {
    "the shortest tail has no state of charge": ([response(ANALOG)], {
        "bms.command": [0x42], "bms.soc": [], "bms.capacity.design": [100],
        "bms.inferred": ["Command, from the shape of the data: its request was not seen"]}),
    "a state of health of 0 is absent": ([response(b"\0\1" + analog_record(extension=EXTENSION[:9] + b"\0"))], {
        "bms.soc": [77], "bms.soh": []}),
    "sensors have names only if there are six": ([response(b"\0\1" + analog_record(celsius=range(8)))], {
        "bms.temperature": list(range(8)), "bms.temperature.mosfet": []}),
    "a tail ends where the next record begins": (
        [response(b"\0\3" + b"".join(analog_record(centiamps=n, extension=bytes([n])) for n in (51, 52, 53)))], {
            "pace.pack_count": [3], "bms.soc": [51, 52, 53], "bms.current": [0.51, 0.52, 0.53], "bms.soh": []}),
    "too short a tail fits as well": ([request(0x42, b"\xff"), response(b"\0\2" + AMBIGUOUS * 2)], {
        "bms.voltage": [52.96, 52.96], "bms.soc": [77, 77], "bms.soh": [100, 100]}),
    "two tails fit, and neither is plausible": (
        [request(0x42, b"\xff"), response(b"\0\2" + AMBIGUOUS.replace(struct.pack(">H", 52960), bytes(2)) * 2)], {
            "bms.cell.voltage": []}),
    "a lost slave has no readings": ([response(b"\0\2" + analog_record() + LOST_SLAVE)], {
        "bms.voltage": [52.8], "bms.cell.count": [16], "bms.undecoded": [], "_ws.expert.message": [],
        "info": "Pack values: pack 1: 52.8 V, -2.5 A; pack 2 unreachable"}),
    "nor does it forbid charging": ([response(b"\0\2" + alarm_record() + alarm_record(tail=bytes(12)))], {
        "bms.command": [0x44], "bms.charge_enabled": [True]}),
    "a master relays for a slave": ([request(0x42, b"\3", address=3), response(b"\0\3" + analog_record())], {
        "pace.pack": [3], "bms.address": [1], "bms.inferred": [], "info": "Pack values (pack 3): 52.8 V, -2.5 A"}),
    "a slave answers the scan": ([request(0x90, address=2), response(b"\2", address=2)], {
        "pace.slave_address": [2], "pace.pack_count": []}),
    "alarms of two packs would walk as 0x42": (
        [response(b"\0\2" + alarm_record(tail=MOSFETS_ON[:9] + b"\x08\0\0") * 2)], {
            "bms.command": [0x44], "bms.voltage": [], "pace.balancing.cell": [12, 12]}),
    "so would a history record": ([response(history())], {"bms.command": [], "bms.voltage": []}),
    "even one whose voltages add up": ([response(history(bytes([26, 1, 12, 14, 0, 63])))], {"bms.command": []}),
    "a maker's own state": ([response(b"\0\1" + alarm_record(sensors=bytes([0, 0, 0, 0, 0x80, 1])))], {
        "bms.alarm": ["MOSFET temperature: 0x80", "Ambient temperature: Below its limit"]}),
    "capacities need their request": ([response(struct.pack(">3H", 8000, 10400, 10000))], {
        "bms.command": [], "bms.capacity.full": []}),
    "a request that was overruled still waits": ([request(0xA6), response(ANALOG), response()], {
        "bms.command": [0xA6]}),
    "the shape overrules another request": ([request(0x42, b"\1"), response(ALARMS)], {
        "bms.command": [0x44], "bms.request_in": []}),
    "the shape confirms a damaged request": ([ydt.damaged(request(0x42, b"\1")), response(ANALOG)], {
        "bms.voltage": [52.8], "bms.inferred": []}),
    "a damaged request does not name other data": ([ydt.damaged(request(0xA6)), response(bytes(6))], {
        "bms.capacity.full": []}),
    "a damaged response": ([request(0x42, b"\1"), ydt.damaged(response(ANALOG))], {
        "bms.checksum.status": [0], "bms.command": [0x42], "bms.voltage": [], "bms.cell.voltage": []}),
    "a short record": ([request(0x42, b"\1"), response(ANALOG[:-1])], {
        "bms.cell.voltage": [], "info": "Pack values response [Wrong length]"}),
    "too long a record": ([request(0x42, b"\1"), response(ANALOG + bytes(35))], {"bms.cell.voltage": []}),
    "a pack voltage that is not the sum of the cells": (
        [request(0x42, b"\1"), response(ANALOG.replace(struct.pack(">H", 52800), struct.pack(">H", 5280)))], {
            "bms.voltage": [5.28], "_ws.expert.message": [
                "The voltage is 5.28 V, but the sum of the cells is 52.8 V: a scale or a sensor may be wrong"]}),
    "a spare byte in a request is no fault": ([request(0xC1, b"\1")], {
        "pace.spare_data": [b"\1"], "_ws.expert.message": []}),
    "a short setting": ([request(0xB6), response(struct.pack(">HB", 3450, 0))], {
        "pace.setting.balancing.voltage": [3.45], "pace.setting.balancing.difference": [],
        "_ws.expert.message": ["Wrong length: 3 bytes of data where 4 are due"]}),
    "a short history record": ([request(0xA1, bytes(2)), response(history()[:20])], {
        "pace.history.cell_voltage": [], "info": "History: Time: 2026-01-05 10:30:59 [Wrong length]"}),
    "the end of the history": ([request(0xA1, bytes(2)), response()], {"info": "History: no further record"}),
    "one serial number": ([request(0xC2), response(b"BOARD1".ljust(20))], {
        "bms.serial_number": ["BOARD1"], "_ws.expert.message": []}),
    "a refusal with data": ([request(0x9B, b"\1"), response(b"\4", code=9)], {
        "pace.return_code": [9], "pace.system.discharge_mosfet": [True],
        "info": "Switch the discharge MOSFET: refused (Operation or write failed), charge off, discharge on"}),
    "a refusal has no readings": ([request(0x42, b"\1"), response(ANALOG, code=9)], {"bms.voltage": []}),
}


@pytest.fixture(scope="module")
def cases(tshark):
    return last_packets(tshark, CASES)


@pytest.mark.parametrize("name", CASES)
def test_case(cases, name):
    assert cases[name].protocol == "PACE"
    check(cases[name], CASES[name][1])


def test_alarm_bits(tshark):
    bits = [(byte, bit) for byte in range(3, 12) for bit in range(8)]
    frames = [response(b"\0\1" + alarm_record(tail=(1 << 8 * byte + bit).to_bytes(12, "little"))) for byte, bit in bits]
    rows = dict(zip(bits, tshark.fields(frames, ["bms.alarm", "bms.alarm.fault", "bms.alarm.warning"])))

    def masks(level):
        return [sum(1 << bit for bit in range(8) if rows[byte, bit][level]) for byte in range(3, 12)]

    assert masks("bms.alarm.fault") == [0xFF, 0x7F, 0x10, 0, 0x37, 0, 0, 0, 0]
    assert masks("bms.alarm.warning") == [0, 0, 0, 0, 0, 0, 0, 0x3F, 0xFF]
    assert [rows[at]["bms.alarm"] for at in [(3, 0), (3, 6), (4, 2), (5, 4), (7, 1), (10, 3), (11, 7)]] == [
        ["Cell over-voltage"], ["Short circuit"], ["Too cold to charge"], ["Charger reversed"],
        ["Discharge MOSFET fault"], ["Pack voltage low"], ["State of charge low"]]


def test_every_tail_length(tshark):
    frames = [response(b"\0\2" + analog_record(extension=b"\x32" * extra) * 2) for extra in range(35)]
    frames += [response(b"\0\2" + alarm_record(tail=MOSFETS_ON + bytes(extra)) * 2) for extra in range(5)]
    rows = tshark.fields(frames, ["bms.voltage", "bms.charge_enabled"])
    assert [row["bms.voltage"] for row in rows[:35]] == [[52.8, 52.8]] * 35
    assert [row["bms.charge_enabled"] for row in rows[35:]] == [[True, True]] * 5


def test_scan_for_absent_slaves_is_no_finding(tshark):
    def findings(addresses):
        rows = tshark.fields([pcap.serial(request(0x90, address=address), time=second)
                              for second, address in enumerate(addresses)], ["bms.finding"])
        return [finding for row in rows for finding in row["bms.finding"]]

    assert findings([*range(2, 16)] * 4) == []
    assert findings([1] * 56) == ["no_answer"]


def test_preference_forces_the_dialect(tshark):
    frames = [ydt.frame(0, ANALOG, device_type=0x4E, version=0x25)]
    assert tshark.fields(frames, ["bms.voltage"]) == [{"bms.voltage": []}]
    assert tshark.fields(frames, ["bms.voltage"], "-o", "ydt1363.dialect:pace") == [{"bms.voltage": [52.8]}]
