"""Daren frames, built from the layouts."""
import struct
from typing import Optional, Sequence

from support import ydt

CELLS = tuple(range(3301, 3317))
DISCHARGING = (0, 0x02, 0, 0, 0x23)
IDENTITY = b"HW_1      SAMPLE01\0\0" + b"16S100A\xff??" + bytes([1, 0x10, 2, 1, 3])


def frame(code: int, info: bytes = b"") -> bytes:
    return ydt.frame(code, info, 1, 0x22, 0x4A)


def values(cells: Sequence[int] = CELLS, centiamps: int = -250, soc: float = 80, raw_soc: Optional[int] = None,
           events: Sequence[int] = DISCHARGING, cell_bits: Sequence[int] = (0,) * 10, end: bytes = bytes(3)) -> bytes:
    """The INFO of a 100 Ah pack. The short form has five words of `cell_bits` and no `end`."""
    head = struct.pack(">BHH", 0, round(soc * 100) if raw_soc is None else raw_soc, sum(cells) // 10)
    sensors = struct.pack(">3h", 260, 155, 300) + ydt.counted_words([210, 220, 230, -40])
    tail = struct.pack(">hHHBHHH", centiamps, 7, 99, 1, 10000, round(soc * 100), 12)
    return head + ydt.counted_words(cells) + sensors + tail + ydt.counted_words([*events, *cell_bits])[1:] + end


def healthy_round(n: int, volts: float = 53.2, soc: int = 80) -> ydt.Round:
    return [(frame(0x42, b"\1"), [frame(0, values(ydt.cells(n, volts), -250 - n % 7, soc))])]
