"""Every frame of the Pylontech CAN protocol and its dialects, against values worked out from the layouts."""
import struct

import pytest

from support.pcap import CAN_EXTENDED, can
from support.pylon_can import VICTRON_SIGNATURE, limits, maker, measurements, protections, words

DEYE = maker(b"DY001\x1c" + struct.pack("<H", 1205))
LUXPOWER = words(0x355, 80, 99, 3412, 3388)
IDENTIFIERS = [*range(0x305, 0x308), 0x351, *range(0x354, 0x357), *range(0x359, 0x35D), *range(0x35E, 0x362), 0x363,
               0x364, *range(0x370, 0x383)]

# One bus, in order: later frames depend on what earlier ones have set. Each has fields, or the Info column.
STORY = [
    (limits(56.4, 50.5, 100, 46), {
        "bms.limit.charge_voltage": [56.4], "bms.limit.charge_current": [50.5], "bms.limit.discharge_current": [100],
        "bms.limit.discharge_voltage": [46], "bms.inferred": [], "bms.address": [], "bms.checksum.status": [],
        "info": "Limits: charge 50.5 A up to 56.4 V, discharge 100 A down to 46 V"}),
    (words(0x351, 564, 0, -1000, 0), {
        "bms.limit.charge_current": [0], "bms.limit.discharge_current": [100], "bms.limit.discharge_voltage": [],
        "bms.inferred": ["The discharge limit is sent as a negative number (raw -1000)"]}),
    (words(0x351, 0xFFFF, 0x8000, 0x8000, 0xFFFF), {
        "bms.limit.charge_voltage": [], "bms.limit.charge_current": [], "bms.limit.discharge_current": [],
        "bms.limit.discharge_voltage": [], "bms.inferred": []}),
    (words(0x355, 61, 98, 6075, 120), {
        "bms.soc": [61], "bms.soh": [98], "pylon_can.fine_soc": [60.75], "pylon_can.remaining_capacity": [120]}),
    (words(0x355, 6100, 0xFFFF, 0, 0), {"bms.soc": [6100], "bms.soh": [], "pylon_can.fine_soc": []}),
    (words(0x356, 5312, -25, -55, 310), {
        "bms.voltage": [53.12], "bms.current": [-2.5], "bms.temperature": [-5.5], "bms.cycles": [310],
        "bms.inferred": [
            "Not read in Deye's dialect (the current is sent positive while discharging): no name has come to tell"]}),
    (words(0x356, 0x8000, 0x8000, 0x8000, 0x8000), {
        "bms.voltage": [], "bms.current": [], "bms.temperature": [], "bms.cycles": []}),
    (protections(), {"pylon_can.modules.total": [2], "pylon_can.marker": ["PN"], "bms.alarm": [],
                     "info": "Protections and warnings: no alarms"}),
    (can(0x359, bytes(4) + b"\x02pN\x05"), {"pylon_can.online_pack": [1, 3]}),
    (can(0x35A, b"\xaa\x00\xff\x56" * 2), {"bms.alarm": [], "pylon_can.alarm_state.generator": [1]}),
    (can(0x35B, bytes(8)), {"pylon_can.events": [bytes(8)]}),
    (can(0x35C, b"\xa9\0"), {
        "bms.charge_enabled": [True], "bms.discharge_enabled": [False], "pylon_can.request.charge_now": [True],
        "pylon_can.request.charge_now_2": [False], "pylon_can.request.full_charge": [True], "bms.alarm": [],
        "pylon_can.request.heating": [],
        "info": "Charge requests: wants charge at once, charge enabled, discharge disabled"}),
    (maker(b" BYD\0\0\0\0"), {"bms.manufacturer": ["BYD"], "bms.capacity.design": []}),
    (can(0x35F, b"Li\x01\x17" + struct.pack("<HH", 105, 7)), {
        "bms.firmware": ["1.23"], "pylon_can.capacity": [105], "pylon_can.maker_code": [7],
        "pylon_can.product_code": [0x694C]}),
    (can(0x35F, bytes(6)), {"bms.firmware": []}),
    (can(0x360, b"\xff"), {"pylon_can.charge_request": [0xFF]}),
    (words(0x361, 3350, 1499, 0, 0), {"bms.cell.voltage.max": [], "bms.temperature.max": []}),
    (words(0x361, 3350, 3340, 251, -12), {
        "bms.cell.voltage.max": [3.35], "bms.cell.voltage.min": [3.34], "bms.temperature.max": [25.1],
        "bms.temperature.min": [-1.2]}),
    (words(0x361, 3350, 0, 251, 240), {"bms.cell.voltage.min": [0], "bms.temperature.max": [25.1]}),
    (words(0x361, 0, 0, 0, 0), {"bms.cell.voltage.max": [], "bms.temperature.max": []}),
    (can(0x363, b"\xf0\x07\x01\x02\0\0\0\0"), {
        "pylon_can.software_version": [0xF007], "pylon_can.hardware_version": [0x0102]}),
    (can(0x364, bytes([4, 1, 2, 3, 7, 0, 0, 0])), {
        "pylon_can.modules.online": [4], "pylon_can.modules.blocking_charge": [1], "pylon_can.modules.offline": [3],
        "pylon_can.modules.blocking_discharge": [2], "pylon_can.modules.total": [7]}),
    (can(0x371, b"orphan"), {"bms.model": [], "pylon_can.model.second_half": ["orphan"]}),
    (can(0x370, b"Wall \0\0\0"), {"bms.model": [], "pylon_can.model.first_half": ["Wall"]}),
    (can(0x371, b"Box 5  \0"), {"bms.model": ["Wall Box 5"]}),
    (can(0x371, bytes(8)), {"bms.model": ["Wall"]}),
    (words(0x370, 232, -18, 3361, 3322), {
        "bms.temperature.max": [23.2], "bms.temperature.min": [-1.8], "bms.cell.voltage.max": [3.361],
        "bms.cell.voltage.min": [3.322]}),
    (words(0x370, 232, 218, 3361, 400), {"bms.cell.voltage.min": [0.4], "bms.temperature.max": [23.2]}),
    (words(0x370, 232, 218, 4900, 3322), {"bms.cell.voltage.max": [4.9]}),
    (words(0x371, 0x31, 0, 0, 0), {"bms.model": [], "pylon_can.temperature.max.place_code": [0x31]}),
    (words(0x370, 232, 218, 0, 0), {"bms.temperature.max": []}),
    (can(0x371, b"stale"), {"bms.model": []}),
    (words(0x372, 4, 1, 2, 3), {
        "pylon_can.modules.online": [4], "pylon_can.modules.blocking_charge": [1],
        "pylon_can.modules.blocking_discharge": [2], "pylon_can.modules.offline": [3]}),
    (words(0x372, 4, 1), {"pylon_can.modules.online": [], "pylon_can.data": [b"\4\0\1\0"]}),
    (words(0x373, 3301, 3333, 268, 296), {
        "bms.cell.voltage.min": [3.301], "bms.cell.voltage.max": [3.333], "bms.temperature.min": [-5],
        "bms.temperature.max": [23]}),
    (words(0x373, 3301, 3333, 0, 0xFFFF), {"bms.temperature.min": [], "bms.temperature.max": []}),
    (words(0x373, 0, 3333, 73, 296), {"bms.cell.voltage.min": [0], "bms.temperature.min": [-200]}),
    (words(0x373, 0, 0, 0, 0), {"bms.cell.voltage.min": [], "bms.cell.voltage.max": []}),
    (words(0x373, 3301, 3333, 21, 23), {
        "bms.cell.voltage.min": [3.301], "bms.temperature.min": [], "bms.temperature.max": []}),
    (words(0x373, 3301, 3333), {"bms.cell.voltage.min": []}),
    (can(0x374, b"0104\0\0\0\0"), {"pylon_can.cell.voltage.min.place": ["0104"], "pylon_can.padding": []}),
    (can(0x375, b"0211"), {"pylon_can.cell.voltage.max.place": ["0211"]}),
    (can(0x376, b"Pack 1"), {"pylon_can.temperature.min.place": ["Pack 1"]}),
    (can(0x377, b"Pack 2"), {"pylon_can.temperature.max.place": ["Pack 2"]}),
    (can(0x378, struct.pack("<II", 700001, 65)), {
        "pylon_can.energy.charged": [70000.1], "pylon_can.energy.discharged": [6.5]}),
    (words(0x379, 280), {"bms.capacity.design": [280]}),
    (words(0x379, 0, 0, 0, 0), {"bms.capacity.design": []}),
    (can(0x37A, b"\x55" * 8), {"bms.alarm": [], "pylon_can.data": [b"\x55" * 8]}),
    (can(0x380, b"SERIAL-0"), {"bms.serial_number": []}),
    (can(0x381, b"0042\0\0\0\0"), {"bms.serial_number": ["SERIAL-00042"], "bms.model": []}),
    (can(0x382, b"FAMILY\0\0"), {"bms.model": ["FAMILY"]}),
    (words(0x354, 300, 186), {"pylon_can.nominal_capacity": []}),

    (can(0x305, bytes(8)), {"pylon_can.inverter.voltage": [], "info": "Inverter keep-alive"}),
    (words(0x305, 521, -105, 250, 505), {
        "pylon_can.inverter.voltage": [52.1], "pylon_can.inverter.current": [10.5], "pylon_can.inverter.soc": [50.5],
        "pylon_can.inverter.temperature": [25], "bms.voltage": [], "bms.soc": []}),
    (can(0x306, struct.pack("<HBBHH", 97, 10, 3, 952, 540)), {
        "pylon_can.inverter.soh": [97], "pylon_can.inverter.charge_phase": [10], "pylon_can.inverter.state": [3],
        "pylon_can.inverter.error": [952], "pylon_can.inverter.charge_voltage": [54], "bms.soh": []}),
    (can(0x307, VICTRON_SIGNATURE), {"pylon_can.inverter.relays": [], "info": "Inverter signature or relays: Victron"}),
    (words(0x307, 0x0102, 0, 0, 0), {"pylon_can.inverter.relay_bit": [1, 8]}),

    # Tenths of a volt: from half to 1.25 times the charge voltage, which a limit near zero does not replace.
    (maker(b"DISCOVER"), {}),
    (words(0x354, 300, 186, 0, 0), {"pylon_can.nominal_capacity": [300], "pylon_can.remaining_capacity": [186]}),
    (limits(56), {}),
    (words(0x356, 279), {"bms.voltage": [2.79], "bms.inferred": []}),
    (words(0x356, 280), {"bms.voltage": [28]}),
    (words(0x356, 700), {"bms.voltage": [70]}),
    (words(0x356, 701), {"bms.voltage": [7.01]}),
    (limits(0.1), {"bms.limit.charge_voltage": [0.1]}),
    (words(0x356, 522), {"bms.voltage": [52.2], "bms.inferred": [
        "The voltage counts 0.1 V, not 0.01 V: only that fits the charge voltage limit"]}),

    (DEYE, {"bms.manufacturer": ["DY001"], "pylon_can.cell_maker": [0x1C], "bms.capacity.design": [120.5]}),
    (measurements(current=-2.5), {"bms.current": [2.5], "bms.inferred": [
        "The current is sent positive while discharging, as from Deye: the battery names itself DY"]}),
    (can(0x35C, b"\xc1" + bytes(7)), {"pylon_can.request.heating": [True]}),
    (can(0x35F, b"\0\x1c\xf0\x07" + struct.pack("<HH", 1205, 0)), {
        "bms.firmware": ["F007"], "pylon_can.capacity": [120.5]}),
    (words(0x371, 100, 0, 0, 0), {
        "pylon_can.grid_limit.charge_current": [10], "pylon_can.grid_limit.discharge_current": [0], "bms.model": []}),
    (protections(), {"bms.alarm": [], "pylon_can.marker": ["PN"]}),
    (maker(b"DY001   "), {"bms.manufacturer": ["DY001"], "bms.capacity.design": []}),
    (maker(b"DY001\x01\x08 "), {"bms.capacity.design": [820], "pylon_can.firmware_version": []}),
    (maker(b"PYLON\x02\x08 "), {
        "bms.manufacturer": ["PYLON"], "pylon_can.firmware_version": ["2.8"], "bms.capacity.design": []}),
    (maker(b"PYLON\x1c" + struct.pack("<H", 1205)), {"bms.capacity.design": [], "pylon_can.data": [b"\x1c\xb5\4"]}),
    (maker(b"PYLON\x1c\x64"), {"bms.manufacturer": ["PYLON"], "pylon_can.cell_maker": []}),
    (maker(b"BYD   \x0e\x01"), {"bms.manufacturer": ["BYD"], "bms.capacity.design": [], "pylon_can.data": [b"\x0e\1"]}),
    (maker(b"PYLON\x1c" + struct.pack("<H", 1200)), {"bms.manufacturer": ["PYLON"], "bms.capacity.design": [120]}),
    (measurements(current=-2.5), {"bms.current": [-2.5]}),
    (can(0x35F, b"\0\x1c\xf0\x07" + struct.pack("<H", 1205) + b"DY"), {"bms.firmware": ["F007"]}),

    (LUXPOWER, {"bms.cell.voltage.max": [3.412], "bms.cell.voltage.min": [3.388], "pylon_can.fine_soc": []}),
    (words(0x355, 80, 99, 3412, 0), {"bms.cell.voltage.min": [0], "pylon_can.fine_soc": []}),
    (words(0x356, 5400, 0, 301, 288), {
        "bms.temperature.max": [30.1], "bms.temperature.min": [28.8], "bms.temperature": [], "bms.cycles": []}),
    (words(0x35C, 0xC0, 77, 0, 0), {"bms.cycles": [77]}),
    (can(0x359, struct.pack("<IBHx", 0, 1, 280)), {"pylon_can.capacity": [280], "pylon_can.marker": []}),
    (words(0x355, 80, 99, 3388, 3412), {"bms.cell.voltage.max": []}),
    (words(0x356, 5400, 0, 301, 288), {"bms.temperature": [30.1], "bms.cycles": [288]}),
]


