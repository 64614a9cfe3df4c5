"""Every EMU1101 command in both directions, against values worked out from the layouts."""
import pytest

from support import carriers, emu1101
from support.emu1101 import (CELLS, CELSIUS, TIME, WORDS, counted_words, frame, identity, kelvins, pack_data,
                             parameter_block, request, response, summary)

HISTORY_HEAD = b"\x00\x01" + TIME + b"\x01\x08\x00\x08" + bytes(6)
HISTORY = HISTORY_HEAD + counted_words(CELLS) + counted_words(kelvins(CELSIUS)) + emu1101.past_measurements()
WHEN = {"emu1101.time": ["2026-01-05 10:20:30"]}
READINGS = ("bms.voltage", "bms.current", "bms.soc", "bms.cell.voltage", "bms.cell.voltage.max", "bms.temperature",
            "bms.temperature.max", "bms.cell.count", "bms.charge_enabled", "bms.alarm", "bms.firmware")

# Command: the request's DATA, the response's DATA, and fields of the request and of the response.
EXCHANGES = {
    0x42: (b"\x01", bytes(2) + emu1101.telemetry(), {"emu1101.pack": [1]},
           emu1101.readings("emu1101") | {"emu1101.energy_charged": [103]}),
    0x45: (b"\x00\x01\x1f", b"", {"emu1101.control.target": [1], "emu1101.control.action": [0x1F]}, {}),
    0x47: (b"\x00", parameter_block(), {}, {
        "emu1101.parameter.cell_overvoltage": [3.65], "emu1101.parameter.discharge_overcurrent": [-120],
        "bms.model": ["1101-XY01"], "bms.cell.count": [], "bms.capacity.design": [], "bms.inferred": []}),
    0x49: (bytes.fromhex("003B3A98"), b"\x00\x3b", {"emu1101.parameter.rated_capacity": [150]},
           {"emu1101.parameter.number": [59]}),
    0x4B: (b"\x00\x01", HISTORY, {"emu1101.history.step": [1]},
           emu1101.past_values("emu1101") | WHEN | {"emu1101.event.cell_undervoltage": [True]}),
    0x4D: (b"", TIME, {}, WHEN),
    0x4E: (TIME, b"", WHEN, {}),
    0x4F: (b"", b"", {"emu1101.protocol_version": []}, {"emu1101.protocol_version": ["2.0"]}),
    0x51: (b"", identity(), {}, {
        "bms.manufacturer": [], "emu1101.can_protocol_name": ["CAN:Victron"], "bms.model": ["1101-XY01"],
        "bms.firmware": ["16.4"], "emu1101.can_protocol": [3], "emu1101.rs485_protocol": [1],
        "emu1101.chemistry": [0x46], "emu1101.slave_count": [1]}),
    0x61: (b"\x00", pack_data(states=b"\x01\x09", masks=b"\x01\x02"), {}, emu1101.readings("emu1101") | {
        "bms.alarm": [], "bms.discharge_enabled": [True], "bms.charge_enabled": [False],
        "emu1101.switch_state.heater": [True], "emu1101.switch_state.current_limiter": [False],
        "emu1101.system_state.discharging": [True], "emu1101.balancing.cell": [1, 10]}),
    0x62: (b"", summary(), {}, {
        "bms.cell.count": [16], "bms.cell.voltage.max": [3.316], "bms.cell.voltage.min": [3.301],
        "bms.temperature.max": [24], "bms.temperature.min": [21], "bms.temperature.ambient": [27],
        "bms.temperature.mosfet": [30], "bms.current": [-25], "bms.voltage": [52.93], "bms.capacity.remaining": [288.4],
        "bms.capacity.full": [560], "bms.soc": [51.5], "bms.capacity.design": [608], "bms.cycles": [128],
        "bms.soh": [99], "emu1101.port_voltage": [52.9], "emu1101.online.pack": [0, 1, 8],
        "bms.charge_enabled": [True], "bms.alarm": []}),
    0x63: (b"\x02", b"\x02", {"emu1101.can_protocol": [2]}, {"emu1101.can_protocol": [2]}),
    0x64: (b"\x03", b"\x03", {"emu1101.rs485_protocol": [3]}, {"emu1101.rs485_protocol": [3]}),
    0x65: (b"\x01\x02", b"\x01\x02", {"emu1101.group": [1]}, {"emu1101.device": [2]}),
    0xA0: (b"\x01\x02", b"", {"emu1101.data": [b"\x01\x02"]}, {}),
    0xA1: (parameter_block(), b"", {
        "emu1101.parameter.model": ["1101-XY01"], "bms.model": [], "emu1101.parameter.cells_in_series": [16]}, {}),
    0xA2: (b"", b"\x07", {}, {"emu1101.data": [b"\x07"]}),
    0xA5: (b"", b"\x01", {}, {"emu1101.data": [b"\x01"]}),
    0xAA: (b"\x02\x01", b"", {"emu1101.control.switches": [2], "emu1101.control.on": [True]}, {}),
}


