#!/usr/bin/env python3
"""Feeds bmscap through a pseudo-terminal at a line's pace, and reports lost bytes, memory and processor time."""
import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from support import modbus, pcap, pylon  # noqa: E402

BITS_PER_BYTE = 10
PIECE = 512  # a high-speed USB packet
MEMORY_LIMIT_MB = 10


def traffic(size: int) -> bytes:
    """Text frames, binary frames full of FF, and noise."""
    chance = random.Random(1)
    stream = bytearray()
    while len(stream) < size:
        stream += pylon.request(0x61) + pylon.system_values(soc=chance.randrange(101))
        stream += modbus.read(1, 0, 20) + modbus.reply(1, chance.randbytes(20) + b"\xff" * 20)
        stream += chance.randbytes(chance.randrange(8))
    return bytes(stream[:size])


def feed(line: int, stream: bytes, bytes_per_second: float) -> int:
    """A wire does not wait: what the terminal cannot take when it is due is dropped. Returns how much that was."""
    os.set_blocking(line, False)
    dropped, due = 0, time.monotonic()
    for at in range(0, len(stream), PIECE):
        piece = stream[at:at + PIECE]
        # After a stall of this script, a burst to catch up would be faster than the line.
        due = max(due + len(piece) / bytes_per_second, time.monotonic() - 0.005)
        time.sleep(max(0, due - time.monotonic()))
        try:
            dropped += len(piece) - os.write(line, piece)
        except BlockingIOError:
            dropped += len(piece)
    return dropped


def peak_memory_mb(process: int) -> float:
    status = dict(row.split(":", 1) for row in Path(f"/proc/{process}/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024 / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bmscap", type=Path)
    parser.add_argument("--baud", type=int, default=3_000_000)
    parser.add_argument("--seconds", type=float, default=20)
    arguments = parser.parse_args()

    bytes_per_second = arguments.baud / BITS_PER_BYTE
    stream = traffic(int(bytes_per_second * arguments.seconds))
    line, device = os.openpty()
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "out.pcap"
        command = [arguments.bmscap.resolve(), "-i", os.ttyname(device), "-b", str(arguments.baud), "-w", output]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            assert process.stderr
            if "listening" not in (greeting := process.stderr.readline()):
                sys.exit(greeting)
            start = time.monotonic()
            dropped = feed(line, stream, bytes_per_second)
            seconds = time.monotonic() - start
            memory = peak_memory_mb(process.pid)
            process.terminate()
        recorded = b"".join(record.data for record in pcap.read_serial(output))

    times = os.times()
    print(f"{len(stream)} bytes at {len(stream) * BITS_PER_BYTE / seconds / 1e6:.2f} Mbit/s: "
          f"{dropped} not read in time, capture {'identical' if recorded == stream else 'DIFFERS'}, "
          f"peak memory {memory:.1f} MB, {(times.children_user + times.children_system) / seconds:.1%} of a core")
    return 0 if recorded == stream and memory < MEMORY_LIMIT_MB else 1


if __name__ == "__main__":
    sys.exit(main())
