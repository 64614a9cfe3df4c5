#!/usr/bin/env python3
"""Measures what the plugin costs tshark, against the same tshark on the same file without it."""
import argparse
import itertools
import os
import random
import re
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Callable, Iterator, NamedTuple, Sequence

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from support import carriers, pcap, pylon, ydt  # noqa: E402
from support.links import LINKS  # noqa: E402
from support.tshark import Tshark  # noqa: E402

Traffic = Iterator[pcap.Packet | bytes]
CELL_FILTER = ("-Y", "bms.cell.voltage > 9")
FLOOR_FILTER = ("-Y", "frame.len > 9999")
REPORT = ("-q", "-z", "bms,report")


def pylontech() -> Traffic:
    """Requests for all packs, and replies of two packs whose cells wander."""
    chance = random.Random(1)
    replies = [ydt.frame(0, b"\x11\x02" + b"".join(
        pylon.pack_record([chance.randrange(3290, 3340) for _ in range(15)], deciamps=chance.randrange(-250, 250))
        for _ in range(2))) for _ in range(1000)]
    request = ydt.frame(0x42, b"\xff")
    return (frame for reply in itertools.cycle(replies) for frame in (request, reply))


def daly_can() -> Traffic:
    """A host's round of live data from a board of 16 cells."""
    chance = random.Random(2)
    while True:
        cells = [chance.randrange(3290, 3340) for _ in range(16)] + [0, 0]
        answers = {
            0x90: [struct.pack(">4H", 530, 0, 30000 + chance.randrange(-200, 200), 800)],
            0x91: [struct.pack(">HBHB2x", max(cells), 3, min(cells[:16]), 7)],
            0x92: [bytes([62, 1, 61, 2, 0, 0, 0, 0])],
            0x93: [struct.pack(">4BI", 0, 1, 1, chance.randrange(256), 80000)],
            0x94: [struct.pack(">5BHx", 16, 2, 0, 0, 0, 12)],
            0x95: [struct.pack(">B3Hx", 1 + number, *cells[3 * number:3 * number + 3]) for number in range(6)],
            0x96: [bytes([1, 62, 61, 0, 0, 0, 0, 0])],
            0x98: [bytes(8)],
        }
        for command, frames in answers.items():
            yield pcap.can(0x18000140 | command << 16, bytes(8))
            yield from (pcap.can(0x18004001 | command << 16, data) for data in frames)


def healthy(protocol: str) -> Traffic:
    frames = [frame for n in range(60) for request, answers in LINKS[protocol](n) for frame in (request, *answers)]
    return itertools.cycle(pcap.can(*frame) if isinstance(frame, tuple) else frame for frame in frames if frame)


def growatt() -> Traffic:
    """An inverter's three reads over Modbus, and their replies."""
    return healthy("growatt")


def pylontech_can() -> Traffic:
    """A battery's broadcasts, and the inverter's keep-alive."""
    return healthy("pylon_can")


def noise() -> Traffic:
    chance = random.Random(3)
    while True:
        yield chance.randbytes(chance.randrange(1, 64))


def unrelated_tcp() -> Traffic:
    """Fifty connections, each with random data in both directions."""
    chance = random.Random(4)
    for sent, port in ((sent, port) for sent in itertools.count(1, 100) for port in range(50000, 50050)):
        yield carriers.tcp(chance.randbytes(100), sent, False, port, ack=sent)
        yield carriers.tcp(chance.randbytes(100), sent, True, port, ack=sent + 100)


def unrelated_can() -> Traffic:
    chance = random.Random(5)
    identifiers = [chance.randrange(0x800) for _ in range(60)] + [0x0CF00400, 0x18FEF100, 0x18FEEE00]
    return (pcap.can(identifier, chance.randbytes(8)) for identifier in itertools.cycle(identifiers))


def start_marks() -> Traffic:
    return itertools.repeat(b"~\xa5\xddNW\x55\xaa\xeb\x90\x01\x03\xfa~20")


def single_bytes() -> Traffic:
    return (bytes([byte]) for frame in pylontech() if isinstance(frame, bytes) for byte in frame)


def unanswered() -> Traffic:
    return itertools.repeat(pylon.request(0x61))


BMS_TRAFFIC = [pylontech, growatt, daly_can, pylontech_can, noise]
OTHER_TRAFFIC = [unrelated_tcp, unrelated_can]
AWKWARD_TRAFFIC = [noise, start_marks, single_bytes, unanswered]


class Cost(NamedTuple):
    work: float  # seconds of processor time, or instructions
    memory: int  # bytes at the peak


