"""Every CAN format gives back exactly the frames that were logged."""
import struct

import pytest

from logs.converting import MORNING, attempt, can_frames, capture, resaved
from logs.writing import CAN, CAN_FRAMES, TIMED_CAN, UNTIMED_CAN
from support import pcap
from support.pcap import CAN_ERROR, CAN_EXTENDED, CAN_REMOTE

FD = 4


def times_us(bmscap, name):
    return [round(frame.time * 1e6) for frame in pcap.read_can(capture(bmscap, CAN[name]))]


@pytest.mark.parametrize("name", CAN)
def test_a_format_gives_its_frames_however_it_is_saved(bmscap, name):
    for way, log in resaved(CAN[name]):
        assert can_frames(bmscap, log) == CAN_FRAMES, way


@pytest.mark.parametrize("name", TIMED_CAN)
def test_times_are_kept_and_lie_after_the_first_second(bmscap, name):
    times = times_us(bmscap, name)
    assert [time - times[0] for time in times] == [0, 10000, 20000, 30000, 40000]
    assert times[0] >= 10**6


@pytest.mark.parametrize("name", ["candump -ta", "candump -tA", "candump -L", "PCAN 1.1", "bms-to-inverter"])
def test_dates_are_kept(bmscap, name):
    assert times_us(bmscap, name)[0] == MORNING * 10**6


@pytest.mark.parametrize("name", UNTIMED_CAN)
def test_frames_without_times_lie_in_the_first_second(bmscap, name):
    assert times_us(bmscap, name) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("line, header", [
    ("(1.000000) can0 351#R", (0x351 | CAN_REMOTE, 0, 0)),
    ("(1.000000) can0 351#R8", (0x351 | CAN_REMOTE, 8, 0)),
    ("(1.000000) can0 00000351#01", (0x351 | CAN_EXTENDED, 1, 0)),
    ("(1.000000) can0 351##1" + "AB" * 12, (0x351, 12, FD | 1)),
    ("(1.000000) can0 20000004#0004000000000000", (4 | CAN_ERROR, 8, 0)),
    ("  can0  351   [3]  remote request", (0x351 | CAN_REMOTE, 3, 0)),
    ("  can0  RX B E  351  [02]  01 02", (0x351, 2, FD | 3)),
    ("  can0  20000004   [8]  00 04 00 00 00 00 00 00   ERRORFRAME\n\tcontroller-problem{rx-error-warning}",
     (4 | CAN_ERROR, 8, 0)),
    ("Mar 09 10:15:02 pi candump[12]:   can0  351   [1]  01", (0x351, 1, 0)),
    ("  1)  1.0  Rx  0351  4  RTR", (0x351 | CAN_REMOTE, 4, 0)),
    ("  1  1.000 RR 0351 Rx 4", (0x351 | CAN_REMOTE, 4, 0)),
    ("  1  1.000 FB 1 0351 Rx - 9 " + "AB " * 12, (0x351, 12, FD | 1)),
    (";$COLUMNS=N,O,T,I,d,l,D\n  1  1.000 ER  Rx  04 00 02 00 00", (0x80 | CAN_ERROR, 8, 0)),
])
def test_special_frames_stay_what_they_are(bmscap, line, header):
    assert [struct.unpack_from(">IBB", packet.data) for packet in pcap.read(capture(bmscap, line + "\n"))] == [header]


# A spreadsheet drops leading zeros, so its last byte is a byte however it is cut.
@pytest.mark.parametrize("name", [name for name in CAN if "spreadsheet" not in name])
def test_a_frame_that_is_cut_short_is_left_out(bmscap, name):
    log = (CAN[name] * 2).rstrip()
    for cut in range(1, 30):
        assert set(can_frames(bmscap, log[:-cut])) == set(CAN_FRAMES), log[:-cut][-60:]


def test_savvycan_columns_go_by_the_header(bmscap):
    assert can_frames(bmscap, "D2,LEN,D1,ID\n22,2,11,351\n") == [(0x351, b"\x11\x22")]


def test_a_savvycan_cell_that_a_spreadsheet_changed_is_pointed_out(bmscap):
    result = attempt(bmscap, "Time Stamp,ID,LEN,D1\n1,351,1,01\n2,\"3,50E+01\",1,02\n")
    assert len(pcap.read_can(result.stdout)) == 1
    assert b"line 3: left out a frame whose ID" in result.stderr


def test_a_second_bus_is_pointed_out(bmscap):
    result = attempt(bmscap, "  can0  351   [1]  01\n  can1  351   [1]  02\n")
    assert len(pcap.read_can(result.stdout)) == 2
    assert b"line 2: a second CAN bus" in result.stderr