def assert_fields(packet, expected):
    assert {name: packet[name] for name in expected} == expected


def readings_of(packet):
    return {name for name in READINGS if name in packet}


@pytest.fixture(scope="module")
def exchanges(tshark):
    frames = [one for command, (asked, told, _, _) in EXCHANGES.items()
              for one in (request(command, asked), response(command, told, address=2))]
    packets = tshark.decode(frames, "-2")
    return dict(zip(EXCHANGES, zip(packets[::2], packets[1::2])))


@pytest.mark.parametrize("command", EXCHANGES, ids=hex)
def test_command(exchanges, command):
    for direction, packet in enumerate(exchanges[command]):
        assert_fields(packet, EXCHANGES[command][2 + direction])
        assert_fields(packet, {"bms.command": [command], "bms.direction": [direction], "bms.address": [2 * direction]})
        assert "emu1101" in packet and "bms.undecoded" not in packet and packet.experts == []
    asked, told = exchanges[command]
    assert (asked["bms.response_in"], told["bms.request_in"]) == (told["frame.number"], asked["frame.number"])


def test_info_column(exchanges):
    assert exchanges[0x61][1].info == "Pack data: charge disabled, 52.93 V, -12.5 A, SOC 51.5 %"
    assert exchanges[0x45][0].info == "Remote control request: Target: Charge MOSFET, Action: Off"
    assert [packet.info for packet in exchanges[0x49]] == ["Set parameter request: Rated capacity: 150 Ah",
                                                           "Set parameter: accepted, Rated capacity"]


def test_builder_agrees_with_the_vendors_example():
    assert request(0x51) == bytes.fromhex("7E 10 00 46 51 00 00 3A 7F 0D")


def set_parameter(number, raw):
    return request(0x49, emu1101.words([number, raw]))


