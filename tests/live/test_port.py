"""One serial port, from the first byte to the ways a capture ends."""
import os
import random
import signal
import subprocess
import termios
import time

import pytest

from live.rig import REPLY, REQUEST, SLOW, joined, wait_for
from support import modbus, pcap, pylon, ydt


def test_frames_in_random_pieces_come_out_one_a_record_and_decode(start, port, tshark):
    frames = [frame for soc in range(40) for frame in (REQUEST, pylon.system_values(soc=soc))]
    capture = start("-i", port.path, "-b", SLOW)
    stream, cuts = b"".join(frames), random.Random(1)
    while stream:
        size = cuts.choice([1, 2, 7, 32, 62, 300])
        port.send(stream[:size])
        stream = stream[size:]
    capture.stop()
    assert [record.data for record in capture.records] == frames
    assert [row["bms.soc"] for row in tshark.fields(capture.output, ["bms.soc"])[1::2]] == [[soc] for soc in range(40)]


def test_pieces_16_ms_apart_make_one_record_with_the_time_of_the_first(start, port):
    capture = start("-i", port.path, "-b", SLOW)
    before = time.time()
    port.send(REPLY[:8])
    port.send(REPLY[8:16])
    after = time.time()
    for at in range(16, len(REPLY), 16):
        time.sleep(0.016)
        port.send(REPLY[at:at + 16])
    [record] = capture.wait_for_records(1)
    assert record.data == REPLY
    assert before - 0.001 <= record.time <= after


def test_every_byte_value_survives_and_nothing_is_sent(start, port):
    frame = modbus.reply(1, b"\xff\xff\xff\x00\x00\xff\x11\x13\x03\r\n\x7f")
    stream = bytes(range(256)) + b"\xff\x00\x00\xff\xff" * 2000 + frame + b"\xff"
    capture = start("-i", port.path, "-b", SLOW)
    port.send(stream)
    capture.stop()
    assert joined(capture.records) == stream
    assert frame in [record.data for record in capture.records]
    assert {record.flags for record in capture.records} == {0}
    assert port.sent_back() == b""


@pytest.mark.parametrize("baud, line, recorded", [(9600, "8N1", (8, 0, 1)), (14400, "7e2", (7, 2, 2)),
                                                  (123457, "8O1", (8, 1, 1)), (3000000, "8N1", (8, 0, 1))])
def test_the_port_and_the_records_have_the_given_settings(start, port, baud, line, recorded):
    capture = start("-i", port.path, f"-b{baud}", "--line", line)
    port.send(REQUEST)
    [record] = capture.wait_for_records(1)
    assert port.baud == baud
    assert (record.bus, record.sender, record.baud, record.line) == (0, pcap.UNKNOWN, baud, recorded)


def test_a_common_rate_is_set_by_its_code(start, port):
    start("-i", port.path, "-b", 19200)
    assert termios.tcgetattr(port.device)[4:6] == [termios.B19200] * 2


def test_an_incomplete_rest_is_written_when_the_line_is_idle(start, port):
    capture = start("-i", port.path, "-b", 9600)
    port.send(REPLY[:30])
    assert joined(capture.wait_for_records(1)) == REPLY[:30]


