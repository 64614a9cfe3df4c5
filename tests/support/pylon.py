"""Pylontech responses of a healthy 15-cell battery, built from the layouts."""
import struct
from typing import Sequence

from support import ydt


def kelvin(celsius: float) -> int:
    return round(celsius * 10) + 2731


def pack_record(cells: Sequence[int] = (3300,) * 15, celsius: Sequence[float] = (25, 21, 22, 23, 24),
                deciamps: int = -25, remaining: int = 40000, full: int = 50000, cycles: int = 12) -> bytes:
    """Capacities in mAh; above 65 Ah they use the extension."""
    head = struct.pack(f">B{len(cells)}hB{len(celsius)}hhH", len(cells), *cells, len(celsius), *map(kelvin, celsius),
                       deciamps, sum(cells))
    if full <= 65000:
        return head + struct.pack(">HBHH", remaining, 2, full, cycles)
    extension = remaining.to_bytes(3, "big") + full.to_bytes(3, "big")
    return head + struct.pack(">HBHH", 0xFFFF, 4, 0xFFFF, cycles) + extension


def system_values(millivolts: int = 53200, centiamps: int = -250, soc: int = 98, address: int = 0x12,
                  extremes: tuple[int, int] = (3561, 3532)) -> bytes:
    temperatures = b"".join(struct.pack(">hhHhH", kelvin(mean), kelvin(mean + 2), 0x12, kelvin(mean - 1), 0x13)
                            for mean in (22, 30, 27))
    info = struct.pack(">HhBHHBBHHHH", millivolts, centiamps, soc, 12, 15, 100, 99,
                       extremes[0], 0x12, extremes[1], 0x13)
    return ydt.frame(0, info + temperatures, address)


def system_limits(millivolts: int = 53250, charge: int = 500, discharge: int = 1000, status: int = 0xC0,
                  address: int = 0x12) -> bytes:
    """Currents in 0.1 A."""
    return ydt.frame(0, struct.pack(">HHhhB", millivolts, 45000, charge, discharge, status), address)


def request(command: int, info: bytes = b"", address: int = 0x12) -> bytes:
    return ydt.frame(command, info, address)


def healthy_round(n: int, volts: float = 53.2, soc: int = 80) -> ydt.Round:
    cells = ydt.cells(n, volts)
    return [(request(0x61), [system_values(sum(cells), -250 - n % 7, soc, extremes=(max(cells), min(cells)))]),
            (request(0x62), [ydt.frame(0, bytes(4), 0x12)]),
            (request(0x63), [system_limits(56800)])]
