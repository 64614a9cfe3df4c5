"""-z bms,csv: which frames share a row, and how a row is written."""
import csv
import io
import json
import os
import select
import struct
import subprocess

import pytest

from support import daly, jbd, pcap, pylon, pylon_can, ydt
from support.links import LINKS
from support.tshark import USER0_AS_BMS

HEADER = ",".join([
    "time,packet,bus,protocol,address,pack,bank,voltage,current,soc,soh,cycles,capacity.remaining,capacity.full",
    "capacity.design,cell.count,cell.voltage.max,cell.voltage.min,temperature,temperature.max,temperature.min",
    "temperature.mosfet,temperature.ambient,limit.charge_voltage,limit.discharge_voltage,limit.charge_current",
    "limit.discharge_current,charge_enabled,discharge_enabled,manufacturer,model,serial_number,firmware",
    *(f"temperature_{number}" for number in range(1, 17)), "alarms", *(f"cell_{number}" for number in range(1, 65))])


def parse(text):
    """Each row without its empty values."""
    header, *rows = csv.reader(io.StringIO(text), strict=True)
    assert ",".join(header) == HEADER and len(rows) == text.count("\n") - 1
    return [{name: value for name, value in zip(header, row, strict=True) if value} for row in rows]


def pick(rows, *names):
    return [tuple(row.get(name, "") for name in names) for row in rows]


def numbered(row, stem):
    return [float(value) for name, value in row.items() if name.startswith(stem + "_")]


@pytest.fixture
def table(tshark):
    return lambda capture, *options, only="": parse(tshark.read(capture, *options, "-q", "-z", "bms,csv" + only))


def two_packs(*records):
    return [pylon.request(0x42, b"\xff"), ydt.frame(0, bytes([0, len(records)]) + b"".join(records), 0x12)]


def bank(millivolts=53200):
    return [pylon.request(0x61), pylon.system_values(millivolts)]


def frames_of(link, rounds):
    return [frame for n in range(rounds) for request, answers in LINKS[link](n)
            for frame in ([request] if request else []) + answers]


ON_CAN = [link for link in LINKS if not isinstance(frames_of(link, 1)[0], bytes)]


def test_a_whole_row(table):
    assert table([*bank(53180), pylon.request(0x63), pylon.system_limits(status=0x40)]) == [{
        "time": "2023-11-14T22:13:20.050Z", "packet": "2", "bus": "Serial bus 0", "protocol": "pylon", "address": "18",
        "bank": "1", "voltage": "53.18", "current": "-2.5", "soc": "98", "soh": "100", "cycles": "12",
        "cell.voltage.max": "3.561", "cell.voltage.min": "3.532", "temperature": "22", "temperature_1": "22",
        "temperature.max": "24", "temperature.min": "21", "temperature.mosfet": "30", "limit.charge_voltage": "53.25",
        "limit.discharge_voltage": "45", "limit.charge_current": "50", "limit.discharge_current": "100",
        "charge_enabled": "0", "discharge_enabled": "1"}]


def test_a_capture_without_readings_has_the_header(tshark):
    assert tshark.read([pylon.request(0x61)], "-q", "-z", "bms,csv") == HEADER + "\n"
    empty = pcap.write(tshark.new_path(), [b"~"])
    os.truncate(empty, 24)
    assert tshark.read(empty, "-q", "-z", "bms,csv") == HEADER + "\n"


def test_packs_their_master_and_the_bank_have_rows_of_their_own(table):
    own = [pylon.request(0x42, b"\x12"), ydt.frame(0, b"\0\x12" + pylon.pack_record((3200,) * 15), 0x12)]
    rows = table([*two_packs(pylon.pack_record((3300,) * 15), pylon.pack_record((3400,) * 14)), *own, *bank()] * 2)
    assert pick(rows, "pack", "bank", "voltage", "cell_14", "cell_15") == 2 * [
        ("1", "", "49.5", "3.3", "3.3"), ("2", "", "47.6", "3.4", ""), ("", "", "48", "3.2", "3.2"),
        ("", "1", "53.2", "", "")]
    assert [int(row["packet"]) for row in rows] == [2, 2, 4, 6, 8, 8, 10, 12]


