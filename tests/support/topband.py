"""Topband (version 21) and TopBMS (version 52) frames, built from the layouts."""
import struct
from typing import Sequence

from support import ydt
from support.pylon import kelvin

CELLS = tuple(range(3301, 3317))
DISCHARGING = bytes([0, 0x06, 0x40, 0, 0, 0, 0, 0])
TOPBMS_DISCHARGING = bytes([0, 0, 0, 0, 0x80, 0x03]) + bytes(9)


def frame(code: int, info: bytes = b"", version: int = 0x21) -> bytes:
    return ydt.frame(code, info, 1, version)


def record(cells: Sequence[int] = CELLS, sensors: Sequence[int] = tuple(map(kelvin, (21, 22, 23, -4, 35, 26, 30))),
           current: int = -250, full: int = 10000, soc: int = 80, words: int = 4, end: bytes = bytes(2)) -> bytes:
    tail = struct.pack(">hHHBHHBB", current, sum(cells) // 10, full * soc // 100, words, full, 12, soc, 99)
    return ydt.counted_words(cells) + ydt.counted_words(sensors) + tail + end


def topbms_record(words: int = 6, end: bytes = struct.pack(">3H", 0x8001, 45, 0), full: int = 10000) -> bytes:
    return record(sensors=(61, 62, 63, 36, 59, 60), full=full, words=words, end=end)


def values(full: int = 10000) -> bytes:
    return frame(0, b"\1" + record(full=full))


def alarm_record(status: bytes = DISCHARGING, sensors: bytes = bytes(7), states: bytes = bytes(2)) -> bytes:
    return b"\x10" + bytes(16) + bytes([len(sensors)]) + sensors + states + bytes([len(status)]) + status


def topbms_alarm_record(status: bytes = TOPBMS_DISCHARGING) -> bytes:
    return b"\x10" + bytes(16) + b"\6" + bytes(6) + bytes(4) + b"\x0f" + status


def identity(firmware: str = "AB01", last: str = "Topband") -> bytes:
    return ydt.seal(f"21014600{ydt.length_field(64):04X}{'SAMPLE-48100':20}{firmware}{last:40}")


def healthy_round(n: int, volts: float = 53.2, soc: int = 80) -> ydt.Round:
    return [(frame(0x42, b"\1"), [frame(0, b"\1" + record(ydt.cells(n, volts), current=-250 - n % 7, soc=soc))]),
            (frame(0x44, b"\1"), [frame(0, b"\1" + alarm_record())])]
