"""PACE frames of a healthy 16-cell battery, built from the layouts."""
import struct
from typing import Sequence

from support import ydt

VERSION = 0x25
MOSFETS_ON = bytes([0, 0, 0, 0, 0, 0x06]) + bytes(6)


def request(command: int, info: bytes = b"", address: int = 1) -> bytes:
    return ydt.frame(command, info, address, VERSION)


def response(info: bytes = b"", code: int = 0, address: int = 1) -> bytes:
    return ydt.frame(code, info, address, VERSION)


def temperatures(*celsius: float) -> bytes:
    return struct.pack(f">{len(celsius)}H", *(round(degrees * 10) + 2730 for degrees in celsius))


def cells_and_sensors(cells: Sequence[int], celsius: Sequence[float]) -> bytes:
    return struct.pack(f">B{len(cells)}HB", len(cells), *cells, len(celsius)) + temperatures(*celsius)


def analog_record(cells: Sequence[int] = (3300,) * 16, celsius: Sequence[float] = (21, 22, 23, 24, 30, 26),
                  centiamps: int = -250, extension: bytes = b"", remaining: int = 8000) -> bytes:
    """80 Ah of 104 Ah, 12 cycles, designed for 100 Ah. `extension` is what newer firmware adds."""
    tail = struct.pack(">hHHBHHH", centiamps, sum(cells), remaining, 3, 10400, 12, 10000)
    return cells_and_sensors(cells, celsius) + tail + extension


def alarm_record(cells: bytes = bytes(16), sensors: bytes = bytes(6), tail: bytes = MOSFETS_ON) -> bytes:
    return bytes([len(cells)]) + cells + bytes([len(sensors)]) + sensors + tail


def healthy_round(n: int, volts: float = 53.2, soc: int = 80) -> ydt.Round:
    record = analog_record(ydt.cells(n, volts), centiamps=-250 - n % 7, extension=bytes([soc]), remaining=104 * soc)
    return [(request(0x42, b"\1"), [response(b"\0\1" + record)]),
            (request(0x44, b"\1"), [response(b"\0\1" + alarm_record())])]
