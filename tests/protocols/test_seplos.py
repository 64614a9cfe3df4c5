"""Every Seplos V2 command in both directions, against values worked out from the layouts."""
import pytest

from support import emu1101, pcap, ydt
from support.emu1101 import CELLS, TIME, parameter_block
from support.seplos import alarm_record, history_record, identity, request, response, slave_record, telemetry

WHEN = {"seplos.time": ["2026-01-05 10:20:30"]}
SERIAL = b"EXAMPLE-0001"

# Command: the request's INFO, the response's INFO, and fields of the request and of the response.
EXCHANGES = {
    0x42: (b"\x00", b"\x00\x01" + emu1101.telemetry(), {"seplos.pack": [0]}, emu1101.readings("seplos") | {
        "seplos.pack": [1], "bms.address": [0], "seplos.current_offset": [-0.005], "seplos.idle_current": [-0.003],
        "seplos.energy_charged": [103], "seplos.energy_discharged": [98.5]}),
    0x44: (b"\x00", bytes(2) + alarm_record(switches=0x06, balancing=b"\x01\x80"), {}, {
        "bms.alarm": [], "bms.cell.count": [16], "seplos.state.cell": [0] * 16, "seplos.state.temperature": [0] * 4,
        "bms.discharge_enabled": [False], "bms.charge_enabled": [True], "seplos.switch_state.current_limiter": [True],
        "seplos.balancing.cell": [1, 16], "seplos.system_state.discharging": [True]}),
    0x45: (b"\x00\x03\x10", b"", {"seplos.control.target": [3], "seplos.control.action": [0x10]}, {}),
    0x47: (b"", parameter_block(), {}, {
        "seplos.parameter.pack_overvoltage": [57.6], "bms.model": ["1101-XY01"], "bms.voltage": []}),
    0x49: (bytes.fromhex("003B3A98"), b"", {
        "seplos.parameter.remaining_capacity": [150], "seplos.parameter.rated_capacity": []}, {}),
    0x4B: (b"\x00\x05", history_record(b"\x00\x08" + bytes(5) + b"\x01"), {"seplos.history.step": ["Next"]},
           emu1101.past_values("seplos") | WHEN | {
               "seplos.history.last": [True], "seplos.event.cell_undervoltage": [True],
               "seplos.event.eeprom_fault": [True]}),
    0x4D: (b"", TIME, {}, WHEN),
    0x4E: (TIME, b"", WHEN, {}),
    0x4F: (b"", b"", {"seplos.protocol_version": []}, {"seplos.protocol_version": ["2.0"]}),
    0x51: (b"", identity(), {}, {"bms.model": ["1101-XY01"], "bms.firmware": ["16.4"], "bms.manufacturer": [],
                                 "seplos.can_protocol_name": ["CAN:Victron"]}),
    0x5A: (b"", slave_record(), {}, {
        "bms.cell.voltage.max": [3.316], "bms.cell.voltage.min": [3.301], "bms.temperature.max": [24],
        "bms.temperature.min": [21], "bms.current": [-12.5], "bms.voltage": [52.93], "bms.capacity.remaining": [144.2],
        "bms.capacity.full": [280], "bms.soc": [51.5], "seplos.port_voltage": [52.9], "bms.charge_enabled": [True],
        "bms.alarm": [], "seplos.return_code": [], "seplos.internal.balanced": [True],
        "seplos.internal.balancing": [False], "seplos.internal.last_pack": [True],
        "seplos.internal.discharging": [True], "seplos.internal.charging": [False]}),
    0xA0: (b"\x01\xfc\x18", b"", {"seplos.calibration.current": [-10]}, {}),
    0xA1: (parameter_block(), b"", {"seplos.parameter.model": ["1101-XY01"], "bms.model": []}, {}),
    0xA2: (b"", SERIAL.ljust(30), {}, {"bms.serial_number": ["EXAMPLE-0001"]}),
    0xA3: (SERIAL, b"", {"seplos.set.battery_serial_number": ["EXAMPLE-0001"], "bms.serial_number": []}, {}),
    0xA4: (b"", SERIAL.ljust(30, b"\0"), {}, {"bms.serial_number": ["EXAMPLE-0001"]}),
    0xA5: (SERIAL, b"", {"seplos.set.board_serial_number": ["EXAMPLE-0001"]}, {}),
    0xA6: (b"\x03", b"", {"seplos.can_protocol": [3]}, {}),
    0xAA: (b"", b"abcdef", {}, {"seplos.display": [b"abcdef"]}),
    0xAB: (b"abcdef", b"", {"seplos.display": [b"abcdef"]}, {}),
}


