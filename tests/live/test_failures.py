"""Each failure is one line with its cause and cure, and leaves an earlier capture alone."""
import fcntl
import os
import resource
import shlex
import shutil
import socket
import subprocess
import termios

import pytest

from live.rig import PATIENCE, REQUEST, joined


@pytest.fixture
def fails(bmscap, tmp_path):
    def run(*arguments, status=1, program=bmscap, **popen):
        earlier = tmp_path / "earlier.pcap"
        earlier.write_text("an earlier capture")
        done = subprocess.run([program, "-w", earlier, *map(str, arguments)], capture_output=True, text=True,
                              timeout=PATIENCE, **{"stdin": subprocess.DEVNULL, **popen})
        assert (done.returncode, done.stdout, earlier.read_text()) == (status, "", "an earlier capture"), done.stderr
        [line] = done.stderr.splitlines()
        assert line.startswith("bmscap: ")
        return line
    return run


@pytest.mark.parametrize("arguments, words", [
    ("", "-i or a log with -r"),
    ("-i p -r log", "-i or a log with -r"),
    ("-i p", "-b auto"),
    ("-i p -b 9600 -w ''", "give the output"),
    ("-i p -b", "-b"),
    ("-i p -b 9600 --frobnicate", "--frobnicate"),
    ("-i p -b 9600 extra", '"extra"'),
    *((f"-i p -b {baud}", "no baud rate") for baud in ["0", "-9600", "fast", "9600.5", "99999999999", "''"]),
    *((f"-i p -b 9600 --line {line}", "as in 8N1") for line in ["9N1", "8X1", "8N3", "8N", "''"]),
    *((f"-i - -c {count}", "no count") for count in ["0", "-1", "many", "1.5"]),
    *((f"-i - --duration {time}", "no time") for time in ["0", "-1", "nan", "inf", "5x", "1e300"]),
    ("-i - -C 0", "no size"),
    ("-i - -G soon", "no time"),
    ("-i - -C 1 -W 0", "no count"),
    ("-i - -W 3", "-C or -G"),
    ("-i - -C 1 -w -", "give -w a file"),
    ("-r log -G 60", "for live captures"),
    ("-i - --format hex", "with -r"),
    ("-i - -b auto", "needs a serial port"),
    ("--host p --bms p -b 9600", "given twice"),
    ("-i p -i q -i r -b 9600 -b 19200", "once for each bus"),
    *((f"-i {name}", "tcp://HOST:PORT") for name in ["tcp://127.0.0.1", "tcp://:1", "tcp://127.0.0.1:99999",
                                                     "tcp:127.0.0.1:0", "udp://127.0.0.1:0"]),
])
def test_a_wrong_command_line(fails, tmp_path, arguments, words):
    assert words in fails(*shlex.split(arguments), status=2, cwd=tmp_path)


def test_one_port_under_two_names(fails, port):
    assert "given twice" in fails("-i", port.path, "-i", port.device_path, "-b", 9600, status=2)


def test_a_missing_port(fails, port, tmp_path):
    line = fails("-i", port.path, "-i", tmp_path / "ttyUSB9", "-b", 9600)
    assert "ttyUSB9: No such file" in line and "bmscap -D" in line


def test_what_is_no_port(fails, tmp_path):
    os.mkfifo(tmp_path / "fifo")
    for path in (__file__, tmp_path, tmp_path / "fifo", "/dev/null"):
        assert "is not a serial port; read a file with -r" in fails("-i", path, "-b", 9600)


def test_a_forbidden_port(fails, port, bmscap, tshark):
    os.chmod(port.device_path, 0)
    copy = shutil.copy(bmscap, tshark.new_path(""))
    line = fails("-i", port.device_path, "-b", 9600, "-w", os.devnull, program=copy, **tshark.as_user)
    assert "permission denied" in line and "dialout" in line


@pytest.mark.parametrize("reserve", [lambda device: fcntl.flock(device, fcntl.LOCK_EX),
                                     lambda device: fcntl.ioctl(device, termios.TIOCEXCL)], ids=["flock", "TIOCEXCL"])
def test_a_busy_port_keeps_its_settings(fails, port, reserve):
    reserve(port.device)
    assert "is busy: close the program" in fails("-i", port.path, "-b", 9600)
    assert not port.is_taken


def test_a_second_bmscap_does_not_disturb_the_first(fails, start, port):
    first = start("-i", port.path, "-b", 9600)
    assert "is busy" in fails("-i", port.path, "-b", 115200)
    port.send(REQUEST)
    assert joined(first.wait_for_records(1)) == REQUEST and port.baud == 9600


def test_the_users_own_terminal(fails, port):
    assert "standard input is a terminal" in fails("-i", "-", stdin=port.device)
    line = fails("-i", "/dev/tty", "-b", 9600, stdin=port.device, start_new_session=True,
                 preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0))
    assert "the terminal that bmscap runs in" in line


def test_a_gateway_that_refuses(fails):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        line = fails("-i", "tcp://%s:%d" % closed.getsockname())
    assert "Connection refused" in line and "TCP server mode" in line


def test_the_output_is_the_input(fails, tmp_path):
    with open(tmp_path / "earlier.pcap", "w+") as earlier:
        assert "is also the input" in fails("-i", "-", stdin=earlier)


def test_an_output_that_cannot_be_written(fails, port, tmp_path):
    listen = ("-i", port.path, "-b", 9600, "-w")
    assert "the disk is full" in fails(*listen, "/dev/full")
    assert "create its folder" in fails(*listen, tmp_path / "missing" / "out.pcap")
    assert "terminal or serial port" in fails(*listen, port.path)
    assert port.sent_back() == b""


def test_a_file_that_fills_up_ends_in_a_whole_record(start, port):
    capture = start("-i", port.path, "-b", 9600,
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
    port.write(REQUEST * 30)
    assert capture.wait() == 1
    assert "File too large" in capture.messages.splitlines()[-1]
    assert joined(capture.records) == REQUEST * 14 and "14 records" in capture.messages