@pytest.fixture(scope="module")
def story(tshark):
    return tshark.decode([frame for frame, _ in STORY])


@pytest.mark.parametrize("index", range(len(STORY)))
def test_frame(story, index):
    packet, (frame, expected) = story[index], STORY[index]
    identifier = int.from_bytes(frame.data[:4], "big")
    assert {name: packet.info if name == "info" else packet[name] for name in expected} == expected
    assert "pylon_can" in packet and packet["bms.command"] == [identifier] and packet["bms.direction"] == [2]
    assert packet.source == ("Host" if identifier <= 0x307 else "BMS")
    assert "bms.undecoded" not in packet


def test_two_passes_agree(tshark, story):
    names = ["bms.voltage", "bms.current", "bms.model", "bms.cycles"]
    again = tshark.fields([frame for frame, _ in STORY], names, "-2")
    assert again == [{name: packet[name] for name in names} for packet in story]


def test_unit_of_the_extreme_temperatures(tshark):
    def extremes(highest, lowest):
        return words(0x370, highest, lowest, 3361, 3322)

    def temperatures(frames, *options):
        rows = tshark.fields(frames, ["bms.temperature.max", "bms.temperature.min", "bms.inferred"], *options)
        return [(*row["bms.temperature.max"], *row["bms.temperature.min"], bool(row["bms.inferred"]))
                for row in rows if row["bms.temperature.min"]]

    jk = maker(b"JK-BMS")
    steps = [
        ([limits(), extremes(26, 24)], (2.6, 2.4, True)),
        ([jk, words(0x356, 5312, 0, 0x8000), extremes(26, 24)], (26, 24, True)),
        ([measurements(temperature=25.3), extremes(26, 24)], (26, 24, True)),
        ([extremes(0x8000, 24)], (24, True)),
        ([extremes(261, 240)], (26.1, 24, False)),
        ([measurements(temperature=2.5), extremes(26, 24)], (2.6, 2.4, True)),
        ([measurements(temperature=-7.5), extremes(-7, -8)], (-7, -8, True)),
        ([measurements(temperature=-1), extremes(0, -2)], (0, -2, True)),
        ([maker(), measurements(temperature=25.3), extremes(26, 24)], (2.6, 2.4, False)),
    ]
    assert temperatures([frame for frames, _ in steps for frame in frames]) == [expected for _, expected in steps]
    unnamed = [limits(), measurements(temperature=25.3), extremes(26, 24)]
    assert temperatures(unnamed) == [(26, 24, True)]
    assert temperatures(unnamed, "-opylon_can.temperature_unit:tenths") == [(2.6, 2.4, False)]
    assert temperatures([maker(), extremes(26, 24)], "-opylon_can.temperature_unit:degrees") == [(26, 24, False)]


