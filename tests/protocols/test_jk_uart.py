"""Every JK UART command and identifier, against values worked out from the layout."""
import pytest

from support.jk_uart import PASSWORD, READ, READ_ALL, WAKE_UP, WRITE, cells, frame, reply, request, word

# Identifier: its bytes, its field and its value.
LIVE = {
    0x79: ("06 01 0CE5 02 0CE6", "bms.cell_2.voltage", 3.302),
    0x80: ("0065", "bms.temperature.mosfet", -1),
    0x81: ("0063", "bms.temperature", 99),
    0x82: ("008C", "bms.temperature", -40),
    0x83: ("14C3", "bms.voltage", 53.15),
    0x84: ("87D0", "bms.current", 20),
    0x85: ("47", "bms.soc", 71),
    0x86: ("02", "jk_uart.probe_count", 2),
    0x87: ("0102", "bms.cycles", 258),
    0x89: ("00010002", "jk_uart.charge_cycled", 65538),
    0x8A: ("0010", "bms.cell.count", 16),
    0x8B: ("C000", "jk_uart.warnings", 0xC000),
    0x8C: ("0005", "jk_uart.status.balancing", True),
    0xAA: ("00000118", "bms.capacity.design", 280),
    0xB7: (b"11.XW_S11.26___".hex(), "bms.firmware", "11.XW_S11.26"),
    0xB9: ("00000113", "bms.capacity.full", 275),
    0xC0: ("01", "jk_uart.protocol_version", 1),
}
SETTINGS = {
    0x8E: ("16D0", "pack_overvoltage.limit", 58.4),
    0x8F: ("1090", "pack_undervoltage.limit", 42.4),
    0x90: ("0E42", "cell_overvoltage.limit", 3.65),
    0x91: ("0DDE", "cell_overvoltage.recovery", 3.55),
    0x92: ("0005", "cell_overvoltage.delay", 5),
    0x93: ("0A28", "cell_undervoltage.limit", 2.6),
    0x94: ("0A8C", "cell_undervoltage.recovery", 2.7),
    0x95: ("0006", "cell_undervoltage.delay", 6),
    0x96: ("012C", "cell_difference.limit", 0.3),
    0x97: ("00C8", "discharge_overcurrent.limit", 200),
    0x98: ("012C", "discharge_overcurrent.delay", 300),
    0x99: ("0064", "charge_overcurrent.limit", 100),
    0x9A: ("001E", "charge_overcurrent.delay", 30),
    0x9B: ("0D48", "balancing.start_voltage", 3.4),
    0x9C: ("000A", "balancing.difference", 0.01),
    0x9D: ("01", "switch.balancer", True),
    0x9E: ("0069", "mosfet_overtemperature.limit", 105),
    0x9F: ("0046", "mosfet_overtemperature.recovery", 70),
    0xA0: ("0050", "box_overtemperature.limit", 80),
    0xA1: ("0041", "box_overtemperature.recovery", 65),
    0xA2: ("0014", "probe_difference.limit", 20),
    0xA3: ("0037", "charge_overtemperature.limit", 55),
    0xA4: ("003C", "discharge_overtemperature.limit", 60),
    0xA5: ("FFFE", "charge_undertemperature.limit", -2),
    0xA6: ("FFFF", "charge_undertemperature.recovery", -1),
    0xA7: ("FFEC", "discharge_undertemperature.limit", -20),
    0xA8: ("FFF6", "discharge_undertemperature.recovery", -10),
    0xA9: ("10", "configured_cells", 16),
    0xAB: ("01", "switch.charge", True),
    0xAC: ("00", "switch.discharge", False),
    0xAD: ("03F2", "current_calibration", 1.01),
    0xAE: ("03", "board_address", 3),
    0xAF: ("02", "chemistry", 2),
    0xB0: ("000A", "sleep_delay", 10),
    0xB1: ("14", "soc_low.limit", 20),
    0xB2: (b"sesame\0\0\0\0".hex(), "password", "sesame"),
    0xB3: ("00", "switch.dedicated_charger", False),
    0xB4: (b"60300001".hex(), "device_id", "60300001"),
    0xB5: (b"2405".hex(), "manufactured", "2405"),
    0xB6: ("00010000", "operating_time", 65536),
    0xB8: ("01", "calibrating", True),
    0xBA: (b"Garage pack\0Left".ljust(24, b"\0").hex(), "manufacturer_id", "Garage pack Left"),
}
ONLY_WRITTEN = {
    0xAA: ("00000118", "set.design_capacity", 280),
    0xB9: ("00000113", "set.full_capacity", 275),
    0xBB: ("01", "restart", True),
    0xBC: ("01", "factory_reset", True),
    0xBD: ("01", "firmware_update", True),
    0xBE: ("0AF0", "gps.off_voltage", 2.8),
    0xBF: ("0BB8", "gps.on_voltage", 3),
}
WARNINGS = [
    "Low state of charge", "MOSFET overtemperature", "Charge overvoltage", "Discharge undervoltage",
    "Battery overtemperature", "Charge overcurrent", "Discharge overcurrent", "Cell voltage difference too large",
    "Battery box overtemperature", "Battery undertemperature", "Cell overvoltage", "Cell undervoltage",
    "Protection 309_A", "Protection 309_B"]


