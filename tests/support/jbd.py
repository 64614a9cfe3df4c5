"""JBD frames, built from the layout."""
import struct
from typing import Sequence

from support import ydt

READ, WRITE = 0xA5, 0x5A


def frame(first: int, second: int, data: bytes = b"") -> bytes:
    body = bytes([second, len(data)]) + data
    return bytes([0xDD, first]) + body + struct.pack(">HB", -sum(body) & 0xFFFF, 0x77)


def read(register: int, data: bytes = b"") -> bytes:
    return frame(READ, register, data)


def write(register: int, data: bytes) -> bytes:
    return frame(WRITE, register, data)


def reply(register: int, data: bytes = b"", status: int = 0) -> bytes:
    return frame(register, status, data)


def login(command: int, data: bytes = b"") -> bytes:
    body = bytes([command, len(data)]) + data
    return b"\xFF\xAA" + body + bytes([sum(body) & 0xFF])


def words(*values: int) -> bytes:
    return b"".join(struct.pack(">H", value & 0xFFFF) for value in values)


def basic_information(centiamps: int = -250, balancing: int = 0, protections: int = 0, switches: int = 3,
                      decikelvin: Sequence[int] = (2946, 2681)) -> bytes:
    """Four cells at 13.25 V, with 80 of 100 Ah, made on 2024-03-15."""
    return (words(1325, centiamps, 8000, 10000, 12, 24 << 9 | 3 << 5 | 15, balancing, balancing >> 16, protections) +
            bytes([0x21, 80, switches, 4, len(decikelvin)]) + words(*decikelvin))


def healthy_round(n: int, volts: float = 53.2, soc: int = 80) -> ydt.Round:
    cells = ydt.cells(n, volts)
    status = (words(sum(cells) // 10, -250 - n % 7, 100 * soc, 10000, 12, 24 << 9 | 3 << 5 | 15, 0, 0, 0) +
              bytes([0x21, soc, 3, 16, 2]) + words(2946, 2951))
    return [(read(3), [reply(3, status)]), (read(4), [reply(4, words(*cells))])]
