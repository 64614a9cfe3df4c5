"""Every Pylontech command in both directions, against values worked out from the layouts."""
import struct

import pytest

from support import pcap, ydt
from support.pylon import kelvin, pack_record, request, system_limits, system_values
from support.tshark import USER0_AS_BMS

CELLS = tuple(range(3301, 3316))
LIMITS = struct.pack(">HHhh", 53250, 47000, 250, -370)


def response(info=b"", code=0, **header):
    return ydt.frame(code, info, **header)


def alarm_record(cells=bytes(15), sensors=bytes(5), tail=bytes([0, 0, 0, 0, 0x0E, 0x40, 0, 0])):
    return bytes([len(cells)]) + cells + bytes([len(sensors)]) + sensors + tail


def identity(maker):
    return b"US3000C\0\0\0" + bytes([2, 11]) + maker.ljust(20, b"-")


# Command: the request's INFO, the response's INFO, and fields of the request and of the response.
EXCHANGES = {
    0x42: (b"\x02", b"\x11\x02" + pack_record(CELLS), {"pylon.pack": [2]}, {
        "pylon.flag.switch_changed": [True], "pylon.flag.alarm_changed": [True], "pylon.pack": [2],
        "bms.cell.count": [15], "bms.cell.voltage": [cell / 1000 for cell in CELLS], "bms.cell_15.voltage": [3.315],
        "pylon.board_temperature": [25], "bms.temperature": [21, 22, 23, 24], "bms.temperature.mosfet": [],
        "bms.current": [-2.5], "bms.voltage": [49.62], "bms.capacity.remaining": [40], "bms.capacity.full": [50],
        "bms.cycles": [12], "bms.soc": []}),
    0x44: (b"\x02", b"\x00\x02" + alarm_record(), {}, {
        "bms.alarm": [], "bms.cell.count": [15], "pylon.state.cell": [0] * 15, "pylon.state.temperature": [0] * 4,
        "bms.charge_enabled": [True], "bms.discharge_enabled": [True], "pylon.switches.own_power": [True],
        "pylon.switches.precharge": [False], "pylon.activity.discharging": [True], "pylon.activity.charging": [False]}),
    0x47: (b"", struct.pack(">B6h3H3h", 0, 3650, 3050, 2900, kelvin(60), kelvin(-10), 1020, 54000, 46000, 44500,
                            kelvin(61), kelvin(-11), -1000), {}, {
        "pylon.threshold.cell_high": [3.65], "pylon.threshold.cell_low": [3.05], "pylon.threshold.cell_under": [2.9],
        "pylon.threshold.charge_temperature_high": [60], "pylon.threshold.charge_temperature_low": [-10],
        "pylon.threshold.charge_current": [102], "pylon.threshold.pack_high": [54], "pylon.threshold.pack_low": [46],
        "pylon.threshold.pack_under": [44.5], "pylon.threshold.discharge_temperature_high": [61],
        "pylon.threshold.discharge_temperature_low": [-11], "pylon.threshold.discharge_current": [-100],
        "bms.voltage": []}),
    0x4F: (b"", b"", {}, {"pylon.protocol_version": ["2.0"]}),
    0x51: (b"", identity(b"Pylon"), {}, {
        "bms.model": ["US3000C"], "bms.firmware": ["2.11"], "bms.manufacturer": ["Pylon"]}),
    0x60: (b"", b"Force_L\0\0\0" + b"Pylon".ljust(20) + bytes([0, 9, 3]) + b"A" * 16 + b" " * 16 + b"B" * 16, {}, {
        "bms.model": ["Force_L"], "bms.manufacturer": ["Pylon"], "bms.firmware": ["0.9"], "pylon.pack_count": [3],
        "bms.serial_number": ["A" * 16, "B" * 16]}),
    0x61: (b"\x02", bytes.fromhex(system_values()[13:-5].decode()), {"pylon.spare_data": [b"\x02"]}, {
        "bms.voltage": [53.2], "bms.current": [-2.5], "bms.soc": [98], "bms.cycles": [12], "pylon.cycles.max": [15],
        "bms.soh": [100], "pylon.soh.min": [99], "bms.cell.voltage.max": [3.561], "bms.cell.voltage.min": [3.532],
        "pylon.cell.voltage.max.pack": [0x12], "pylon.cell.voltage.min.pack": [0x13], "bms.temperature": [22],
        "bms.temperature.max": [24], "bms.temperature.min": [21], "bms.temperature.mosfet": [30],
        "pylon.mosfet_temperature.max": [32], "pylon.mosfet_temperature.min": [29], "pylon.board_temperature": [27],
        "pylon.board_temperature.max": [29], "pylon.board_temperature.min": [26],
        "pylon.board_temperature.min.pack": [0x13]}),
    0x62: (b"", bytes(4), {}, {"bms.alarm": []}),
    0x63: (b"", LIMITS + b"\x90", {}, {
        "bms.limit.charge_voltage": [53.25], "bms.limit.discharge_voltage": [47], "bms.limit.charge_current": [25],
        "bms.limit.discharge_current": [37], "bms.charge_enabled": [True], "bms.discharge_enabled": [False],
        "pylon.status.charge_now": [False], "pylon.status.full_charge": [True], "bms.alarm": []}),
    0x64: (b"", b"", {}, {"pylon.return_code": [0]}),
    0x90: (b"", b"\x03", {}, {"pylon.pack_count": [3]}),
    0x91: (b"\x02", b"", {"pylon.bit_rate": [2]}, {}),
    0x92: (b"\x02", b"\x02" + LIMITS + b"\x50", {}, {
        "pylon.pack": [2], "bms.limit.charge_voltage": [53.25], "bms.limit.discharge_current": [37],
        "bms.charge_enabled": [False], "bms.discharge_enabled": [True], "pylon.status.charge_now_2": [True],
        "pylon.status.full_charge": [False]}),
    0x93: (b"\x02", b"\x02" + b"0123456789ABCDEF", {}, {"bms.serial_number": ["0123456789ABCDEF"]}),
    0x94: (b"\x02" + LIMITS, b"", {
        "pylon.set.charge_voltage": [53.25], "pylon.set.discharge_voltage": [47], "pylon.set.charge_current": [25],
        "pylon.set.discharge_current": [-37], "bms.limit.charge_voltage": []}, {}),
    0x95: (b"\x03", b"", {"pylon.pack": [3]}, {}),
    0x96: (b"\x02", bytes([2, 1, 16, 0, 10, 3]), {}, {"bms.firmware": ["1.16"], "pylon.mainline_version": ["0.10.3"]}),
}


