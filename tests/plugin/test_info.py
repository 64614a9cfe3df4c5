"""The Info column and the summaries of packs: rules for every protocol, and lines that must read exactly so."""
import re
import struct

import pytest

from support import daly, daly_modbus, modbus, pace, pace_modbus, pcap, pylon, pylon_can, ydt

STUTTER = re.compile(r"\b([a-z][a-z -]*[a-z])s?(?: request)?: \1\b(?=:| [-\d])", re.I)
FIELDS = ["_ws.col.Info", "bms.direction", "bms.request_in", "bms.bank", "bms.pack", "bms.charge_enabled",
          "bms.discharge_enabled", "bms.limit.charge_voltage", "bms.limit.discharge_voltage",
          "bms.limit.charge_current", "bms.limit.discharge_current", "bms.voltage", "bms.soc"]
WRITE = re.compile(r"(Write|Set|Select|Switch)\b(?!es).* request")


@pytest.fixture(scope="module")
def lines(tshark, root):
    """Each packet of each sample, with its line as "info" and that of its request as "asked"."""
    found = []
    for sample in sorted((root / "samples").glob("*.pcap")):
        rows = tshark.fields(sample, FIELDS, "-2")
        for row in rows:
            row["info"], = row["_ws.col.Info"]
            row["asked"] = "".join(rows[number - 1]["info"] for number in row["bms.request_in"])
        found += rows
    return found


def having(lines, condition):
    chosen = [row for row in lines if condition(row)]
    assert chosen
    return chosen


def test_no_line_stutters(lines):
    assert all(map(STUTTER.search, ["Protocol version: Protocol version: 2.0", "Count packs: Packs: 2",
                                    "Switch charge MOSFET request: Charge MOSFET: On", "Clock: clock 12"]))
    assert not {row["info"] for row in lines if STUTTER.search(row["info"])}


def test_an_accepted_write_has_one_word(lines):
    answers = having(lines, lambda row: WRITE.match(row["asked"]))
    assert not {row["info"] for row in answers if not re.match("[^:]*: accepted", row["info"])}
    assert not {row["info"] for row in lines if re.search("acknowledged|succeeded", row["info"], re.I)}


def test_no_read_is_named_by_its_modbus_function(lines):
    assert not {row["info"] for row in lines if re.match("Read (holding|input|coils)", row["info"])}


def test_what_matters_is_said(lines):
    for name in FIELDS[7:]:
        for row in having(lines, lambda row: row[name]):
            assert re.search(rf"(?<![\d.]){row[name][0]:g} [VA%]", row["info"]), name
    for row in having(lines, lambda row: row["bms.bank"] and row["bms.voltage"]):
        assert "bank" in row["info"].lower()
    for row in having(lines, lambda row: row["bms.pack"]):
        assert f"pack {row['bms.pack'][0]}" in row["info"]
    for row in lines:
        for flow in "charge", "discharge":
            assert (f" {flow} disabled" in row["info"]) == (False in row[f"bms.{flow}_enabled"])


def pace_alarms(*records):
    return [pace.request(0x44, b"\xff"), pace.response(bytes([0, len(records)]) + b"".join(records))]


CHARGE_OFF = pace.alarm_record(tail=bytes([0, 0, 0, 0, 0, 0x04]) + bytes(6))
EVERY_ALARM = pace.alarm_record(b"\2" * 16, b"\2" * 6, b"\2\2\2\x7f\xff\0\0\x37\0\0\x3f\xff")
(DALY_READ, (DALY_BLOCK,)), = daly_modbus.healthy_round(0)
PACE_REGISTERS = b"".join(answer[3:-2] + bytes(4) for _, (answer,) in pace_modbus.healthy_round(0)[:2])[:74]

