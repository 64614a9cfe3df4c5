"""Every Daly data ID in both directions and on both links, against values worked out from the layouts."""
import struct

import pytest

from support import carriers, pcap
from support.daly import can_request, can_response, mosfets, numbered, pack_values, request, response, words
from support.scenes import column, damaged, scenes

LINKS = {"serial": (request, response), "can": (can_request, can_response)}
OK = b"\x01"
CLOCK = bytes([25, 3, 15, 12, 30, 5])


def levels(**pairs):
    return {f"daly.setting.{name}.level_{level}": [value]
            for name, pair in pairs.items() for level, value in enumerate(pair, 1)}


# Setter: the data of its request and of its getter's response, and the fields of both.
SETTINGS = {
    0x10: (struct.pack(">II", 280500, 3200), {"daly.setting.nominal_cell_voltage": [3.2]}),
    0x11: (bytes([2, 14, 10, 0, 3, 1, 0]), {
        "daly.setting.acquisition_boards": [2], "daly.setting.board_cells": [14, 10, 0],
        "daly.setting.board_sensors": [3, 1, 0]}),
    0x12: (struct.pack(">II", 70000, 69000), {"daly.total_charged": [70000], "daly.total_discharged": [69000]}),
    0x13: (bytes([2, 1, 24, 2, 29, 0x0E, 0x10, 15]), {
        "daly.setting.chemistry": [2], "daly.setting.power_button": [1], "daly.production_date": ["2024-02-29"],
        "daly.setting.sleep_delay": [3600], "daly.setting.current_dead_band": [1.5]}),
    0x14: (b"20250101", {"daly.firmware_index": ["20250101"]}),
    0x18: (b"\x01" * 8, {"daly.reserved": [b"\x01" * 8]}),
    0x19: (words(3600, 3700, 2800, 2500), levels(cell_high=(3.6, 3.7), cell_low=(2.8, 2.5))),
    0x1A: (words(576, 592, 448, 400), levels(pack_high=(57.6, 59.2), pack_low=(44.8, 40))),
    0x1B: (words(29200, 29000, 31200, 31505), levels(charge_current=(80, 100), discharge_current=(120, 150.5))),
    0x1C: (bytes([90, 95, 42, 40, 100, 105, 20, 0]), levels(
        charge_temperature_high=(50, 55), charge_temperature_low=(2, 0), discharge_temperature_high=(60, 65),
        discharge_temperature_low=(-20, -40))),
    0x1D: (words(1000, 1010, 150, 55), levels(soc_high=(100, 101), soc_low=(15, 5.5))),
    0x1E: (words(300, 500) + bytes([8, 12]), levels(cell_difference=(0.3, 0.5), temperature_difference=(8, 12))),
    0x1F: (words(3400, 25), {"daly.setting.balancing_start": [3.4], "daly.setting.balancing_difference": [0.025]}),
    0x20: (words(1200, 250), {"daly.setting.short_circuit_current": [1200], "daly.setting.shunt": [0.25]}),
    0x21: (CLOCK + words(755), {"daly.setting.clock": ["2025-03-15 12:30:05"]}),
}

SUCCESS = {"daly.result": [1]}
BOOTED = (b"\x01\x01", {"daly.result": [1], "daly.boot.code": [1]})
SWITCHES = (b"\x01\x00\x01", {"daly.switch.charge": [1], "daly.switch.discharge": [0], "daly.switch.balancing": [1]})
ASK = (b"\xAA" * 8, {})