def test_a_trickle_of_noise_is_not_held_back(start, port):
    capture = start("-i", port.path, "-b", SLOW)
    while not capture.output.stat().st_size > 24:
        port.send(b"x")
        time.sleep(0.05)
    assert len(capture.wait_for_records(1)[0].data) < 256


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_writes_the_rest_and_prints_counts(start, port, how):
    capture = start("-i", port.path, "-b", SLOW, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
    pieces = [REQUEST, ydt.damaged(REPLY), modbus.read(1, 0, 2), REPLY[:20]]
    port.write(b"".join(pieces))
    capture.stop(how)
    assert [record.data for record in capture.records] == pieces
    assert capture.messages.endswith(
        "4 records: 2 frames (YD/T 1363: 1, Modbus RTU: 1), 1 bad checksum, 20 bytes of noise\n")


def test_under_nohup_a_hangup_changes_nothing(start, port):
    capture = start("-i", port.path, "-b", 9600, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    capture.process.send_signal(signal.SIGHUP)
    for count in (1, 2, 3):
        port.send(REQUEST)
        capture.wait_for_records(count)
    assert capture.process.poll() is None


def test_after_kill_9_the_file_is_whole_and_the_port_free(start, port):
    capture = start("-i", port.path, "-b", SLOW)
    port.send(REQUEST + REPLY + REQUEST[:5])
    capture.wait_for_records(2)
    capture.process.kill()
    capture.wait()
    assert [record.data for record in capture.records] == [REQUEST, REPLY]
    start("-i", port.path, "-b", 9600)


def test_count_stops_within_one_read(start, port):
    capture = start("-i", port.path, "-b", 9600, "-c", 3)
    port.write(REQUEST * 5)
    assert capture.wait() == 0
    assert len(capture.records) == 3


def test_duration_ends_a_silent_capture(start, port):
    capture = start("-i", port.path, "-b", 9600, "--duration", 0.2)
    assert capture.wait() == 0
    assert capture.records == []


@pytest.mark.parametrize("is_silent", [True, False])
def test_a_pipe_is_live_and_its_closing_ends_the_capture(start, port, is_silent):
    capture = start("-i", port.path, "-b", 9600, output="-", stdout=subprocess.PIPE)
    port.send(REQUEST)
    assert joined(pcap.read_serial(capture.process.stdout.read(24 + 16 + 32 + len(REQUEST)))) == REQUEST
    capture.process.stdout.close()
    port.write(b"" if is_silent else REQUEST)
    assert capture.wait() == 0
    assert "closed the pipe" in capture.messages


def test_a_reader_that_hangs_does_not_block_a_signal(start, tmp_path):
    dump = tmp_path / "dump"
    dump.write_bytes(REQUEST * 100_000)
    with open(dump) as source:
        capture = start("-i", "-", output="-", stdin=source, stdout=subprocess.PIPE)
    capture.process.terminate()
    assert capture.wait() == 1
    assert "the output takes no data" in capture.messages


def test_a_replugged_adapter_is_reopened_and_the_gap_flagged(start, port):
    capture = start("-i", port.path, "-b", SLOW)
    for times in (1, 2):
        port.send(REQUEST + REPLY[:30])
        port.unplug()
        capture.wait_for_message(": lost", times)
        port.plug()
        capture.wait_for_message(": reopened", times)
        port.send(REPLY[30:])
    assert port.baud == SLOW
    capture.stop()
    lost = pcap.BYTES_LOST
    assert [(record.data, record.flags) for record in capture.records] == [
        (REQUEST, 0), (REPLY[:30], 0), (REPLY[30:], lost)] * 2
    assert "2 frames" in capture.messages
    assert port.sent_back() == b""


def test_a_pseudo_terminal_named_by_number_is_not_reopened(start, port):
    capture = start("-i", port.device_path, "-b", SLOW)
    port.send(REPLY[:30])
    port.unplug()
    assert capture.wait() == 0
    assert joined(capture.records) == REPLY[:30]


def test_a_terminal_shows_a_status_line_and_hints(start, new_port):
    working, silent, noisy, terminal = (new_port() for _ in range(4))
    os.set_blocking(terminal.line, False)
    capture = start("-i", working.path, "-i", silent.path, "-i", noisy.path, "-b", 9600, stderr=terminal.device,
                    wait=False)
    screen = bytearray()

    def wait_to_see(text):
        wait_for(lambda: screen.extend(terminal.sent_back()) or text.encode() in screen, repr(text))

    wait_to_see("listening on")
    working.send(REQUEST + ydt.damaged(REQUEST) + REQUEST)
    noisy.send(b"\xf8\x86\x78\x00\x98\xe0\x18\x78\x60\x18")
    wait_to_see("  2 frames (YD/T 1363: 2), 1 bad checksum, 10 bytes of noise\033[K\r")
    wait_to_see(f"hint: {silent.path} is silent")
    wait_to_see("a BMS speaks only when asked")
    wait_to_see(f"hint: {noisy.path} gives only noise: the baud rate")
    silent.unplug()
    wait_to_see("[disconnected]")
    capture.stop()
    assert b"\r0:00:0" in screen and screen.count(b"hint: " + bytes(silent.path)) == 1


def test_a_log_file_gets_no_status_line(start, port):
    capture = start("-i", port.path, "-b", 9600, "--duration", 0.6)
    assert capture.wait() == 0
    assert capture.log.read_bytes().count(b"\n") == 2 and b"\033" not in capture.log.read_bytes()