class Bench:
    def __init__(self, tshark: Tshark, runs: int, counts_instructions: bool) -> None:
        self.tshark, self.runs, self.counts_instructions = tshark, runs, counts_instructions
        self.empty = self.capture(pylontech, 1)

    def capture(self, traffic: Callable[[], Traffic], frames: int) -> Path:
        return pcap.write(self.tshark.new_path(), itertools.islice(traffic(), frames))

    def run_once(self, path: Path, options: Sequence[str], with_plugin: bool) -> Cost:
        environment = self.tshark.environment | ({} if with_plugin else {"WIRESHARK_PLUGIN_DIR": os.devnull})
        counter = ["valgrind", "--tool=cachegrind", "--cache-sim=no", f"--cachegrind-out-file={os.devnull}"]
        command = [*counter * self.counts_instructions, "tshark", "-n", "-r", str(path), *options]
        with tempfile.TemporaryFile("w+") as errors:
            process = subprocess.Popen(command, env=environment, cwd=self.tshark.folder, stdout=subprocess.DEVNULL,
                                       stderr=errors, **self.tshark.as_user)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = status
            errors.seek(0)
            log = errors.read()
        if status != 0:
            sys.exit(f"{' '.join(command)} failed: {log}")
        counted = re.search(r"I +refs: +([\d,]+)", log)
        work = int(counted[1].replace(",", "")) if counted else usage.ru_utime + usage.ru_stime
        return Cost(work, usage.ru_maxrss * 1024)

    def best(self, *jobs: tuple[Path, Sequence[str], bool]) -> list[Cost]:
        """The jobs take turns, so that a slow spell of the machine hits them all."""
        rounds = [[self.run_once(*job) for job in jobs] for _ in range(self.runs)]
        return [min(costs) for costs in zip(*rounds)]


def compare(bench: Bench, traffic: Callable[[], Traffic], frames: int, start_up: Sequence[Cost]) -> None:
    path = bench.capture(traffic, frames)
    jobs: list[tuple[Path, Sequence[str], bool]] = [(path, (), False), (path, (), True)]
    if traffic in BMS_TRAFFIC:
        jobs += [(path, FLOOR_FILTER, False), (path, CELL_FILTER, True), (path, REPORT, True)]
    costs = bench.best(*jobs)
    # Start-up would outweigh the few frames that valgrind has time for.
    work = [cost.work - start_up[job[2]].work * bench.counts_instructions for job, cost in zip(jobs, costs)]
    kept = [(cost.memory - start_up[1].memory - (costs[0].memory - start_up[0].memory)) / frames for cost in costs]
    floor = f"{work[0] / frames:.0f} instructions a frame" if bench.counts_instructions else f"{work[0]:.1f} s"
    results = [f"list {work[1] / work[0]:.2f} x (floor {floor})"]
    if traffic in BMS_TRAFFIC:
        results += [f"filter {work[3] / work[2]:.2f} x", f"report {work[4] / work[0]:.2f} x the floor's list"]
    if not bench.counts_instructions:
        results += [f"{kept[1]:.0f} bytes kept a frame", *(f"{report:.0f} with the report" for report in kept[4:])]
    print(f"{traffic.__name__:14}", ", ".join(results), flush=True)
    path.unlink()


def scale(bench: Bench, traffic: Callable[[], Traffic], frames: int, start_up: Cost) -> None:
    few, many = bench.best(*((bench.capture(traffic, count), (), True) for count in (frames // 10, frames)))
    ratio = (many.work - start_up.work) / (few.work - start_up.work)
    print(f"{traffic.__name__:14} ten times the frames take {ratio:.1f} times as long", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--frames", type=int, default=1_000_000)
    parser.add_argument("--runs", type=int, default=3, help="the best of this many counts")
    parser.add_argument("--instructions", action="store_true", help="count them with valgrind; try --frames 20000")
    parser.add_argument("--only", default="", help="the kinds of traffic with this in their name")
    parser.add_argument("--skip-scaling", action="store_true")
    arguments = parser.parse_args()

    os.umask(0o022)
    with tempfile.TemporaryDirectory() as folder:
        tshark = Tshark(arguments.build / "bms.so", Path(folder))
        bench = Bench(tshark, 1 if arguments.instructions else arguments.runs, arguments.instructions)
        start_up = bench.best((bench.empty, (), False), (bench.empty, (), True))
        for traffic in BMS_TRAFFIC + OTHER_TRAFFIC:
            if arguments.only in traffic.__name__:
                compare(bench, traffic, arguments.frames, start_up)
        for traffic in [] if arguments.skip_scaling else AWKWARD_TRAFFIC:
            if arguments.only in traffic.__name__:
                scale(bench, traffic, arguments.frames, start_up[1])


if __name__ == "__main__":
    main()
