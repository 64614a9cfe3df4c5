"""EG4 LifePower4 frames, built from the layouts."""
import struct
from typing import Sequence

from support import ydt
from support.pylon import kelvin

CELLS = tuple(range(3301, 3317))
DISCHARGING = bytes(6) + b"\3\1" + bytes(4)


def frame(code: int, info: bytes = b"") -> bytes:
    return ydt.frame(code, info, 1, 0x20, 0x4A)


def values(cells: Sequence[int] = CELLS, centiamps: int = -250, soc: int = 80, items: int = 15) -> bytes:
    """The INFO of a 100 Ah pack."""
    sensors = ydt.counted_words([*map(kelvin, (21, 22, 23, -4))]) + struct.pack(">2H", kelvin(26), kelvin(30))
    tail = struct.pack(">h4HB7H", centiamps, sum(cells) // 10, 100 * soc, 10000, 12, items, soc, 99, max(cells),
                       min(cells), max(cells) - min(cells), kelvin(23), kelvin(-4))
    totals = struct.pack(">6I2H", 123456, 120000, 65432, 61000, 500, 700, 40, 41)
    return b"\0\1" + ydt.counted_words(cells) + sensors + tail + totals


def alarms(events: bytes = DISCHARGING, states: bytes = bytes(4)) -> bytes:
    return b"\0\1\x10" + bytes(16) + b"\4" + bytes(4) + states + b"\x09" + events + b"\0"


def healthy_round(n: int, volts: float = 53.2, soc: int = 80) -> ydt.Round:
    return [(frame(0x42), [frame(0, values(ydt.cells(n, volts), -250 - n % 7, soc))]),
            (frame(0x44), [frame(0, alarms())])]