def alarms_by_bit(tshark, opening, identifier):
    """The bits that are faults, those that are warnings, and the text of each."""
    frames = [can(identifier, (1 << bit).to_bytes(8, "little")) for bit in range(64)]
    rows = tshark.fields([opening] + frames, ["bms.alarm", "bms.alarm.fault", "bms.alarm.warning"])[1:]
    assert all(len(row["bms.alarm"]) <= 1 for row in rows)
    faults, warnings = ([bit for bit, row in enumerate(rows) if row[name]] for name in list(rows[0])[1:])
    return faults, warnings, ["".join(row["bms.alarm"]) for row in rows]


def test_pylontech_alarm_bits(tshark):
    faults, warnings, texts = alarms_by_bit(tshark, limits(), 0x359)
    assert [faults, warnings] == [[1, 2, 3, 4, 7, 8, 11, 12], [0, 17, 18, 19, 20, 23, 24, 27, 28, 29, 30]]
    assert [texts[bit] for bit in (1, 7, 8, 11, 20, 27)] == [
        "High voltage protection", "High discharge current protection", "High charge current protection",
        "System error", "Low temperature warning", "Internal communication failure"]


def test_paired_alarm_bits(tshark):
    faults, warnings, texts = alarms_by_bit(tshark, limits(), 0x35A)
    assert [faults, warnings] == [list(range(0, 26, 2)), list(range(32, 58, 2))]
    assert [texts[bit] for bit in (2, 12, 20, 24, 36, 48)] == [
        "High voltage alarm", "Low charge temperature alarm", "Short circuit alarm", "Cell imbalance alarm",
        "Low voltage warning", "High charge current warning"]


