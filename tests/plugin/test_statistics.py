"""-z bms,tree: counts and response times by battery and command."""
import re

import pytest

from support import modbus, pcap, ydt
from support.pylon import request, system_limits, system_values

BATTERY = "Serial bus 0, Pylontech 0x12"
CAPTURE = [
    pcap.serial(request(0x61), 0), pcap.serial(system_values(), 0.02),
    pcap.serial(request(0x61), 1), pcap.serial(system_values(), 1.05),
    pcap.serial(request(0x63), 2), pcap.serial(system_limits(), 2.11),
    pcap.serial(request(0x62), 3, flags=pcap.TIME_MADE_UP), pcap.serial(ydt.frame(4, address=0x12), 3.5),
    pcap.serial(request(0x61, address=0x22), 4), pcap.serial(ydt.damaged(system_values(address=0x77)), 4.1),
    pcap.serial(request(0x61), 5, flags=pcap.PROBING),
    *(pcap.serial(modbus.read(1, 0, 1), 6 + second, bus=1) for second in range(20)),
]


def read_tree(output):
    """The count, and the average, minimum and maximum if there are any, by a row's path."""
    header, _, *lines = output[output.index("Topic / Item"):].splitlines()
    count_at, rate_at = header.index("Count"), header.index("Rate")
    rows, path = {}, []
    for line in filter(re.compile(r" *\w").match, lines):
        path[len(line) - len(line.lstrip()):] = [line[:count_at].strip()]
        rows[tuple(path)] = [float(number) for number in line[count_at:rate_at].split()]
    return rows


@pytest.fixture(scope="module")
def rows(tshark):
    return read_tree(tshark.read(CAPTURE, "-q", "-z", "bms,tree"))


def test_counts_by_battery_and_command(rows):
    assert rows["Requests", ] == [5]
    assert rows["Requests", BATTERY, "0x61 System values"] == [2]
    assert rows["Requests", "Serial bus 0, Pylontech 0x22"] == [1]
    assert rows["Responses", ] == rows["Responses", BATTERY] == [4]
    assert rows["Refusals", BATTERY, "0x62 System alarms: Unknown command"] == [1]


def test_response_times_leave_out_made_up_times(rows):
    assert rows["Response time (ms)", BATTERY] == [3, 60, 20, 110]
    assert rows["Response time (ms)", BATTERY, "0x61 System values"] == [2, 35, 20, 50]


def test_a_damaged_frame_makes_no_battery(rows):
    assert rows["Bad checksums", "Serial bus 0", "Pylontech"] == [1]
    assert not any("0x77" in name for path in rows for name in path)


def test_other_devices_and_findings(rows):
    assert rows["Frames of other devices", "Serial bus 1", "Other Modbus"] == [20]
    assert rows["Findings", "no_answer", "Serial bus 1"] == [1]


def test_two_passes_count_once(tshark, rows):
    assert read_tree(tshark.read(CAPTURE, "-2", "-q", "-z", "bms,tree")) == rows


def test_a_filter(tshark):
    rows = read_tree(tshark.read(CAPTURE, "-q", "-z", "bms,tree,bms.command == 0x63"))
    assert rows["Requests", ] == rows["Responses", ] == [1] and rows["Findings", ] == [0]