# Data ID: the data and the fields of the request, and of the response.
EXCHANGES = {
    0x90: (ASK, (words(532, 531, 29875, 805), {
        "bms.voltage": [53.2], "daly.measured_voltage": [53.1], "bms.current": [-12.5], "bms.soc": [80.5]})),
    0x91: (ASK, (struct.pack(">HBHB", 3350, 4, 3301, 2), {
        "bms.cell.voltage.max": [3.35], "daly.highest_cell": [4], "bms.cell.voltage.min": [3.301],
        "daly.lowest_cell": [2]})),
    0x92: (ASK, (bytes([65, 2, 35, 1]), {
        "bms.temperature.max": [25], "daly.warmest_sensor": [2], "bms.temperature.min": [-5],
        "daly.coldest_sensor": [1]})),
    0x93: (ASK, (struct.pack(">4BI", 2, 0, 1, 200, 123456), {
        "daly.state": [2], "bms.charge_enabled": [False], "bms.discharge_enabled": [True], "daly.heartbeat": [200],
        "bms.capacity.remaining": [123.456], "bms.cycles": []})),
    0x94: (ASK, (struct.pack(">5BHB", 16, 2, 1, 0, 0x21, 300, 60), {
        "bms.cell.count": [16], "daly.sensor_count": [2], "daly.charger_connected": [True],
        "daly.load_connected": [False], "daly.input_1": [True], "daly.input_2": [False], "daly.output_2": [True],
        "bms.cycles": [300], "bms.temperature.mosfet": []})),
    0x95: (ASK, (b"\x02" + words(3304, 0, 3306), {
        "bms.cell.voltage": [3.304, 0, 3.306], "bms.cell_4.voltage": [3.304]})),
    0x96: (ASK, (bytes([1, 61, 30, 61, 61]), {"bms.temperature": [21, -10]})),
    0x97: (ASK, (b"\x11\x80", {"daly.balancing.cell": [1, 5, 16]})),
    0x98: (ASK, (b"", {"bms.alarm": []})),
    0x22: ((b"\x03", {"daly.setting.board_number": [3]}), (OK, SUCCESS)),
    0x65: (ASK, (b"\x03\x02", {"daly.setting.board_number": [3], "daly.setting.slave_number": [2]})),
    0x66: (ASK, (bytes([45, 9, 85]), {"daly.setting.heater_on": [5], "daly.setting.fan_on": [45]})),
    0x08: (SWITCHES, SWITCHES),
    0xD1: ((words(528) + b"\x02", {"daly.calibration.voltage": [52.8], "daly.calibration.mode": [2]}), (OK, SUCCESS)),
    0xD4: ((words(30100) + b"\x03", {"daly.calibration.current": [10], "daly.calibration.mode": [3]}), (OK, SUCCESS)),
    0xD6: ((bytes([1, 0, 0, 1]), {"daly.test.output": [1, 0, 0, 1]}),
           (bytes([1, 0, 0, 1, 0, 1, 0, 0]), {"daly.test.output": [1, 0, 0, 1], "daly.test.input": [0, 1, 0, 0]})),
    0xD7: ((b"\x07\x01", {"daly.test.cell": [7], "daly.switch.balancing": [1]}), (OK, SUCCESS)),
    0xD8: (ASK, (bytes([1, 0, 1, 0, 1]), {
        "daly.wake_source.key": [True], "daly.wake_source.button": [False], "daly.wake_source.rs485": [True],
        "daly.wake_source.can": [False], "daly.wake_source.current": [True]})),
    0xD9: ((b"\x00", {"daly.switch.discharge": [0]}), (b"\x00", {
        "daly.switch.discharge": [0], "bms.discharge_enabled": []})),
    0xDA: ((b"\x01", {"daly.switch.charge": [1]}), (b"\x01", {"daly.switch.charge": [1], "bms.charge_enabled": []})),
    0xDB: (ASK, ASK),
    0xDC: (ASK, (b"\x46", {"daly.board_temperature": [30]})),
    0xDD: ((b"\x01", {"daly.switch.fan": [1]}), (b"\x01", {"daly.switch.fan": [1]})),
    0x00: ((b"\xAA\x55", {"daly.reset_key": [0xAA55]}), ASK),
    0x01: (ASK, (b"BOOT1.02", {"daly.boot.version": ["BOOT1.02"]})),
    0x02: ((b"\x12\x34\x56\x78", {"daly.boot.file_checksum": [0x12345678]}), BOOTED),
    0x03: (ASK, BOOTED),
    0x04: ((b":0200000", {"daly.boot.text": [":0200000"]}), BOOTED),
    0x05: (ASK, BOOTED),
    **{setter: (setting, (OK, SUCCESS)) for setter, setting in SETTINGS.items()},
    **{setter + 0x40: (ASK, setting) for setter, setting in SETTINGS.items()},
}