def test_deye_alarm_bits(tshark):
    faults, warnings, texts = alarms_by_bit(tshark, DEYE, 0x359)
    assert [faults, warnings] == [[*range(32), *range(48, 56)], list(range(32, 48))]
    assert [texts[bit] for bit in (0, 12, 20, 27, 35, 47, 52)] == [
        "High cell voltage protection", "High MOSFET temperature protection", "Front end short circuit",
        "MOSFET shorted", "Low pack voltage warning", "Heater fault warning", "Fuse blown"]


def claimed(tshark, frames, *options):
    return [bool(row["pylon_can"]) for row in tshark.fields(frames, ["pylon_can"], *options)]


STRANGERS = [
    can(0x305, bytes(8)), measurements(), words(0x355, 50, 100), limits(9.9, 10, 10, 0), limits(100.1, 10, 10, 0),
    limits(56, -1), limits(56, 2000.1), limits(56, 10, -2000.1), limits(56, 10, 10, 27.9), limits(56, 10, 10, 56.1),
    limits(56, 0, 0, 0), words(0x351, 560, 0, 0, 0xFFFF), words(0x351, 560, 500), can(0x359, bytes(5) + b"Pn"),
    maker(b"UUUUUUUU"), maker(b"AB1"), maker(b"ABC\x01"), maker(b"BYD\x01"), maker(b"JK-1"), maker(b""),
    can(0x307, VICTRON_SIGNATURE[:6]), words(0x351, 560, 500),
    can(0x35E | CAN_EXTENDED, b"PYLON"),
]