SERIAL = [
    ([pylon.request(0x63), pylon.system_limits(56000, status=0)],
     "System limits (bank): charge disabled (limit 50 A up to 56 V), discharge disabled (limit 100 A down to 45 V)"),
    ([pylon.request(0x63), pylon.system_limits(56000, status=0xE0)],
     "System limits (bank): wants charge at once, charge 50 A up to 56 V, discharge 100 A down to 45 V"),
    ([pylon.request(0x4F), ydt.frame(0, b"", 0x12)], "Protocol version: 2.0"),
    ([pace.request(0x42, b"\xff")], "Pack values request: all packs"),
    (pace_alarms(pace.alarm_record(), pace.alarm_record(), CHARGE_OFF),
     "Pack alarms: no alarms, 3 packs; pack 3: charge disabled, discharge enabled; "
     "pack 1: charge enabled, discharge enabled"),
    ([pace.request(0x90), pace.response(b"\2")], "Number of packs: 2"),
    ([daly.request(0xDA, b"\1")], "Switch charge MOSFET request: On"),
    ([daly.response(0xDA, b"\1")], "Switch charge MOSFET: accepted, On"),
    ([daly.request(0xDA, b"\1"), daly.response(0xDA, b"\0")], "Switch charge MOSFET: Off"),
    ([daly.request(0x66), daly.response(0x66, bytes([40, 0, 87]))],
     "Heater and fan thresholds: Heater on at: 0 °C, Fan on at: 47 °C"),
    ([daly.request(0x59), daly.response(0x59, daly.words(3600, 3700, 2800, 2700))],
     "Cell voltage thresholds: high (level 1): 3.6 V, high (level 2): 3.7 V, low (level 1): 2.8 V, ..."),
    ([DALY_READ], "Live data request: 62 registers from 0x0000"),
    ([DALY_BLOCK], "Live data: 53.2 V, -12.5 A, SOC 80 %"),
    ([pace_modbus.healthy_round(0)[0][0], *pace_modbus.healthy_round(0)[0][1],
      modbus.read(1, 0, 37), modbus.reply(1, PACE_REGISTERS)], "Status: 53.2 V, -12.5 A, SOC 80 %"),
]
CAN = [
    ([pylon_can.maker(), pylon_can.limits()], "Limits: charge 50 A up to 56 V, discharge 100 A down to 46 V"),
    ([pylon_can.measurements()], "Measurements: 53.12 V, -2.5 A, 21.5 °C"),
    ([pylon_can.protections(b"\0\0\2\0")], "Protections and warnings: warning: High voltage"),
    ([pylon_can.protections(b"\2\0\4\0")],
     "Protections and warnings: ALARM: High voltage protection; warning: Low voltage"),
    ([pcap.can(0x355, struct.pack("<HH", 80, 99))], "State of charge: 80 %, SOH 99 %"),
]


def infos(tshark, frames):
    return [row["_ws.col.Info"][0].split(" | FINDING")[0] for row in tshark.fields(frames, ["_ws.col.Info"])]


@pytest.mark.parametrize("cases", [SERIAL, CAN], ids=["serial", "can"])
def test_exact_lines(tshark, cases):
    printed = iter(infos(tshark, [frame for frames, _ in cases for frame in frames]))
    assert [[next(printed) for _ in frames][-1] for frames, _ in cases] == [line for _, line in cases]


def test_many_alarms_leave_room_for_what_is_disabled(tshark):
    line = infos(tshark, pace_alarms(EVERY_ALARM))[1]
    assert re.fullmatch(r"Pack alarms: ALARM: .*, \d+ more; \d+ warnings; charge disabled, discharge disabled", line)


def test_each_pack_has_a_summary(tshark):
    records = pace.analog_record(extension=b"\x4d"), pace.analog_record((3310,) * 15 + (3320,), extension=b"\x4e")
    values = [pace.request(0x42, b"\xff"), pace.response(b"\0\2" + b"".join(records))]
    tree = tshark.read(values + pace_alarms(pace.alarm_record(), pace.alarm_record(b"\2" + bytes(15))), "-V")
    assert re.findall(r"^ +(Pack \d.*)", tree, re.M) == [
        "Pack 1: 52.8 V, -2.5 A, SOC 77 %, cells 3.3 V, 21 to 24 °C, remaining 80 Ah",
        "Pack 2: 52.97 V, -2.5 A, SOC 78 %, cells 3.31 to 3.32 V, 21 to 24 °C, remaining 80 Ah",
        "Pack 1: no alarms, charge enabled, discharge enabled",
        "Pack 2: warning: Cell 1 voltage: Above its limit; charge enabled, discharge enabled"]
