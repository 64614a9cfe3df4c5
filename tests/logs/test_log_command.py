"""What `bmscap -r` reports, refuses, and does to files."""
import contextlib
import gzip
import os
import random
import resource
import subprocess

import pytest

from logs.converting import attempt, can_frames, payloads, refusal, run
from logs.writing import CAN, CAN_FRAMES, REQUEST, SERIAL, TEXT_FRAMES
from support import pcap

LOG = SERIAL["plain hex"](TEXT_FRAMES)


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "log.txt"
    path.write_text(LOG)
    return path


def written(path):
    return [record.data for record in pcap.read_serial(path)]


def test_the_report_names_format_frames_and_skipped_lines(bmscap):
    assert attempt(bmscap, "Hello\n\n" + LOG).stderr.decode() == (
        "format hex: 2 frames, 0 bad checksums, 0 bytes of noise, 1 line skipped; times are made up\n")
    assert attempt(bmscap, CAN["candump -L"]).stderr.decode() == "format candump: 5 frames, 0 lines skipped\n"


def test_count_limits_the_records(bmscap):
    assert payloads(bmscap, LOG, "-c", "1") == [REQUEST]
    assert can_frames(bmscap, CAN["candump"], "-c", "2") == CAN_FRAMES[:2]


def test_format_overrides_what_is_recognised(bmscap):
    assert b"".join(payloads(bmscap, LOG, "--format", "raw")) == LOG.encode()
    assert "--format hex" in refusal(bmscap, "AB CD EF 12 34\n")
    assert payloads(bmscap, "AB CD EF 12 34\n", "--format", "hex") == [bytes.fromhex("ABCDEF1234")]
    assert "no traffic" in refusal(bmscap, LOG, "--format", "pcan")


def test_an_unknown_format_lists_the_known_ones(bmscap):
    result = attempt(bmscap, LOG, "--format", "morse")
    assert result.returncode == 2
    assert b'"morse" is no log format' in result.stderr and b"candump" in result.stderr


@pytest.mark.parametrize("content, cause", [
    (b"", "is empty"), (b" \n\n", "no traffic"), (gzip.compress(LOG.encode())[:-8] + bytes(8), "damaged"),
    (b"btsnoop\0", "Bluetooth"),
    (random.Random(1).randbytes(400_000), "--format raw"), ("Hello\n".encode("utf-16"), "no serial bytes"),
], ids=range(6))
def test_a_failure_names_its_cause_and_changes_no_file(bmscap, log, tmp_path, content, cause):
    log.write_bytes(content)
    old = tmp_path / "old.pcap"
    old.write_text("precious")
    for output in old, tmp_path / "new.pcap":
        result = run(bmscap, "-r", log, "-w", output)
        assert result.returncode == 1 and cause in result.stderr.decode()
    assert sorted(tmp_path.iterdir()) == [log, old]
    assert old.read_text() == "precious"


def test_a_full_disk_leaves_the_old_capture(bmscap, log, tmp_path):
    old = tmp_path / "old.pcap"
    old.write_text("precious")
    result = run(bmscap, "-r", log, "-w", old, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99)))
    assert result.returncode == 1 and b"File too large" in result.stderr
    assert sorted(tmp_path.iterdir()) == [log, old]
    assert old.read_text() == "precious"


def test_missing_places_are_named(bmscap, log, tmp_path):
    for source, output, cause in ((tmp_path / "none", tmp_path / "out", b"No such file"),
                                  (tmp_path, tmp_path / "out", b"Is a directory"),
                                  (log, tmp_path / "none" / "out", b"create its folder"), (log, tmp_path, b"folder")):
        result = run(bmscap, "-r", source, "-w", output)
        assert result.returncode == 1 and cause in result.stderr
    assert list(tmp_path.iterdir()) == [log]


def test_the_input_is_never_overwritten(bmscap, log, tmp_path):
    (tmp_path / "soft").symlink_to(log)
    os.link(log, tmp_path / "hard")
    with log.open("rb") as reading, log.open("ab") as appending:
        results = [run(bmscap, "-r", log, "-w", name, cwd=tmp_path) for name in (log, "./log.txt", "soft", "hard")]
        results.append(run(bmscap, "-r", "-", "-w", log, stdin=reading))
        results.append(run(bmscap, "-r", log, "-w", "-", stdout=appending))
    assert all(result.returncode == 1 and b"same file" in result.stderr for result in results)
    assert log.read_text() == LOG


def test_a_replaced_capture_keeps_its_mode_and_its_link(bmscap, log, tmp_path):
    old, link = tmp_path / "old.pcap", tmp_path / "link.pcap"
    old.touch(0o640)
    link.symlink_to(old.name)
    assert run(bmscap, "-r", log, "-w", link).returncode == 0
    assert link.is_symlink() and old.stat().st_mode & 0o777 == 0o640
    assert written(old) == TEXT_FRAMES


def test_a_named_pipe_is_written_to_and_not_replaced(bmscap, log, tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        assert run(bmscap, "-r", log, "-w", pipe).returncode == 0
        assert written(reader.read()) == TEXT_FRAMES
    assert pipe.is_fifo()


@contextlib.contextmanager
def fed(bmscap, output, data):
    """A conversion that has read most of `data` from a pipe that stays open."""
    with subprocess.Popen([bmscap, "-r", "-", "-w", output], stdin=subprocess.PIPE, stderr=subprocess.PIPE,
                          bufsize=0) as process:
        with contextlib.suppress(BrokenPipeError):
            process.stdin.write(data)
        yield process


def test_an_interrupted_conversion_leaves_nothing(bmscap, tmp_path):
    with fed(bmscap, tmp_path / "out.pcap", LOG.encode() * 5000) as process:
        process.terminate()
        process.wait(120)
    assert list(tmp_path.iterdir()) == []


def test_an_endless_line_is_refused_without_waiting_for_its_end(bmscap, tmp_path):
    with fed(bmscap, tmp_path / "out.pcap", LOG.encode() + b"A" * (16 * 2**20 + 1)) as process:
        assert process.wait(120) == 1
        assert b"line 6 of standard input is longer than 16 MiB" in process.stderr.read()
    assert list(tmp_path.iterdir()) == []


def test_a_line_of_16_mib_is_allowed(bmscap):
    assert payloads(bmscap, "x" * 16 * 2**20 + "\n" + LOG) == TEXT_FRAMES