def check_rounds(rows, link):
    """Of five healthy rounds. The first may lack what only a later frame proves."""
    batteries = {}
    for row in rows:
        batteries.setdefault(pick([row], "address", "pack", "bank")[0], []).append(row)
    assert batteries, link
    for own in batteries.values():
        assert len(own) == 5 and all("voltage" in row for row in own), link
        assert own[2].keys() == own[3].keys(), link


def test_every_serial_protocol_has_one_row_a_round_with_the_values_of_the_json(tshark, table):
    links = [link for link in LINKS if link not in ON_CAN]
    capture = tshark.file(pcap.serial(frame, bus=bus) for bus, link in enumerate(links) for frame in frames_of(link, 5))
    rows = table(capture)
    assert table(capture, "-2") == rows
    for link, bus in zip(links, json.loads(tshark.read(capture, "-q", "-z", "bms,json"))["buses"], strict=True):
        own = [row for row in rows if row["bus"] == bus["name"]]
        check_rounds(own, link)
        for battery, row in zip(bus["batteries"], own[-len(bus["batteries"]):]):
            last = battery["last"]
            assert numbered(row, "cell") == last.pop("cell.voltage", []), link
            assert {key: row[key] if isinstance(last[key], str) else float(row[key]) for key in last} == last, link


@pytest.mark.parametrize("link", ON_CAN)
def test_every_can_protocol_has_one_row_a_round(table, link):
    check_rounds(table([pcap.can(*frame) for frame in frames_of(link, 5)]), link)


def test_cells_of_several_frames_share_a_row_and_lost_ones_stay_empty(table):
    first, second = ([frame for request, answers in daly.healthy_round(n) for frame in [request, *answers]]
                     for n in (0, 1))
    second.remove(daly.response(0x95, daly.healthy_data(1, 53.2, 80)[0x95][1]))
    rows = table(first + second)
    assert [len(numbered(row, "cell")) for row in rows] == [16, 13]
    assert pick(rows, "cell_3", "cell_4", "cell_7", "temperature") == [
        ("3.326", "3.324", "3.326", "22"), ("3.327", "", "3.327", "22")]


def can_round(second, lacks=()):
    """Each value tells its second."""
    packets = [pylon_can.limits(charge_current=second), pylon_can.words(0x355, second, 99),
               pylon_can.measurements(current=second), pylon_can.protections(), pylon_can.maker()]
    return [packet._replace(time=second + place / 100) for place, packet in enumerate(packets) if place not in lacks]


def test_a_missing_frame_leaves_a_blank_and_shifts_nothing(table):
    rows = table([*can_round(1), *can_round(2, lacks=[1]), *can_round(3, lacks=[0]), *can_round(4),
                  *can_round(5, lacks=[1, 2, 3, 4]), *can_round(60, lacks=[0])])
    assert pick(rows, "limit.charge_current", "soc", "current") == [
        ("1", "1", "1"), ("2", "", "2"), ("", "3", "3"), ("4", "4", "4"), ("5", "", ""), ("", "60", "60")]


def test_rows_fall_into_step_when_the_capture_begins_in_mid_round(table):
    rows = table(can_round(1, lacks=[0, 1]) + [packet for second in range(2, 6) for packet in can_round(second)])
    assert pick(rows[-3:], "limit.charge_current", "soc", "current") == [(text,) * 3 for text in "345"]
    assert [row["current"] for row in rows] == list("12345")


def test_alarms_are_those_of_the_round(table):
    alarms = [[pylon.request(0x62), ydt.frame(0, flags, 0x12)] for flags in (b"\x80\0\x80\0", bytes(4))]
    rows = table([*bank(), *alarms[0], *bank(), *alarms[1]])
    assert [len(row.get("alarms", "").split("; ")) * ("alarms" in row) for row in rows] == [2, 0]