@pytest.fixture(scope="module")
def exchanges(tshark):
    frames = [frame for command, (asked, told, _, _) in EXCHANGES.items()
              for frame in (ydt.frame(command, asked), response(told))]
    packets = tshark.decode(frames, "-2")
    return dict(zip(EXCHANGES, zip(packets[::2], packets[1::2])))


@pytest.mark.parametrize("command", EXCHANGES, ids=hex)
def test_command(exchanges, command):
    for direction, packet in enumerate(exchanges[command]):
        expected = EXCHANGES[command][2 + direction]
        assert {name: packet[name] for name in expected} == expected
        assert (packet["bms.command"], packet["bms.direction"]) == ([command], [direction])
        assert "pylon" in packet and "bms.undecoded" not in packet and packet.experts == []
    asked, told = exchanges[command]
    assert (asked["bms.response_in"], told["bms.request_in"]) == (told["frame.number"], asked["frame.number"])
    assert told["bms.response_time"] == [pcap.STEP]


def test_values_highlight_their_own_characters(exchanges):
    _, told = exchanges[0x42]
    assert told.spans("bms.cell.voltage") == [b"%04X" % cell for cell in CELLS]
    assert told.spans("bms.current") == [b"FFE7"]
    assert told.labels("bms.current") == ["Current: -2.5 A (raw -25)"]


def test_columns_and_group_address(tshark):
    asked, told = tshark.decode([request(0x61, address=0x32), system_values()])
    assert (asked.source, asked.destination, asked.info) == ("Host", "BMS 0x32", "System values request")
    assert (told.source, told.destination) == ("BMS 0x12", "Host")
    assert told.info == "System values (bank): 53.2 V, -2.5 A, SOC 98 %"
    assert (asked["pylon.group"], asked["pylon.position"]) == ([3], [2])


def test_all_packs_with_and_without_the_large_capacities(tshark):
    large = pack_record(celsius=(25, 21, 22, 23, 24, 35), deciamps=12, remaining=70500, full=100000)
    packets = tshark.decode([request(0x42, b"\xff"), response(b"\x00\x02" + large + pack_record()),
                             request(0x92, b"\xff"), response(b"\x02" + LIMITS + b"\xc0" + LIMITS + b"\x40"),
                             request(0x93, b"\xff"), response(b"\x02" + b"A" * 16 + b"B" * 16),
                             request(0x44, b"\xff"), response(b"\x00\x02" + alarm_record() * 2)])
    values, limits, serials, alarms = packets[1::2]
    assert (values["bms.capacity.remaining"], values["bms.capacity.full"]) == ([70.5, 40], [100, 50])
    assert (values["bms.current"], values["bms.temperature.mosfet"]) == ([1.2, -2.5], [35])
    assert limits["bms.charge_enabled"] == [True, False]
    assert serials["bms.serial_number"] == ["A" * 16, "B" * 16]
    assert alarms["bms.cell.count"] == [15, 15]
    assert all(packet["pylon.pack_count"] == [2] and "bms.undecoded" not in packet for packet in packets[1::2])


