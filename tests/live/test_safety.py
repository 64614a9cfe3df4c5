"""No byte on the wire, no needless open (which raises RTS), and a port that is left as it was found."""
import fcntl
import os
import resource
import signal
import subprocess
import termios

import pytest

from live.rig import PATIENCE, REQUEST, wait_for

REFUSAL = "will not write a capture to a terminal or serial port"


@pytest.fixture
def run(bmscap, tmp_path):
    (tmp_path / "log").write_bytes(REQUEST * 3)

    def run(*arguments, **popen):
        with open(tmp_path / "log") as log:
            done = subprocess.run([bmscap, *map(str, arguments)], cwd=tmp_path, stdin=log, stderr=subprocess.PIPE,
                                  text=True, timeout=PATIENCE, **popen)
        assert done.returncode == 1, done.stderr
        return done.stderr
    return run


def test_the_rig_sees_an_open(port):
    with port.watched() as was_opened:
        assert not was_opened()
        os.close(os.open(port.path, os.O_WRONLY | os.O_NOCTTY))
        assert was_opened()


@pytest.mark.parametrize("source", ["-r log", "-i -"])
def test_a_port_as_the_output_is_never_opened(run, port, tmp_path, source):
    (tmp_path / "second link").symlink_to(port.path.name)
    with port.watched() as was_opened:
        for name in (port.device_path, port.path, "second link"):
            assert REFUSAL in run(*source.split(), "-w", name)
        for name in ("-", "/dev/stdout", "/dev/fd/1"):
            assert REFUSAL in run(*source.split(), "-w", name, stdout=port.device)
        assert not was_opened() and port.sent_back() == b""


def test_a_refused_output_leaves_the_source_unopened_too(run, port):
    with port.watched() as was_opened:
        assert REFUSAL in run("-i", port.path, "-b", 9600, "-w", port.device_path)
        assert not was_opened()


@pytest.mark.parametrize("options, link", [("-C 1 -W 10 -w tty", "tty0"), ("-C 0.00001 -w tty", "tty1"),
                                           ("-G 1h -w tty%%", "tty%")])
def test_a_rotated_name_that_is_a_port_is_never_opened(run, port, tmp_path, options, link):
    (tmp_path / link).symlink_to(port.device_path)
    with port.watched() as was_opened:
        assert REFUSAL in run("-i", "-", *options.split())
        assert not was_opened() and port.sent_back() == b""


def test_a_port_in_place_of_extcaps_pipes_is_never_opened(run, port):
    with port.watched() as was_opened:
        assert REFUSAL in run("--capture", "--extcap-interface", "-", "--baud", 9600, "--fifo", port.path,
                              "--extcap-control-in", port.path, "--extcap-control-out", port.path)
        assert not was_opened() and port.sent_back() == b""


def test_a_port_is_not_read_as_a_log_since_it_would_echo(run, port):
    with port.watched() as was_opened:
        assert "listen to it with -i" in run("-r", port.path, "-w", "out")
        assert not was_opened()


def test_a_port_that_another_capture_holds_is_never_opened(run, start, port):
    start("-i", port.path, "-b", 9600)
    with port.watched() as was_opened:
        assert "is busy" in run("-i", port.device_path, "-b", 9600, "-w", "out")
        assert not was_opened()


@pytest.fixture
def used_port(port):
    """With settings of its own, so that putting back a default would show."""
    settings = termios.tcgetattr(port.device)
    settings[0] |= termios.IXOFF
    settings[4:6] = [termios.B2400] * 2
    termios.tcsetattr(port.device, termios.TCSANOW, settings)
    return port


@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGQUIT", "SIGUSR1", "SIGABRT"])
def test_the_settings_are_restored_after_a_signal(start, used_port, how):
    def prepare():
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.signal(signal.SIGQUIT, signal.SIG_DFL)
    before = used_port.settings
    capture = start("-i", used_port.path, "-b", "auto", preexec_fn=prepare)
    assert used_port.settings != before
    capture.process.send_signal(signal.Signals[how])
    assert capture.wait() == (0 if how in ("SIGINT", "SIGTERM") else -signal.Signals[how])
    assert used_port.settings == before


@pytest.mark.parametrize("rest, status", [("--duration 0.01 -w out", 0), ("-w /dev/full", 1), ("-i missing -w out", 1)])
def test_the_settings_are_restored_at_any_other_end(bmscap, used_port, tmp_path, rest, status):
    before = used_port.settings
    with used_port.watched() as was_opened:
        done = subprocess.run([bmscap, "-i", used_port.path, "-b", "9600", *rest.split()], cwd=tmp_path,
                              capture_output=True, timeout=PATIENCE)
        assert done.returncode == status and was_opened() and used_port.settings == before


def test_the_settings_are_restored_when_the_output_is_stuck(start, used_port, tmp_path):
    os.mkfifo(tmp_path / "unread")
    before = used_port.settings
    capture = start("-i", used_port.path, "-b", 9600, output=tmp_path / "unread", wait=False)
    wait_for(lambda: used_port.is_taken and capture.is_asleep, "bmscap to wait for a reader")
    capture.process.send_signal(signal.SIGALRM)  # what ends the grace after Ctrl-C
    assert capture.wait() == 1 and "the output takes no data" in capture.messages
    assert used_port.settings == before


def test_the_next_program_reads_ff_once_and_can_lock_the_port(start, port):
    settings = termios.tcgetattr(port.device)
    settings[3] = 0
    termios.tcsetattr(port.device, termios.TCSANOW, settings)
    start("-i", port.path, "-b", 9600).stop()
    port.write(b"\xff.")
    assert os.read(port.device, 10) == b"\xff."
    fcntl.flock(port.device, fcntl.LOCK_EX | fcntl.LOCK_NB)