@pytest.mark.parametrize("proof", [
    limits(10, 0, 0, 5), protections(), maker(b"REC"), maker(b"JK-BMS\0\x01"), maker(b"BYD\0\0\0\x0e\x01"),
    can(0x307, VICTRON_SIGNATURE)])
def test_bus_is_claimed_back_to_the_last_misfit(tshark, proof):
    after = [can(identifier, bytes(8)) for identifier in range(0x300, 0x390)]
    expected = [False] * len(STRANGERS) + [True] + [identifier in IDENTIFIERS for identifier in range(0x300, 0x390)]
    assert claimed(tshark, STRANGERS + [proof] + after, "-2") == expected


def test_frames_before_the_proof_count_with_hindsight(tshark):
    starting = [can(identifier, bytes(8)) for identifier in (0x351, 0x355, 0x356, 0x35E)]
    frames = [can(0x359, b"\x02" + bytes(7)), can(0x305, b"\xff" * 8), *starting, maker(b"EG4-LL"), limits()]
    assert claimed(tshark, frames) == [False] * 7 + [True]
    rows = tshark.fields(frames, ["bms.command", "bms.alarm", "bms.inferred"], "-2")
    assert all(row["bms.command"] for row in rows) and rows[0]["bms.alarm"] == ["High voltage protection"]
    assert "Taken for Pylontech / SMA CAN: packet 8 proves it" in rows[0]["bms.inferred"]