def entries(table, prefix=""):
    return {identifier: (bytes([identifier]) + bytes.fromhex(data), prefix + field, value)
            for identifier, (data, field, value) in table.items()}


READABLE = dict(sorted((entries(LIVE) | entries(SETTINGS, "jk_uart.")).items()))
WRITABLE = entries(SETTINGS | ONLY_WRITTEN, "jk_uart.")
FULL_LIST = b"".join(entry for entry, _, _ in READABLE.values())


def assert_clean_pairs(packets):
    for number, packet in enumerate(packets, 1):
        assert not packet.experts and "bms.undecoded" not in packet, packet.info
        assert packet["bms.request_in"] == ([] if number % 2 else [number - 1])
    return zip(packets[::2], packets[1::2])


def test_every_identifier_is_covered():
    assert set(READABLE) | set(WRITABLE) == {0x79, *range(0x80, 0xC1)} - {0x88, 0x8D}


def test_single_reads(tshark):
    packets = tshark.decode([part for entry, _, _ in READABLE.values()
                             for part in (request(READ, entry[:1]), reply(READ, entry))])
    for (entry, field, value), (asked, told) in zip(READABLE.values(), assert_clean_pairs(packets), strict=True):
        assert asked["jk_uart.identifier"] == told["jk_uart.identifier"] == [entry[0]]
        assert told[field] == [value]
        assert "sesame" not in told.info
    assert packets[8].info == "Read request: Pack voltage"


def test_writes(tshark):
    packets = tshark.decode([part for entry, _, _ in WRITABLE.values()
                             for part in (frame(WRITE, entry, 3, 2), reply(WRITE, entry[:1]))])
    for (entry, field, value), (asked, told) in zip(WRITABLE.values(), assert_clean_pairs(packets), strict=True):
        assert asked[field] == [value] and told["jk_uart.identifier"] == [entry[0]]
        assert not asked.names("bms.capacity") and "sesame" not in asked.info
    assert packets[0].info == "Write request: Pack overvoltage limit: 58.4 V"


def test_full_list_and_other_commands(tshark):
    packets = tshark.decode([
        request(), reply(READ_ALL, FULL_LIST), request(READ), reply(READ, FULL_LIST),
        request(WAKE_UP), reply(WAKE_UP, b"\0"), request(PASSWORD, b"\xB2\0"), reply(PASSWORD, b"\xB2"),
        request(READ, b"\x79"), reply(READ, bytes.fromhex("79 01 0CE5 02 0CE6")),
        frame(READ_ALL, b"\0", 0, 0), frame(READ_ALL, FULL_LIST, 0, 0),
        frame(READ, FULL_LIST, 0, 2, terminal=0x01020304, record=0xAA000102)])
    assert_clean_pairs(packets[:-1])
    for told in (packets[1], packets[3], packets[11], packets[12]):
        assert all(value in told[field] for _, field, value in READABLE.values())
        assert (told["bms.charge_enabled"], told["bms.discharge_enabled"]) == ([True], [False])
        assert told.info.endswith(": discharge disabled, 53.15 V, 20 A, SOC 71 %") and "bms.inferred" not in told
    assert packets[6]["jk_uart.password_data"] == [b"\xB2\0"]
    assert packets[9]["bms.cell.voltage"] == [3.301, 3.302]
    upload = packets[12]
    assert upload["bms.direction"] + upload["bms.address"] + upload["jk_uart.record.number"] == [2, 0x020304, 258]


def test_warnings(tshark):
    packets = tshark.decode([reply(READ, word(0x8B, 1 << bit)) for bit in range(16)])
    assert [packet["bms.alarm"] for packet in packets] == [[text] for text in WARNINGS] + [[], []]


CURRENTS = [
    reply(READ, word(0x84, 2000)),
    reply(READ_ALL, cells([3300]) + word(0x84, 11000) + b"\x88\0"),
    reply(READ_ALL, cells([3300]) + word(0x84, 11000)),
    reply(READ, word(0x84, 9500)),
    reply(READ, word(0x84, 9500), terminal=7),
    reply(READ_ALL, cells([3300]) + word(0x84, 0) + b"\xC0\x01"),
    reply(READ, word(0x84, 9500)),
    reply(READ_ALL, cells([3300]) + word(0x84, 10000) + b"\xC0\x00"),
]


@pytest.mark.parametrize("coding, amps", [
    ("auto", [80, -10, -10, 5, -95, 0, -95, 0]),
    ("offset", [80, -10, -10, 5, 5, 100, 5, 0]),
    ("sign_bit", [-20, -110, -110, -95, -95, 0, -95, -100])])