def test_every_system_alarm_bit(tshark):
    names = """Pack voltage high, Pack voltage low, Cell voltage high, Cell voltage low, Cell temperature high,
        Cell temperature low, MOSFET temperature high, Cell voltages uneven, Cell temperatures uneven,
        Charge current high, Discharge current high, Internal communication error, , , , , Pack over-voltage,
        Pack under-voltage, Cell over-voltage, Cell under-voltage, Cell over-temperature, Cell under-temperature,
        MOSFET over-temperature, , , Charge over-current, Discharge over-current, , System fault, , ,"""
    rows = tshark.fields([response(struct.pack(">I", 1 << bit)) for bit in range(31, -1, -1)], ["bms.alarm"])
    assert ["".join(row["bms.alarm"]) for row in rows] == [name.strip() for name in names.split(",")]


def test_every_pack_alarm(tshark):
    record = alarm_record(b"\x01" + bytes(13) + b"\x02", b"\xf0\x00\x02\x00\x00\x02",
                          bytes([2, 1, 2, 0xFF, 0, 0xA9, 0x01, 0x40]))
    _, told = tshark.decode([request(0x44, b"\x02"), response(b"\x00\x02" + record)])
    assert told["bms.alarm"] == [
        "Cell 1 voltage: Below its limit", "Cell 15 voltage: Above its limit", "BMS board temperature: Other fault",
        "Temperature 2: Above its limit", "MOSFET temperature: Above its limit", "Charge current: Above its limit",
        "Pack voltage: Below its limit", "Discharge current: Above its limit", "Pack under-voltage",
        "Too hot to charge", "Too hot to discharge", "Discharge over-current", "Charge over-current",
        "Cell under-voltage", "Pack over-voltage", "Failed cell 1", "Failed cell 15"]
    assert "Alarm: Failed cell 15" in told.experts
    assert all(told[f"pylon.activity.{name}"] == [True] for name in ("charging", "heater", "full", "buzzer"))


def test_an_alarm_names_its_pack(tshark):
    (told,) = tshark.decode([response(b"\x00\x02" + alarm_record() + alarm_record(tail=b"\0\0\0\1\0\0\0\0"))])
    assert "ALARM: Pack over-voltage (pack 2)" in told.info
    assert told["bms.evidence"] == ['Battery 0x02 reports "Pack over-voltage" in pack 2.']


def test_alarm_tails_of_other_lengths(tshark):
    tail = bytes([0, 0, 0, 0x01, 0x04, 0, 0, 0])
    ninth, pace = tshark.decode([response(b"\x00\x02" + alarm_record(tail=tail + b"\x55")),
                                 response(b"\x00\x02" + alarm_record(tail=b"\x55\x55" + tail))])
    for packet, unknown in (ninth, b"\x55"), (pace, b"\x55\x55"):
        assert (packet["bms.alarm"], packet["bms.charge_enabled"]) == (["Pack over-voltage"], [False])
        assert packet["bms.undecoded"] == [unknown]


def test_every_return_code(tshark):
    codes = [1, 2, 3, 4, 5, 6, 0x90, 0x91]
    packets = tshark.decode([frame for code in codes for frame in (request(0x92, b"\x05"), response(code=code))])[1::2]
    assert [packet["pylon.return_code"] for packet in packets] == [[code] for code in codes]
    assert all(packet["bms.command"] == [0x92] and "bms.error_reply" in packet for packet in packets)
    assert len({packet.info for packet in packets}) == len(codes)
    assert packets[3].info == "Pack limits: refused (Unknown command)"


def test_responses_without_requests_are_inferred(tshark):
    commands = [0x42, 0x44, 0x47, 0x51, 0x60, 0x61, 0x62, 0x63, 0x92, 0x93, 0x96]
    *packets, empty, one_byte = tshark.decode([response(EXCHANGES[c][1]) for c in [*commands, 0x64, 0x90]])
    for command, packet in zip(commands, packets, strict=True):
        expected = EXCHANGES[command][3]
        assert packet["bms.command"] == [command] and "bms.inferred" in packet
        assert {name: packet[name] for name in expected} == expected
    assert empty["bms.command"] == one_byte["bms.command"] == []


def test_both_checksums(tshark):
    bad_sum, bad_length = tshark.decode([request(0x61), ydt.damaged(system_values()),
                                         request(0x63), response(LIMITS + b"\xc0", length=0x8008)])[1::2]
    assert (bad_sum["bms.checksum.status"], bad_sum["bms.voltage"], bad_sum["bms.command"]) == ([0], [], [0x61])
    assert "bms.checksum.bad" in bad_sum
    assert (bad_length["bms.checksum.status"], bad_length["bms.limit.charge_voltage"]) == ([1], [53.25])
    assert "bms.wrong_length" in bad_length