@pytest.mark.parametrize("later, name, guess, truth", [
    (DEYE, "bms.current", [-2.5], [2.5]), (LUXPOWER, "bms.temperature.max", [], [21.5]),
    (limits(), "bms.voltage", [5.22], [52.2])], ids=["Deye", "Luxpower", "tenths of a volt"])
def test_a_dialect_holds_for_the_frames_before_its_proof(tshark, later, name, guess, truth):
    frames = [protections(), words(0x356, 522, -25, 215, 200), later]
    first, second = (tshark.fields(frames, [name, "bms.inferred"], *passes)[1] for passes in ([], ["-2"]))
    assert (first[name], second[name]) == (guess, truth)
    assert len([text for text in first["bms.inferred"] if text.endswith("has come to tell")]) == 3


def test_a_standard_battery_leaves_nothing_inferred_with_hindsight(tshark):
    frames = [limits(), measurements(temperature=-150), words(0x355, 50, 100), maker()]
    row = tshark.fields(frames, ["bms.temperature", "bms.inferred"], "-2")[1]
    assert row == {"bms.temperature": [-150], "bms.inferred": []}


def test_the_extended_keep_alive_is_never_decoded(tshark):
    frames = [limits(), can(0x305 | CAN_EXTENDED, bytes(8)), can(0x300, bytes(8))]
    assert claimed(tshark, frames) == claimed(tshark, frames, "-d", "can.subdissector,bms") == [True, False, False]


def test_canopen_node_keeps_its_identifiers(tshark):
    frames = [can(0x751, b"\x85"), limits(), can(0x756, b"\x05\0"), can(0x755, b"\x06"), maker(), limits(),
              measurements(), words(0x355, 50, 100)]
    assert claimed(tshark, frames) == [False] * 4 + [True, False, True, True]


def test_decode_as_needs_no_proof(tshark):
    rows = tshark.fields([can(0x756, b"\x05"), words(0x356, 522), can(0x123, b"")],
                         ["pylon_can", "bms.voltage", "bms.inferred"], "-d", "can.subdissector,bms")
    assert [bool(row["pylon_can"]) for row in rows] == [False, True, False]
    assert rows[1]["bms.voltage"] == [5.22]
    assert rows[1]["bms.inferred"] == ["The voltage (raw 522) may count 0.1 V: no 0x351 has come to tell"]


def test_short_frames_give_the_fields_that_fit(tshark):
    whole = words(0x356, 5312, -25, 215, 9).data[8:]
    frames = [can(0x356, whole[:length]) for length in range(9)]
    frames += [can(identifier, filler * length) for identifier in IDENTIFIERS for length in range(9)
               for filler in (b"\0", b"A", b"\xff")]
    names = ["bms.voltage", "bms.current", "bms.temperature", "bms.cycles"]
    rows = tshark.fields([limits()] + frames, names + ["bms.command", "_ws.malformed"])[1:]
    for length, row in enumerate(rows[:9]):
        assert [value for name in names for value in row[name]] == [53.12, -2.5, 21.5, 9][:length // 2]
    assert all(row["bms.command"] and not row["_ws.malformed"] for row in rows)


@pytest.mark.parametrize("preferences, opening, expected", [
    (["voltage_unit:10mV", "positive_current:charging"], [DEYE, limits()], [[5.22], [-2.5], [21.5]]),
    (["voltage_unit:100mV", "positive_current:discharging"], [maker()], [[52.2], [2.5], [21.5]]),
    (["dialect:standard"], [DEYE, LUXPOWER], [[5.22], [-2.5], [21.5]]),
    (["dialect:deye"], [limits()], [[52.2], [2.5], [21.5]]),
    (["dialect:luxpower"], [limits()], [[52.2], [-2.5], []]),
])
def test_preferences_override_what_is_inferred(tshark, preferences, opening, expected):
    frames = opening + [words(0x356, 522, -25, 215, 200)]
    rows = tshark.fields(frames, ["bms.voltage", "bms.current", "bms.temperature"],
                         *(f"-opylon_can.{preference}" for preference in preferences))
    assert list(rows[-1].values()) == expected