def assert_fields(packet, expected):
    assert {name: packet[name] for name in expected} == expected


@pytest.fixture(scope="module")
def exchanges(tshark):
    """A response comes first: until one has proved the dialect, a request that Pylontech shares is shown as its."""
    frames = [frame for command, (asked, told, _, _) in EXCHANGES.items()
              for frame in (request(command, asked), response(told, code=0x5A if command == 0x5A else 0))]
    packets = tshark.decode([telemetry(), *frames], "-2")
    return dict(zip(EXCHANGES, zip(packets[1::2], packets[2::2])))


@pytest.mark.parametrize("command", EXCHANGES, ids=hex)
def test_command(exchanges, command):
    for direction, packet in enumerate(exchanges[command]):
        assert_fields(packet, EXCHANGES[command][2 + direction])
        assert_fields(packet, {"bms.command": [command], "bms.direction": [direction]})
        assert "seplos" in packet and "bms.undecoded" not in packet and packet.experts == []
    asked, told = exchanges[command]
    assert (asked["bms.response_in"], told["bms.request_in"]) == (told["frame.number"], asked["frame.number"])


def test_info_column(exchanges):
    assert exchanges[0x42][1].info == "Telemetry: 52.93 V, -12.5 A, SOC 51.5 %"
    assert exchanges[0x45][0].info == "Remote control request: Target: Heater, Action: On"
    assert exchanges[0x4B][1].info == "History: Time: 2026-01-05 10:20:30, Current: -12.5 A, Voltage: 52.93 V, ..."


ODD_EXCHANGES = {
    "15 cells": (request(0x42), response(bytes(2) + emu1101.telemetry(CELLS[:15]))),
    "all packs": (request(0x42, b"\xff"), response(b"\x00\x02" + emu1101.telemetry() + emu1101.telemetry(centiamps=5))),
    "all alarms": (request(0x44, b"\xff"), response(b"\x00\x02" + alarm_record() + alarm_record(
        b"\0\x02" + bytes(13), bytes(5) + b"\x02", b"\x00\x01", open_wires=b"\x00\x01"))),
    "full capacity": (request(0x49, bytes.fromhex("003A6D60")), response(code=0xE2)),
    "first parameter": (request(0x49, bytes.fromhex("00000DAC")), response(code=6)),
    "zero point": (request(0xA0, bytes(3)), response(code=8)),
    "cell calibration": (request(0xA0, b"\x02\x0c\xe4"), response()),
    "no record": (request(0x4B, bytes(2)), response()),
    "named maker": (request(0x51), response(identity(b"Example Power"))),
    "short identity": (request(0x51), response(identity()[:13])),
    "clock as identity": (request(0x51), response(TIME * 2)),
    "short telemetry": (request(0x42), response(bytes(2) + emu1101.telemetry()[:-1])),
    "short slave record": (request(0x5A), ydt.frame(0x5A, slave_record()[:15])),
    "short history": (request(0x4B, bytes(2)), response(history_record()[:32])),
    "other history": (request(0x4B, bytes(2)), response(history_record()[:26] + b"\x22" + history_record()[27:])),
    "long serial": (request(0xA3, b"A" * 31), response(b"\0")),
    "damaged": (request(0x42), ydt.damaged(telemetry())),
}


