"""Serial ports made of pseudo-terminals, and a bmscap that runs beside the test."""
import contextlib
import ctypes
import fcntl
import os
import select
import signal
import struct
import subprocess
import termios
import time
from pathlib import Path

from support import pcap, pylon

REQUEST = pylon.request(0x61)
REPLY = pylon.system_values()
PATIENCE = 60
# At this rate a rest is written only after seconds of silence, so a busy machine cannot split a frame.
SLOW = 10

TCGETS2 = 0x802C542A
IN_OPEN = 0x20


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.005)
    return result


def joined(records):
    return b"".join(record.data for record in records)


class Port:
    """`path` is a link, like those in /dev/serial/by-id. The test plays the line."""

    def __init__(self, path):
        self.path = path
        self.plug()

    def plug(self):
        self.line, self.device = os.openpty()
        self.device_path = os.ttyname(self.device)
        os.chmod(self.device_path, 0o666)
        self.path.symlink_to(self.device_path)

    def unplug(self):
        if self.path.is_symlink():
            self.path.unlink()
            os.close(self.device)
            os.close(self.line)

    def write(self, data):
        while data:
            data = data[os.write(self.line, data):]

    def send(self, data):
        """Returns when bmscap has read it."""
        self.write(data)
        wait_for(lambda: not select.select([self.device], [], [], 0)[0], "bmscap to read")

    def sent_back(self):
        return os.read(self.line, 4096) if select.select([self.line], [], [], 0)[0] else b""

    @contextlib.contextmanager
    def watched(self):
        """Gives a function that tells whether anything has opened the port since."""
        libc = ctypes.CDLL(None)
        with open(libc.inotify_init(), "rb") as events:
            assert libc.inotify_add_watch(events.fileno(), self.device_path.encode(), IN_OPEN) >= 0
            yield lambda: bool(select.select([events], [], [], 0)[0])

    @property
    def settings(self):
        return fcntl.ioctl(self.device, TCGETS2, bytes(44))

    @property
    def baud(self):
        return struct.unpack_from("I", self.settings, 40)[0]

    @property
    def is_taken(self):
        return not termios.tcgetattr(self.device)[3] & termios.ECHO


class Capture:
    def __init__(self, command, output, log, **popen):
        self.output, self.log = output, log
        with open(log, "wb") as stream:
            self.process = subprocess.Popen([*map(str, command), "-w", str(output)],
                                            **{"stdin": subprocess.DEVNULL, "stderr": stream, **popen})

    @property
    def messages(self):
        return self.log.read_text()

    @property
    def is_asleep(self):
        return ") S " in Path(f"/proc/{self.process.pid}/stat").read_text()

    def wait_for_message(self, text, times=1):
        wait_for(lambda: self.messages.count(text) >= times or self.process.poll() is not None, repr(text))
        assert self.messages.count(text) >= times, self.messages

    @property
    def records(self):
        return pcap.read_serial(self.output)

    def wait_for_records(self, count):
        def enough():
            try:
                return len(self.records) >= count
            except (AssertionError, struct.error):  # one is being written
                return False
        wait_for(enough, f"{count} records")
        return self.records

    def wait(self):
        return self.process.wait(PATIENCE)

    def stop(self, how=signal.SIGINT):
        self.process.send_signal(how)
        assert self.wait() == 0, self.messages