ODD_FRAMES = {
    "small pack": response(0x61, pack_data(CELLS[:8], (20, 27, 30), tail=WORDS[:2], events=bytes(6), masks=b"\x80")),
    "large pack": response(0x61, pack_data(CELLS + (3317,), tail=WORDS + (7,), events=bytes(8) + b"\x55",
                                           masks=b"\0\0\0\0\0\x01")),
    "limit states": response(0x61, pack_data(limits=b"\0\x01" + bytes(14) + b"\x02\0\0\0\xf0\x02\x02\x01")),
    "summary with a fault": response(0x62, summary(b"\x00\x02" + bytes(4))),
    "empty summary": response(0x62, bytes([0, 0, 16, 0, 0, 0, 0, 6]) + bytes(14) + b"\x07" + bytes(17)),
    "summary of zeros": response(0x62, bytes(40)),
    "short summary": response(0x62, summary()[:26]),
    "long summary": response(0x62, summary() + b"\0"),
    "pack as summary": response(0x62, pack_data(CELLS[:9] + (0x0D07,) + CELLS[10:])),
    "summary as pack": response(0x61, summary()),
    "pack as parameters": response(0x47, pack_data()),
    "pack as identity": response(0x51, pack_data()),
    "parameters as pack": response(0x61, parameter_block()),
    "short pack": response(0x61, pack_data()[:-1]),
    "long pack": response(0x61, pack_data() + b"\0"),
    "long telemetry": response(0x42, bytes(2) + emu1101.telemetry() + b"\0"),
    "short parameters": response(0x47, parameter_block()[:7]),
    "more byte parameters": response(0x47, parameter_block()[:122] + b"\x1c" + bytes(47)),
    "history without counts": response(0x4B, HISTORY_HEAD + emu1101.words(CELLS)),
    "named maker": response(0x51, identity(b"Example Power")),
    "identity of the old length": response(0x51, identity() + bytes(1)),
    "long identity": response(0x51, identity() + bytes(2)),
    "old identity": frame(0x51, 0x47, b"Example Power".ljust(20) + b"EMU1101-V16 V2.4 \x02\x03", address=3),
    "large byte": set_parameter(66, 0x110),
    "no such parameter": set_parameter(96, 1),
    "refused pack": response(0x61, pack_data(), code=0xE3),
    "refused parameter": response(0x49, b"\x00\x5f", code=0xE2),
    "other device type": frame(0x47, 0x61, b"\0"),
    "unknown command": request(0x70, b"\x01"),
    "damaged": emu1101.damaged(response(0x61, pack_data())),
}


@pytest.fixture(scope="module")
def odd(tshark):
    return dict(zip(ODD_FRAMES, tshark.decode(ODD_FRAMES.values()), strict=True))


def test_pack_data_follows_its_counts(odd):
    assert_fields(odd["small pack"], {
        "bms.cell.count": [8], "bms.temperature": [20], "bms.temperature.mosfet": [30], "bms.soc": [51.5],
        "bms.cycles": [], "emu1101.event_7": [], "emu1101.balancing.cell": [8], "bms.undecoded": []})
    assert_fields(odd["large pack"], {
        "bms.cell_17.voltage": [3.317], "emu1101.further_word": [7], "emu1101.further_event": [0x55],
        "bms.alarm": ["Open sense wire at cell 17"], "bms.undecoded": []})


def test_limit_states_name_their_cell_or_sensor(odd):
    assert odd["limit states"]["bms.alarm"] == [
        "Cell 2 voltage: Below its limit", "Temperature 1: Above its limit", "Ambient temperature: Other fault",
        "Power stage temperature: Above its limit", "Current: Above its limit", "Pack voltage: Below its limit"]
    assert odd["summary with a fault"]["bms.alarm"] == ["Cell overvoltage protection"]


@pytest.mark.parametrize("name", ["empty summary", "summary of zeros"])
def test_empty_summary_is_no_fault_and_no_reading(odd, name):
    packet = odd[name]
    assert (readings_of(packet), packet.experts, packet["bms.undecoded"]) == (set(), [], [])


@pytest.mark.parametrize("name", ["pack as summary", "summary as pack", "pack as parameters", "pack as identity",
                                  "short pack", "long pack", "long telemetry"])
def test_data_that_does_not_fit_gives_no_values(odd, name):
    packet = odd[name]
    assert readings_of(packet) == set() and packet.names("emu1101.parameter") == set()
    assert "[Wrong length]" in packet.info and "bms.undecoded" in packet


def test_whole_fields_of_short_and_long_data(odd):
    expected = {
        "short summary": {"bms.voltage": [52.93], "bms.capacity.full": [560], "bms.soc": []},
        "long summary": {"bms.soc": [51.5], "bms.undecoded": [b"\0"]},
        "short parameters": {"emu1101.parameter.cell_high_voltage.recovery": [3.4],
                             "emu1101.parameter.cell_low_voltage": []},
        "more byte parameters": {"emu1101.parameter.rated_capacity": [100], "emu1101.parameter.cells_in_series": [],
                                 "bms.model": []},
        "identity of the old length": {"bms.model": ["1101-XY01"], "bms.firmware": ["16.4"]},
        "long identity": {"bms.firmware": ["16.4"], "bms.undecoded": [bytes(2)]},
    }
    for name, fields in expected.items():
        assert_fields(odd[name], fields)
        assert "[Wrong length]" in odd[name].info


