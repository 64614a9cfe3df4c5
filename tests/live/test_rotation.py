"""-C, -G and -W. The clock's side of them is in the unit tests."""
import re
import subprocess

from live.rig import PATIENCE, REQUEST, joined, wait_for
from support import pcap, pylon

FRAMES = [pylon.system_values(soc=soc) for soc in range(100)]


def files_in(folder):
    return {path.name: pcap.read_serial(path) for path in sorted(folder.glob("out*"))}


def test_size_starts_numbered_files_that_each_open(start, port, tmp_path, tshark):
    capture = start("-i", port.path, "-b", 10, "-C", 0.005, output=tmp_path / "out.pcap")
    port.send(b"".join(FRAMES))
    capture.stop()
    files = files_in(tmp_path)
    assert list(files) == ["out.pcap", "out.pcap1", "out.pcap2", "out.pcap3"]
    assert [record.data for records in files.values() for record in records] == FRAMES
    assert 5000 < (tmp_path / "out.pcap1").stat().st_size <= 5000 + 48 + len(FRAMES[0])
    assert tshark.fields(tmp_path / "out.pcap3", ["bms.soc"])[-1] == {"bms.soc": [99]}


def test_a_ring_keeps_the_latest_files(start, tmp_path):
    capture = start("-i", "-", "-C", 0.0001, "-W", 12, output=tmp_path / "out", stdin=subprocess.PIPE)
    capture.process.communicate(b"".join(FRAMES[:15]), PATIENCE)
    assert {name: joined(records) for name, records in files_in(tmp_path).items()} == {
        f"out{number % 12:02}": FRAMES[number] for number in range(3, 15)}


def test_time_names_the_files_and_a_count_ends_the_capture(start, port, tmp_path):
    capture = start("-i", port.path, "-b", 9600, "-G", 1, "-W", 2, output=tmp_path / "out-%s.pcap")
    wait_for(lambda: port.write(REQUEST) or len(list(tmp_path.glob("out*"))) == 2, "the second file")
    assert capture.wait() == 0
    (first, _), (second, records) = files_in(tmp_path).items()
    assert re.fullmatch(r"out-\d+\.pcap", first) and second == f"out-{int(records[0].time)}.pcap"


def test_a_file_that_cannot_be_started_ends_the_capture(start, port, tmp_path):
    (tmp_path / "out1").mkdir()
    capture = start("-i", port.path, "-b", 9600, "-C", 0.0001, output=tmp_path / "out")
    port.write(FRAMES[0] + FRAMES[1])
    assert capture.wait() == 1
    assert "out1: it is a folder" in capture.messages
    assert joined(pcap.read_serial(tmp_path / "out")) == FRAMES[0]
