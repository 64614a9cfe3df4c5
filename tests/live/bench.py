"""Runs bmspoll against a simulated line on a pseudo-terminal, in simulated time (see simulated_time.c)."""
import heapq
import itertools
import socket
import struct
import subprocess
from typing import NamedTuple

from live.rig import PATIENCE
from support import pcap

START_US = 1_000_000
LONGEST_RUN = 3600


class Sent(NamedTuple):
    time: float
    baud: int
    data: bytes


class Bench:
    """Times are seconds since bmspoll started. A battery hears only requests at its own rate."""

    def __init__(self, program, port, folder):
        self.program, self.port, self.folder = program, port, folder
        self.output = folder / "poll.pcap"
        self.battery, self.delay, self.echoes = None, 0.05, False
        self.now, self.sent = 0.0, []
        self._events, self._order = [], itertools.count()

    def at(self, time, event):
        """`event` is bytes for the line, or a function to call."""
        heapq.heappush(self._events, (round(time * 1e6), next(self._order), event))

    def _hear(self):
        request = self.port.sent_back() if self.port.path.is_symlink() else b""
        if not request:
            return
        self.sent.append(Sent(self.now, self.port.baud, request))
        if self.echoes:
            self.at(self.now + 0.01, request)
        if self.battery and self.battery.baud == self.port.baud and (answer := self.battery.answer(request)):
            # In two pieces, as a USB adapter delivers it.
            self.at(self.now + self.delay, answer[:9])
            self.at(self.now + self.delay + 0.016, answer[9:])

    def _play_until(self, wake_us):
        self._hear()
        if self._events and self._events[0][0] <= wake_us:
            wake_us, _, event = heapq.heappop(self._events)
            self.now = wake_us / 1e6
            if callable(event):
                event()
            else:
                self.port.write(event)
        self.now = wake_us / 1e6
        assert self.now < LONGEST_RUN
        return wake_us

    def run(self, *arguments, **popen):
        """Returns the exit status."""
        self.now, self.sent = 0.0, []
        ours, theirs = socket.socketpair()
        ours.settimeout(PATIENCE)
        with ours, theirs, open(self.folder / "out", "w+") as out, open(self.folder / "err", "w+") as err:
            self.process = subprocess.Popen([self.program, "-i", self.port.path, *map(str, arguments)],
                                            **{"stdin": theirs, "stdout": out, "stderr": err, **popen})
            theirs.close()
            try:
                while wake := ours.recv(8):
                    wake_us = max(struct.unpack("q", wake)[0] - START_US, 0)
                    ours.sendall(struct.pack("q", self._play_until(wake_us) + START_US))
                status = self.process.wait(PATIENCE)
            finally:
                self.process.kill()
        self._hear()
        self._events.clear()
        self.stdout, self.stderr = ((self.folder / name).read_text(errors="replace") for name in ("out", "err"))
        return status

    def poll(self, *arguments, **popen):
        """With the battery's settings given, and a capture."""
        battery = self.battery
        address = () if battery.address is None else ("--address", battery.address)
        return self.run("--listen", 1, "-b", battery.baud, "--protocol", battery.protocol, *address, "-w", self.output,
                        *arguments, **popen)

    @property
    def records(self):
        return pcap.read_serial(self.output)