# Data ID: the text's length, its field, and the field of its setter if it has one.
TEXTS = {
    0x55: (16, "bms.manufacturer", "daly.setting.manufacturer"),
    0x56: (32, "bms.model", "daly.setting.model"),
    0x57: (32, "bms.serial_number", "daly.setting.serial_number"),
    0x62: (14, "bms.firmware", None),
    0x63: (14, "daly.hardware_version", None),
    0x6A: (32, "daly.board_serial_number", None),
}
ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZ012345678"

RECORD = CLOCK + struct.pack(">BBHHHBHBHB6B", 4, 1, 448, 29500, 35, 1, 3010, 3, 2490, 9, 65, 1, 60, 2, 0, 0x5A)


def pick(packet, fields):
    return {name: packet[name] for name in fields}


@pytest.fixture(scope="module", params=LINKS)
def walk(request, tshark):
    ask, answer = LINKS[request.param]
    packets = tshark.decode([frame for data_id, (asked, answered) in EXCHANGES.items() for frame in (
        ask(data_id, asked[0].ljust(8, b"\0")), answer(data_id, answered[0].ljust(8, b"\0")))], "-2")
    return {data_id: (2 * i + 1, *packets[2 * i:2 * i + 2]) for i, data_id in enumerate(EXCHANGES)}


@pytest.mark.parametrize("data_id", EXCHANGES, ids=hex)
def test_command(walk, data_id):
    number, asked, answered = walk[data_id]
    for direction, (packet, (_, fields)) in enumerate(zip((asked, answered), EXCHANGES[data_id])):
        assert pick(packet, fields) == fields
        assert (packet["bms.command"], packet["bms.direction"]) == ([data_id], [direction])
        assert not packet["bms.undecoded"] and not packet.experts and "Unknown" not in packet.labels("bms.command")[0]
    assert (asked["bms.response_in"], answered["bms.request_in"]) == ([number + 1], [number])


def test_only_a_getter_gives_readings(walk):
    written, read = walk[0x10][1], walk[0x50][2]
    assert (written["daly.setting.capacity"], written["bms.capacity.design"]) == ([280.5], [])
    assert (read["daly.setting.capacity"], read["bms.capacity.design"]) == ([], [280.5])
    assert (walk[0x21][1]["daly.setting.soc"], walk[0x21][1]["bms.soc"]) == ([75.5], [])
    assert walk[0x61][2]["daly.setting.soc"] == []
    assert walk[0xD9][1].info == "Switch discharge MOSFET request: Off"


def cells(*millivolts, board=1, first=1):
    return [response(0x95, data, board) for data in numbered(words(*millivolts), 6, first)]


def text(data_id, content, first=1):
    return [response(data_id, data) for data in numbered(content, first=first)]


def records(content, first=0):
    return [request(0x64), *(response(0x64, data) for data in numbered(content, first=first)), response(0x64, b"\xFF")]


def current(deciamps, board=1):
    return response(0x90, pack_values(deciamps=deciamps), board)


def state(value, board=1):
    return response(0x93, mosfets(value), board)


def without(frames, index):
    return frames[:index] + frames[index + 1:]


THREE_RECORDS = b"".join(bytes([25, month]) + RECORD[2:] + b"\0" for month in (1, 2, 3))