def test_mislabelled_parameter_block_and_its_preference(odd, tshark):
    packet = odd["parameters as pack"]
    assert_fields(packet, {"bms.command": [0x61], "emu1101.parameter.cell_overvoltage": [3.65]})
    assert "bms.inferred" in packet and readings_of(packet) == set()
    plain, = tshark.decode([ODD_FRAMES["parameters as pack"]], "-o", "emu1101.find_parameter_blocks:FALSE")
    assert plain.names("emu1101.parameter") == set() and readings_of(plain) == set()


def test_history_of_unclear_layout_stays_bytes(odd):
    assert_fields(odd["history without counts"],
                  WHEN | {"emu1101.history.data": [emu1101.words(CELLS)], "emu1101.history.cell_voltage": []})


def test_identity_of_both_documents(odd):
    assert_fields(odd["named maker"], {"bms.manufacturer": ["Example Power"], "emu1101.can_protocol_name": []})
    assert_fields(odd["old identity"], {
        "bms.model": ["EMU1101-V16"], "bms.firmware": ["V2.4"], "emu1101.can_protocol": [2], "bms.address": [],
        "emu1101.rs485_protocol": [3], "emu1101.chemistry": [0x47], "emu1101.slave_count": [3],
        "_ws.expert.message": []})


def test_impossible_parameter_writes_stay_raw(odd):
    assert_fields(odd["large byte"], {"emu1101.parameter.cells_in_series": [], "emu1101.parameter.raw_value": [0x110]})
    assert odd["no such parameter"].experts == ["There is no such parameter"]


def test_refusals_and_strange_requests(odd):
    assert readings_of(odd["refused pack"]) == set() and "Error reply: Device fault" in odd["refused pack"].experts
    assert_fields(odd["refused parameter"], {"emu1101.parameter.number": [95], "bms.undecoded": []})
    assert_fields(odd["other device type"], {"bms.direction": [0], "bms.command": [0x61]})
    assert_fields(odd["unknown command"], {"bms.direction": [0], "bms.undecoded": [b"\x01"]})


def test_damaged_frame_has_only_its_header(odd):
    assert_fields(odd["damaged"], {"bms.checksum.status": [0], "bms.command": [0x61], "emu1101.pack": []})
    assert readings_of(odd["damaged"]) == set()


def test_pairing_goes_by_command(tshark):
    frames = [request(0x47, b"\0"), request(0x62), request(0x62), response(0x47, parameter_block()),
              *[response(0x62, summary())] * 3,
              request(0x51), frame(0x46, 0, identity()), frame(0x46, 0, identity()),
              emu1101.damaged(request(0x51)), frame(0x46, 0, identity())]
    rows = tshark.fields(frames, ["bms.request_in", "bms.model"])
    assert [row["bms.request_in"] for row in rows[3:7]] == [[1], [3], [2], []]
    assert [list(rows[at].values()) for at in (8, 9, 11)] == [[[8], ["1101-XY01"]], [[], []], [[11], []]]


def test_notifications_are_joined(tshark):
    session = carriers.ble_session(0xFF02, 0xFF01, [(request(0x61), response(0x61, pack_data([0x0D7E] * 16)))])
    assert tshark.fields(session, ["bms.cell.voltage"], "-Y", "bms.request_in") == [{"bms.cell.voltage": [3.454] * 16}]


def test_phone_capture_needs_no_option(tshark, shared):
    capture = shared / "captures/emu1101-android.btsnoop"
    rows = tshark.fields(capture, ["bms.direction", "bms.cell.voltage"], "-Y", "bms")
    assert [len(row["bms.cell.voltage"]) for row in rows if row["bms.cell.voltage"]] == [16] * 30
    assert [sum(row["bms.direction"] == [direction] for row in rows) for direction in (0, 1)] == [66, 44]