@pytest.fixture(scope="module")
def odd(tshark):
    packets = tshark.decode([frame for pair in ODD_EXCHANGES.values() for frame in pair])
    return dict(zip(ODD_EXCHANGES, zip(packets[::2], packets[1::2]), strict=True))


def test_records_follow_their_counts(odd):
    assert_fields(odd["15 cells"][1], {"bms.cell.count": [15], "bms.voltage": [49.62], "bms.soc": [51.5]})
    assert_fields(odd["all packs"][1], {"seplos.pack_count": [2], "bms.current": [-12.5, 0.05], "bms.undecoded": []})
    assert odd["all alarms"][1]["bms.alarm"] == [
        "Cell 2 voltage: Above its limit", "Power stage temperature: Above its limit", "Pack voltage: Below its limit",
        "Open sense wire at cell 9"]


def test_writes_name_their_values(odd):
    assert odd["full capacity"][0]["seplos.parameter.full_capacity"] == [280]
    assert odd["first parameter"][0]["seplos.parameter.cell_high_voltage"] == [3.5]
    assert odd["zero point"][0]["seplos.calibration.reference"] == [0]
    assert odd["cell calibration"][0]["seplos.calibration.cell_voltage"] == [3.3]


def test_refusals_and_empty_answers(odd):
    assert odd["full capacity"][1].info == "Set parameter: refused (Command failed)"
    assert odd["zero point"][1].experts == ["Error reply: Storage or clock error"]
    assert (odd["no record"][1].info, odd["no record"][1].experts) == ("History: no record", [])


def test_a_real_maker_is_the_manufacturer(odd):
    assert_fields(odd["named maker"][1], {"bms.manufacturer": ["Example Power"], "seplos.can_protocol_name": []})


@pytest.mark.parametrize("name, expected", {
    "short identity": {"bms.firmware": ["16.4"], "seplos.can_protocol_name": []},
    "clock as identity": {"bms.model": [], "bms.firmware": []},
    "short telemetry": {"bms.voltage": [], "bms.cell.voltage": []},
    "short slave record": {"bms.voltage": [52.93], "bms.capacity.remaining": []},
    "short history": {"seplos.history.cell_voltage": [3.301, 3.302], "seplos.history.voltage": []},
    "long serial": {"bms.undecoded": [b"\0"]},
}.items())
def test_wrong_lengths_keep_only_whole_fields(odd, name, expected):
    assert_fields(odd[name][1], expected)
    assert "[Wrong length]" in odd[name][1].info


def test_other_faults_give_no_wrong_value(odd):
    assert odd["long serial"][0]["bms.undecoded"] == [b"A"]
    assert_fields(odd["other history"][1], WHEN | {"seplos.history.cell_voltage": []})
    assert_fields(odd["damaged"][1], {"bms.checksum.status": [0], "bms.command": [0x42], "bms.voltage": []})


def test_preference_claims_the_requests_that_pylontech_shares(tshark):
    assert [packet.protocol for packet in tshark.decode([request(0x42), telemetry()])] == ["Pylontech", "Seplos"]
    assert tshark.fields([request(0x42, b"\x03")], ["seplos.pack"], "-o", "ydt1363.dialect:seplos") == [
        {"seplos.pack": [3]}]


@pytest.mark.parametrize("frame, is_finding", [
    (request(0x45, b"\x00\x04\x1f"), True), (request(0x45, b"\x00\x04\x1f", address=0xFF), False),
    (request(0x45, b"\x00\x06\x00"), False), (request(0x5A, address=3), False)])
def test_requests_that_may_stay_unanswered(tshark, frame, is_finding):
    capture = [pcap.serial(frame, time=second) for second in range(20)]
    assert ("FINDING" in tshark.read(capture)) == is_finding