@pytest.fixture(scope="module")
def scene(tshark):
    letters = ALPHABET.encode()
    return scenes(
        tshark,
        **{f"read {data_id}": [request(data_id), *text(data_id, letters[:-(-length // 7) * 7])]
           for data_id, (length, _, _) in TEXTS.items()},
        **{f"write {data_id}": [*(request(data_id - 0x40, data) for data in numbered(letters[:length])),
                                response(data_id - 0x40, OK)]
           for data_id, (length, _, setter) in TEXTS.items() if setter},
        text_from_zero=text(0x62, b" \0V1.2 \0\0\0\0\0\0\0", first=0),
        text_with_hole=without(text(0x57, letters), 2),
        two_boards=[response(0x94, b"\x04\x01"), response(0x94, b"\x05\x08", 2), *cells(1, 2, 3, 4, 2, 3),
                    *cells(11, 12, 13, 14, 15, 13, board=2),
                    *(response(0x96, data, 2) for data in numbered(bytes(range(50, 64))))],
        no_count=cells(3300, 3301, 0xFFFF, 3303, 0, 0),
        from_zero=[*cells(1, 2, 3, 4, 5, 6, first=0), *cells(7, 8, 9, first=0xFF), *cells(7, 8, 9, first=40)],
        filler=[request(0x95), *cells(1, 2, 3), response(0x95), request(0x95), *cells(4, 5, 6)],
        dead_from_zero=[response(0x94, b"\x04\x01"), request(0x95), *cells(0, 0, 0, 4, 0, 0, first=0)],
        no_cells_counted=[response(0x94, b"\0\x01"), *cells(1, 2, 3)],
        inverted=[current(100), state(2), current(100), current(100, board=2), current(0)],
        ripple=[current(19), state(2), current(19)],
        one_vote_each=[current(-50), state(2), current(50), state(2), state(2), current(50)],
        outvoted=[*[current(50), state(1)] * 5, *[current(50), state(2)] * 4, current(50)],
        faults=[response(0x98, (1 << bit).to_bytes(8, "little")) for bit in range(57)],
        records=records(THREE_RECORDS),
        records_from_one=records(THREE_RECORDS, first=1),
        records_numbered=[response(0x64, bytes([i // 4]) + data[1:]) for i, data in enumerate(numbered(THREE_RECORDS))],
        records_with_hole=without(records(THREE_RECORDS), 6),
        records_without_start=without(records(THREE_RECORDS), 1),
        pairing=[request(0x90, host=0x41), request(0x90), current(0, board=2), current(0), current(0),
                 request(0x95, host=0x80), *cells(1, 2, 3, 4, board=3)],
        damage=[response(0x94, b"\x04\x01"), damaged(response(0x94, b"\x02\x01")), *cells(1, 2, 3),
                damaged(request(0xD9))],
        refused=[response(0x19), response(0x03, b"\x00\x05")],
        unknown=[response(0xE0, b"\x01"), response(0x99, b"\x01")],
        stray_balancing=[response(0x94, b"\x08\x01"), response(0x97, b"\x02\x05")],
    )


@pytest.mark.parametrize("data_id", TEXTS, ids=hex)
def test_text_is_joined_on_its_last_frame_and_cut_to_length(scene, data_id):
    length, field, setter = TEXTS[data_id]
    parts = scene[f"read {data_id}"][1:]
    assert column(parts, field) == parts[-1][field] == [ALPHABET[:length]]
    assert len(set(column(parts, "bms.request_in"))) == 1 and not column(parts, "bms.undecoded")
    if setter:
        *parts, result = scene[f"write {data_id}"]
        assert column(parts, setter) == parts[-1][setter] == [ALPHABET[:length]]
        assert not column(parts, field) and result["daly.result"] == [1]


def test_irregular_texts(scene):
    assert column(scene["text_from_zero"], "bms.firmware") == ["V1.2"]
    assert column(scene["text_with_hole"], "bms.serial_number") == []
    assert scene["text_with_hole"][-1].experts == ["A part of the text is missing"]


def test_each_board_has_its_own_counts(scene):
    packets = scene["two_boards"]
    assert column(packets, "bms.cell.voltage") == [n / 1000 for n in (1, 2, 3, 4, 11, 12, 13, 14, 15)]
    assert column(packets, "bms.cell_5.voltage") == [0.015]
    assert column(packets, "bms.temperature") == list(range(10, 18))
    assert not column(packets, "bms.undecoded")
    assert all(text.startswith("Frames are taken to be numbered") for text in column(packets, "bms.inferred"))


def test_without_a_count_zero_is_unused(scene):
    assert column(scene["no_count"], "bms.cell.voltage") == [3.3, 3.301, 3.303]
    assert all("has not said how many cells" in packet["bms.inferred"][-1] for packet in scene["no_count"])


def test_zeros_neither_renumber_nor_hide_cells(scene):
    assert column(scene["filler"], "bms.cell_1.voltage") == [0.001, 0.004]
    assert column(scene["dead_from_zero"], "bms.cell.voltage") == [0, 0, 0, 0.004]
    assert column(scene["no_cells_counted"], "bms.cell.voltage") == [0.001, 0.002, 0.003]


def test_frames_from_zero_and_invalid_ones(scene):
    assert [packet["bms.cell_4.voltage"] for packet in scene["from_zero"][:2]] == [[], [0.004]]
    assert not column(scene["from_zero"][2:], "bms.cell.voltage") and "bms.irregular" in scene["from_zero"][3]


@pytest.mark.parametrize("name, amps", [
    ("inverted", [10, -10, 10, 0]), ("ripple", [1.9, 1.9]), ("one_vote_each", [-5, 5, 5]),
    ("outvoted", [5] * 9 + [-5])])
def test_sign_of_the_current(scene, name, amps):
    assert column(scene[name], "bms.current") == amps


def test_the_sign_is_shown_as_inferred(scene):
    before, _, after, _, zero = scene["inverted"]
    assert "charging: assumed" in before["bms.inferred"][0] and "discharging: learnt" in after["bms.inferred"][0]
    assert after.labels("bms.current") + zero.labels("bms.current") == [
        "Current: -10 A (raw 30100)", "Current: 0 A (raw 30000)"]


def test_every_fault_bit(scene):
    graded = ["Cell voltage high", "Cell voltage low", "Pack voltage high", "Pack voltage low",
              "Charge temperature high", "Charge temperature low", "Discharge temperature high",
              "Discharge temperature low", "Charge overcurrent", "Discharge overcurrent", "State of charge high",
              "State of charge low", "Cell voltage difference", "Temperature difference"]
    mosfet = [f"{which} MOSFET {fault}" for fault in ("too hot", "temperature sensor", "stuck on", "open")
              for which in ("Charge", "Discharge")]
    others = ["Front-end", "Cell voltage sensing", "Cell temperature sensor", "EEPROM", "Clock", "Precharge", "Vehicle",
              "Internal", "Current measurement", "Pack voltage measurement", "Short-circuit", "Voltage too low",
              "MOSFET switched off"]
    starts = [*(f"{name} (level {level})" for name in graded for level in (1, 2)), *[None] * 4, *mosfet, *others,
              *[None] * 3, "Fault code: 1"]
    for bit, (packet, start) in enumerate(zip(scene["faults"], starts, strict=True)):
        assert [alarm[:len(start or "")] for alarm in packet["bms.alarm"]] == ([start] if start else [])
        is_warning = bit < 28 and bit % 2 == 0 or bit in (52, 56)
        assert ("bms.alarm.fault" in packet) == bool(start and not is_warning)


def test_fault_record(scene):
    expected = {"time": "2025-01-15 12:30:05", "event": 4, "transition": 1, "voltage": 44.8, "current": -50,
                "soc": 3.5, "charge_mosfet": True, "discharge_mosfet": False, "cell_max": 3.01, "highest_cell": 3,
                "cell_min": 2.49, "lowest_cell": 9, "temperature_max": 25, "warmest_sensor": 1, "temperature_min": 20,
                "coldest_sensor": 2, "fault_code": 0, "sum": 0x5A}
    assert {name: scene["records"][4][f"daly.record.{name}"][0] for name in expected} == expected
    for name in ("bms.voltage", "bms.current", "bms.alarm", "bms.undecoded", "_ws.expert.message"):
        assert not column(scene["records"], name)


@pytest.mark.parametrize("name, months", [
    ("records", "123"), ("records_from_one", "123"), ("records_numbered", "123"), ("records_with_hole", "13"),
    ("records_without_start", "")])
def test_only_whole_records_are_shown(scene, name, months):
    assert column(scene[name], "daly.record.time") == [f"2025-0{month}-15 12:30:05" for month in months]


def test_pairing_follows_the_board(scene):
    packets = scene["pairing"]
    first = packets[0]["frame.number"][0]
    assert [[number - first for number in packet["bms.request_in"]] for packet in packets] == [
        [], [], [0], [1], [], [], [5], [5]]
    assert (packets[0]["bms.address"], packets[0]["daly.board_asked"], packets[2]["bms.address"]) == ([], [2], [2])


def test_a_damaged_frame_says_and_teaches_nothing(scene):
    _, status, voltages, switch = scene["damage"]
    assert (status["bms.checksum.status"], status["bms.cell.count"], switch["daly.switch.discharge"]) == ([0], [], [])
    assert len(voltages["bms.cell.voltage"]) == 3


def test_refusals_and_what_is_not_understood(scene):
    assert column(scene["refused"], "_ws.expert.message") == ["Error reply: Failed", "Error reply: Erase failed"]
    for packet in scene["unknown"]:
        assert "bms.not_understood" in packet and packet["bms.undecoded"] == [b"\x01" + bytes(7)]
    stray = scene["stray_balancing"][1]
    assert stray["daly.balancing.cell"] == [2] and "bms.not_understood" in stray


def test_preferences(tshark):
    options = ("current_sign:discharging", "cell_count:5", "sensor_count:1", "first_frame:0", "record_layout:packed")
    packets = tshark.decode([current(50), state(1), current(50), *cells(1, 2, 3), response(0x96, b"\x00\x32\x32"),
                             *records(RECORD * 4)], *(f"-odaly.{option}" for option in options))
    assert column(packets, "bms.current") == [-5, -5]
    assert (column(packets, "bms.cell.voltage"), column(packets, "bms.cell_4.voltage")) == ([0.001, 0.002], [0.001])
    assert column(packets, "bms.temperature") == [10]
    assert column(packets, "daly.record.current") == [50] * 4


def test_can_claims_only_what_is_daly(tshark):
    frames = [
        (can_request(0x03), False), (can_request(0xD8), False), (can_response(0x90, bytes(6)), False),
        (can_request(0xDA, b"\x01\x3E" + bytes(6)), False), (pcap.can(0x0C904001, bytes(8)), False),
        (pcap.can(0x1890F901, bytes(8)), False), (can_response(0x90, board=0x11), False),
        (can_request(0x90, b""), True), (can_request(0xD8), True), (can_request(0xD8, board=2), False),
        (can_request(0xEA), False), (can_request(0xDA, b"\x02\x10\x03" + bytes(5)), False),
        (can_request(0xD9, board=3, host=0x80), True), (can_response(0xD9, b"\x00" + b"\x55" * 7, 3, 0x80), True),
    ]
    packets = tshark.decode([frame for frame, _ in frames])
    assert ["daly" in packet for packet in packets] == [is_daly for _, is_daly in frames]
    assert not column(packets, "_ws.expert.message")


def test_short_can_frames_give_whole_fields_only(tshark):
    whole = [(data_id, data.ljust(8, b"\0")) for data_id, (_, (data, _)) in EXCHANGES.items()]
    whole += [(0x62, b"\x01VERSION"), (0x64, b"\x00" + RECORD[:7])]
    _, *packets = tshark.decode([can_request(0x90), *(can_response(data_id, data[:length])
                                                      for data_id, data in whole for length in range(8))])
    assert all("bms.wrong_length" in packet for packet in packets)
    assert [packet["bms.voltage"] + packet["bms.current"] + packet["bms.soc"] for packet in packets[:8]] == (
        [[]] * 2 + [[53.2]] * 4 + [[53.2, -12.5]] * 2)


def test_bluetooth_notifications_may_end_inside_a_frame(tshark):
    session = carriers.ble_session(0xFFF2, 0xFFF1, [(request(0x95, host=0x80), b"".join(cells(*range(3301, 3310))))])
    assert column(tshark.decode(session), "bms.cell.voltage") == [n / 1000 for n in range(3301, 3310)]


def test_board_and_sign_hold_for_the_frames_before_their_proof(tshark):
    frames = [can_request(0xD8), can_response(0x90, pack_values(deciamps=50)), can_response(0x93, mosfets(2))]
    names = ["bms.command", "bms.current"]
    assert [list(row.values()) for row in tshark.fields(frames, names)[:2]] == [[[], []], [[0x90], [5]]]
    assert [list(row.values()) for row in tshark.fields(frames, names, "-2")[:2]] == [[[0xD8], []], [[0x90], [-5]]]


def test_counts_and_numbering_hold_for_the_frames_before_their_proof(tshark):
    first, second = numbered(words(3301, 3302, 3303, 3304, 3305, 3305), 6, first=0)
    frames = [response(0x95, second), response(0x94, bytes([5, 1])), request(0x95), response(0x95, first)]
    names = ["bms.cell.voltage", "bms.cell_4.voltage", "bms.inferred"]
    guess, truth = (tshark.fields(frames, names, *passes)[0] for passes in ([], ["-2"]))
    assert len(guess["bms.inferred"]) == 2 and guess["bms.cell_4.voltage"] == []
    assert (truth["bms.cell.voltage"], truth["bms.cell_4.voltage"]) == ([3.304, 3.305], [3.304])