def test_current_coding(tshark, coding, amps):
    packets = tshark.decode(CURRENTS, "-2", "-o", f"jk_uart.current_coding:{coding}")
    assert [packet["bms.current"][0] for packet in packets] == amps
    assert packets[3].labels("bms.current")[0].endswith("(raw 9500)")
    assert not any("-0 A" in packet.labels("bms.current")[0] for packet in packets)
    stated = [number for number, packet in enumerate(packets) if "bms.inferred" not in packet]
    assert stated == ([5, 7] if coding == "auto" else [])


def test_one_pass_marks_the_currents_that_hindsight_corrects(tshark):
    packets = tshark.decode(CURRENTS[:3])
    assert [packet["bms.current"][0] for packet in packets] == [-20, -110, -10]
    assert ["assumed" in packet["bms.inferred"][0] for packet in packets] == [True, True, False]


def test_raw_100_is_freezing_unless_another_sensor_is_hot(tshark):
    cases = {(100, 1, 101): [0, 1, -1], (100, 100, 100): [0, 0, 0], (100, 59, 140): [0, 59, -40],
             (100, 20, 60): [100, 20, 60], (99, 100, 100): [99, 100, 100], (100,): [0]}
    packets = tshark.decode([reply(READ, b"".join(word(*sensor) for sensor in enumerate(raw, 0x80))) for raw in cases])
    for (raw, celsius), packet in zip(cases.items(), packets, strict=True):
        assert packet["bms.temperature.mosfet"] + packet["bms.temperature"] == celsius
        assert len(packet["bms.inferred"]) == raw.count(100)


def test_actual_capacity_is_a_reading_from_software_10_10(tshark):
    versions = {b"H6.X__S6.1.3S__": False, b"11.XW_S11.261__": True, b"H8.X__S8.14U___": False,
                b"10.XW_S10.10___": True, b"10.XG_S10.08___": False, b"SX.S__S19.10___": True,
                b"NW_1_0_0_200428": False, b"10.XW_S10.091__": False, b"____________S11": False}
    capacity = bytes.fromhex("B9 00000200")
    packets = tshark.decode([reply(READ, capacity)] + [
        reply(READ, payload) for text in versions for payload in (capacity + b"\xB7" + text, capacity)], "-2")
    expected = [False] + [is_sound for is_sound in versions.values() for _ in range(2)]
    for is_sound, packet in zip(expected, packets, strict=True):
        assert (packet["bms.capacity.full"], packet["jk_uart.set.full_capacity"]) == (
            ([512], []) if is_sound else ([], [512]))
        assert ("bms.inferred" in packet) != is_sound


def test_dead_cell_and_write_without_a_source(tshark):
    dead, write = tshark.decode([reply(READ, cells([3300, 0, 400])), frame(WRITE, bytes.fromhex("AA 00000118"), 0, 2)])
    assert dead["bms.cell.voltage"] == [3.3, 0, 0.4]
    assert write["bms.direction"] == [0] and "bms.capacity.design" not in write


def test_overlapping_requests_pair_by_identifier(tshark):
    rows = tshark.fields([request(READ, b"\x83"), request(READ, b"\x85"), reply(READ, word(0x83, 1)),
                          reply(READ, b"\x85\x01"), reply(READ, b"\x85\x01")], ["bms.request_in"])
    assert [row["bms.request_in"] for row in rows[2:]] == [[1], [2], []]


def test_faulty_frames(tshark):
    voltage, good = word(0x83, 5315), reply(READ_ALL, FULL_LIST)
    unknown, cut, cut_cells, overrun, unplugged, read_only, command, _, damaged = tshark.decode([
        reply(READ_ALL, voltage + b"\x88\x85\x47"), reply(READ_ALL, voltage + b"\x84\x87"),
        reply(READ_ALL, cells([3301, 3302])[:-1]), reply(READ_ALL, b"\x79\x06\x01\x0C\xE5" + voltage + b"\x85\x47"),
        reply(READ, word(0x81, 300) + b"\xB9\0\0\0\0"), request(WRITE, voltage), reply(4, voltage),
        request(), good[:-1] + bytes([good[-1] ^ 1])])
    assert (unknown["bms.voltage"], unknown["bms.soc"], unknown["bms.undecoded"]) == ([53.15], [], [b"\x85\x47"])
    assert unknown.experts[0].startswith("Unknown identifier 0x88")
    assert (cut["bms.voltage"], cut["bms.current"]) == ([53.15], [])
    assert cut.experts == ["Current is cut short: 1 of 2 bytes"]
    for packet in (cut_cells, overrun):
        assert packet["bms.cell.voltage"] == [3.301] and packet.experts and "bms.soc" not in packet
    assert len(unplugged["bms.absent"]) == 2 and "bms.temperature" not in unplugged
    assert read_only.experts == ["Pack voltage cannot be written"] and "bms.voltage" not in read_only
    assert command.experts == ["Unknown command 0x04"] and "bms.voltage" not in command
    assert damaged["bms.checksum.status"] + damaged["bms.request_in"] == [0, 8] and "bms.voltage" not in damaged
