"""Nothing is dropped: serial and CAN traffic together, several buses, several logs, and packed ones."""
import gzip

import pytest

from logs.can_forms import BATTERY, write
from logs.converting import attempt, can_frames, capture, check_all, content_of, interfaces, payloads, run
from logs.writing import CAN, CAN_FRAMES, SERIAL, TEXT_FRAMES
from support import pcap

LOG = SERIAL["plain hex"](TEXT_FRAMES)


def contents(content):
    return {name: content_of((pcap.read_serial if name == "serial" else pcap.read_can)(file))
            for name, file in interfaces(content).items()}


@pytest.mark.parametrize("serial", ["plain hex", "ESPHome hex", "Python", "0x list"])
def test_a_bridge_converts_whole(bmscap, serial):
    log = (SERIAL[serial](TEXT_FRAMES) + write("ESPHome lambda", BATTERY)) * 2
    assert contents(capture(bmscap, log)) == {"serial": TEXT_FRAMES * 2, "CAN": BATTERY * 2}


def test_the_other_kind_may_begin_late_or_be_left_out(bmscap):
    assert contents(capture(bmscap, LOG * 500 + CAN["candump"])) == {"serial": TEXT_FRAMES * 500, "can0": CAN_FRAMES}
    for can in CAN["candump -x -a"], write("millis", BATTERY):
        assert payloads(bmscap, LOG + can, "--format", "hex") == TEXT_FRAMES
    assert can_frames(bmscap, LOG + CAN["candump"], "--format", "candump") == CAN_FRAMES


@pytest.mark.parametrize("line, names", [
    ("  can{}  351   [2]  0A 0{}", ["can1", "can2"]), ("(1.000000) vcan{} 351#0A0{}", ["vcan1", "vcan2"]),
    ("base hex  timestamps absolute\n 0.01 {}  351  Rx d 2 0A 0{}", ["1", "2"]),
    ("Time,Bus,ID,DLC,Data\n1.5,{},351,2,0A 0{}", ["1", "2"]),
    ("CAN{} ID: 0x351 DLC: 2 Data: 0A 0{}", ["CAN1", "CAN2"]),
    ("10:15:02:1000 Rx {} 0x351 s 2 0A 0{}", ["1", "2"]),
])
def test_can_buses_become_interfaces(bmscap, line, names):
    log = "".join(line.format(bus, bus) + "\n" for bus in (1, 2, 1, 2))
    expected = {name: [(0x351, bytes([10, bus]))] * 2 for bus, name in enumerate(names, 1)}
    assert contents(capture(bmscap, log)) == expected


def test_several_logs_share_no_bus(bmscap, tmp_path):
    for name, text in ("a", LOG), ("b", CAN["candump"]), ("c", CAN["candump"]), ("prose", "Hello\n"):
        (tmp_path / name).write_text(text)

    def convert(*arguments):
        return run(bmscap, "-w", "-", *arguments, cwd=tmp_path)

    assert [record.bus for record in pcap.read_serial(convert("-ra", "-ra").stdout)] == [0, 0, 1, 1]
    assert len(pcap.read_serial(convert("-ra", "-ra", "-ra", "-c3").stdout)) == 3
    result = convert("-ra", "-rb", "-rc")
    assert contents(result.stdout) == {"serial": TEXT_FRAMES, "b can0": CAN_FRAMES, "c can0": CAN_FRAMES}
    assert b"\nb: format candump" in result.stderr and b"written as pcapng" in result.stderr
    for arguments, cause in ("-ra -rprose", b"in prose"), ("-ra -rb -wb", b"same file"), ("-r- -r-", b"once"):
        result = convert(*arguments.split())
        assert (result.returncode, result.stdout) == (1, b"") and cause in result.stderr


def test_gzip_may_have_several_members_or_be_unfinished(bmscap):
    packed = gzip.compress(LOG.encode() * 400)
    check_all(bmscap, [("members", packed * 2), ("padded", packed * 2 + bytes(512))], TEXT_FRAMES * 800)
    result = attempt(bmscap, packed[:-8])
    assert len(pcap.read_serial(result.stdout)) == 800 and b"cut short" in result.stderr
