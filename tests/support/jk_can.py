"""The broadcast of a healthy JK board with 16 cells."""
import struct

from support.can import Round


def healthy_round(n: int, volts: float = 53.2, soc: float = 80) -> Round:
    cell = round(1000 * volts / 16) + n % 3
    return [(None, [
        (0x2F4, struct.pack("<HHB3x", round(10 * volts), 3975 - n % 4, round(soc))),
        (0x4F4, struct.pack("<HBHB2x", cell + 1, 1, cell - 1, 4)),
        (0x5F4, bytes([72, 1, 70, 2, 71, 0, 0, 0])),
        (0x18F128F4, struct.pack("<4H", round(10 * soc), 1000, 5000, 12)),
        (0x18F328F4, bytes(8)),
        (0x18F528F4, b"\x03" + bytes(7)),
        *((0x18E028F4 + (k << 16), struct.pack("<4H", cell + 1, cell, cell, cell - 1)) for k in range(4)),
        (0x1806E5F4, struct.pack(">HH4x", 560, 500))])]
