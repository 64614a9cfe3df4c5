#!/usr/bin/env python3
"""Writes the samples, and a log of each format, into FOLDER/TARGET as each fuzz target's first inputs."""
import gzip
import struct
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from logs import can_forms, writing  # noqa: E402
from support import pcap  # noqa: E402

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
ON_CAN = 0x04
PACKETS_IN_A_SEED = 6
PASTES = [
    "[code]A|01: TX BLE: dd a5 03 00 ff fd 77\nB|02: TX BLE: dd a5 03 00 ff fd 77[/code]\n"
    "again [221, 165, 3, 0, 255]\n",
    "[ 35000][D] RX: dd a5 03\n[ 35010][D] RX: dd a5 03 00 ff fd 77\nModbus received Byte  204 (0Xcc)\n",
    "sent:\n~2002 46 42 E002 02 FD33\n7E 20 02 46 42 E0 02 02 FD 33 0D\n0x00: 7e 32 30\n",
]


def packets(sample: Path) -> list[tuple[int, bytes]]:
    """Options and bytes, as fuzz_dissectors.c reads them."""
    if pcap.read(sample)[0].link == pcap.SOCKETCAN:
        return [(ON_CAN, struct.pack(">I", frame.id) + frame.data) for frame in pcap.read_can(sample)]
    return [(record.sender, record.data) for record in pcap.read_serial(sample)]


def main(folder: Path) -> None:
    for target in "framers", "logs", "dissectors":
        (folder / target).mkdir(parents=True, exist_ok=True)
    logs = [write(writing.BINARY_FRAMES) for write in writing.SERIAL.values()]
    logs += [can_forms.write(name, can_forms.BATTERY) for name in can_forms.FORMS]
    logs += [log.replace("\n", " ") for log in logs[:8]] + PASTES
    for number, log in enumerate([*logs, *writing.CAN.values()]):
        (folder / "logs" / f"format-{number}").write_text(log, encoding="utf-8")
    (folder / "logs" / "packed").write_bytes(gzip.compress(logs[0].encode()))
    for sample in SAMPLES.glob("*.pcap"):
        found = packets(sample)
        for first in range(0, len(found), PACKETS_IN_A_SEED):
            some, name = found[first:first + PACKETS_IN_A_SEED], f"{sample.stem}-{first}"
            (folder / "framers" / name).write_bytes(b"".join(data for _, data in some))
            (folder / "dissectors" / name).write_bytes(
                b"".join(struct.pack(">BH", options, len(data)) + data for options, data in some))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