def test_readings_are_those_of_hindsight(table):
    """Only the third round tells which way this board counts its current."""
    capture = [daly.response(0x90, daly.pack_values(deciamps=25))] * 2
    for state, expected in ((1, "2.5"), (2, "-2.5")):
        rows = table([*capture, daly.response(0x93, daly.mosfets(state)), *capture] * 3)
        assert {row["current"] for row in rows} == {expected}


def test_device_text_is_no_formula_and_stays_in_its_column(table):
    names = {b"=1+1": "'=1+1", b"+1": "'+1", b"-1": "'-1", b"@A1": "'@A1", b'a,"b"': 'a,"b"', b"a;=1": "a;'=1",
             b'a;"=1': "a;\"'=1", b"a-b": "a-b", b"a\r\n=1": None, b"\t=1": None, b" =1": None, b"\xff\xfe": None}
    status = [jbd.read(3), jbd.reply(3, jbd.basic_information())]
    rows = table([frame for name in names for frame in [*status, jbd.read(5), jbd.reply(5, name)]])
    for row, expected in zip(rows, names.values(), strict=True):
        assert row["model"] == expected if expected else not row.get("model", "").strip().startswith("=")


def test_a_password_is_in_no_row(tshark):
    status = [jbd.read(3), jbd.reply(3, jbd.basic_information())]
    text = tshark.read([*status, jbd.write(0x06, b"\x06975319"), jbd.reply(0x06), *status], "-q", "-z", "bms,csv")
    assert len(parse(text)) == 2 and "975319" not in text


def test_a_log_without_times_has_none(table):
    rows = table([pcap.serial(frame, flags=pcap.TIME_MADE_UP) for frame in bank() * 2])
    assert pick(rows, "time", "packet") == [("", "2"), ("", "4")]


def test_a_filter_a_reset_and_the_packet_list(tshark, table):
    capture = tshark.file(frame for millivolts in range(53000, 53060, 10) for frame in bank(millivolts))
    rows = table(capture)
    assert len(rows) == 6 and table(capture, only=",bms.voltage > 53.025") == rows[3:]
    assert pick(table(capture, "-M", 4), "time", "voltage") == pick(rows, "time", "voltage")
    lines = tshark.read(capture, "-z", "bms,csv").splitlines(keepends=True)
    assert parse("".join(line for line in lines if not line.startswith(" "))) == rows


def test_what_has_no_column_is_announced_once(tshark):
    record = struct.pack(">B70hB20hhHHBHH", 70, *[3300] * 70, 20, *[2981] * 20, 0, 0, 100, 2, 100, 1)
    capture = [pylon.request(0x42, b"\x12"), ydt.frame(0, b"\0\x12" + record, 0x12)] * 2
    done = tshark.attempt("-r", tshark.file(capture), "-q", "-z", "bms,csv")
    assert [len(numbered(row, "cell")) for row in parse(done.stdout.decode())] == [64, 64]
    assert (done.stderr.count(b"columns for 64 cells"), done.stderr.count(b"columns for 16 sensors")) == (1, 1)


def test_a_row_comes_while_the_capture_goes_on(tshark):
    with subprocess.Popen(["tshark", "-r", "-", "-q", "-z", "bms,csv"], env=tshark.environment, bufsize=0,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE, **tshark.as_user) as process:
        process.stdin.write(tshark.file(bank() * 50).read_bytes())
        assert select.select([process.stdout], [], [], 60)[0]
        assert len(parse(process.communicate()[0].decode())) == 50


def test_the_real_capture_of_two_packs(table, shared):
    rows = table(shared / "captures/pylon-two-packs-user0.pcapng", *USER0_AS_BMS)
    assert [row["pack"] for row in rows] == ["1", "2"] * 784
    assert pick(rows[:2], "voltage", "current") == [("49.729", "1.2"), ("49.726", "1.1")]
    assert {len(numbered(row, "cell")) for row in rows} == {15}