def test_short_and_long_responses(tshark):
    short, long, torn, odd = tshark.decode([
        request(0x61), response(EXCHANGES[0x61][1][:6]), request(0x63), response(LIMITS + b"\xc0\xaa\xbb\xcc"),
        request(0x42, b"\x02"), response(EXCHANGES[0x42][1][:-1]),
        request(0x63), ydt.seal(f"20024600{ydt.length_field(19):04X}0{LIMITS.hex()}C0")])[1::2]
    assert (short["bms.soc"], short["bms.cycles"]) == ([98], [])
    assert (long["bms.limit.charge_current"], long["bms.undecoded"]) == ([25], [b"\xaa\xbb\xcc"])
    assert torn["bms.cell.voltage"] == odd["bms.limit.charge_voltage"] == []
    assert all("bms.wrong_length" in packet for packet in (short, long, torn, odd))


def test_a_late_answer_is_read_as_its_own_command(tshark):
    answers = {0x61: system_values(), 0x62: response(bytes(4)), 0x63: system_limits()}
    commands = [0x61, 0x62, 0x63] * 3
    late = tshark.decode([request(0x61)] + [frame for before, command in zip(commands, commands[1:])
                                            for frame in (request(command), answers[before])])[2::2]
    assert [packet["bms.command"][0] for packet in late] == commands[:-1]
    for packet in late:
        assert packet["bms.inferred"] == [
            "Command, from the shape of the data: it answers the request before the latest"]
        assert packet["bms.alarm"] == packet["bms.request_in"] == [] and "bms.wrong_length" not in packet
    assert (late[0]["bms.voltage"], late[2]["bms.limit.charge_voltage"]) == ([53.2], [53.25])


def test_an_answer_of_another_command_s_size_is_not_read(tshark):
    _, unasked, *_, in_use = tshark.decode([request(0x62), system_values(), request(0x63), system_limits(),
                                            request(0x62), system_limits()])
    for packet in unasked, in_use:
        assert packet["bms.alarm"] == packet["bms.voltage"] == [] and "bms.wrong_length" in packet


def test_a_damaged_request_does_not_decide_the_layout(tshark):
    _, told = tshark.decode([request(0x61).replace(b"4661", b"4663"), system_values()])
    assert (told["bms.voltage"], told["bms.limit.charge_voltage"]) == ([53.2], [])


def test_other_dialects_get_no_pylontech_readings(tshark):
    seplos = pack_record()[:-11] + struct.pack(">hHHB10H", -250, 4950, 4000, 10, *range(10))
    packets = tshark.decode([ydt.frame(0x42, b"\x00", address=0), response(b"\x00\x00" + seplos),
                             response(EXCHANGES[0x42][1], version=0x25),
                             response(EXCHANGES[0x42][1], device_type=0x4B)])
    assert not any("pylon" in packet for packet in packets[1:])
    assert "ydt1363" in packets[3] and packets[3]["bms.voltage"] == []


def test_scales_of_imitations(tshark):
    values = response(b"\x00\x02" + pack_record(remaining=14000, full=28000))
    frames = [values, response(identity(b"ShenZhen PACE")), values, system_values(5320), system_limits()]
    before, _, after, in_10_mv, _ = tshark.decode(frames)
    assert (before["bms.capacity.full"], after["bms.capacity.full"]) == ([28], [280])
    assert any("PACE" in text for text in after["bms.inferred"])
    assert "Capacities count 1 mAh, since nothing shows a PACE board" in before["bms.inferred"]
    assert tshark.fields(frames, ["bms.capacity.full"], "-2")[0] == {"bms.capacity.full": [280]}
    assert in_10_mv.experts[0] == ("The voltage is 5.32 V, which no number of cells of 3.532 to 3.561 V makes up: "
                                   "a scale may be wrong")

    options = ["capacity_unit:10mAh", "pack_current_unit:10mA", "system_voltage_unit:10mV", "system_current_unit:100mA",
               "system_limit_unit:10mA"]
    pack, _, _, system, limits = tshark.decode(frames, *(f"-opylon.{option}" for option in options))
    assert (pack["bms.capacity.full"], pack["bms.current"]) == ([280], [-0.25])
    assert (system["bms.voltage"], system["bms.current"]) == ([53.2], [-25])
    assert (limits["bms.limit.charge_current"], limits["bms.limit.discharge_current"]) == ([5], [10])


def test_real_capture(tshark, shared):
    rows = tshark.fields(shared / "captures" / "pylon-two-packs-user0.pcapng", ["bms.cell.voltage", "bms.voltage"],
                         *USER0_AS_BMS, "-Y", "bms.request_in")
    assert [len(row["bms.cell.voltage"]) for row in rows] == [30] * 784
    assert rows[0]["bms.voltage"] == [49.729, 49.726]
