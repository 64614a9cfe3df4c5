"""Frames of Growatt's high-voltage CAN, built from the layouts. Arguments are in V, A and %."""
from support.can import Frame, Round, words

DISCHARGING = 0x3003


def heartbeat(n: int = 0) -> Frame:
    return 0x3010, words(n + 1, 0x1400)


def limits(volts: float = 448, charge: float = 25, discharge: float = 30, status: int = DISCHARGING) -> Frame:
    return 0x3110, words(10 * volts, 10 * charge, 10 * discharge, status)


def healthy_round(n: int, volts: float = 53.2, soc: float = 80) -> Round:
    cell = round(1000 * volts / 16) + n % 3
    battery = [
        limits(), (0x3120, bytes(8)), (0x3130, words(80 * volts + n % 3, -25 - n % 4, 221, round(soc) << 8 | 99)),
        (0x3140, words(50 * soc, 5000, 0, 12)), (0x3150, words(3680, 305, 128, 8)),
        (0x3160, words(0, 0x0101, 0x0204, 209)),
        (0x3190, b"\0" + words(cell + 1, cell - 1)[:7]), (0x3200, b"GT" + words(0x0100, 0, 3550)[:6])]
    clock = bytes([26, 1, 5, 10, n // 60 % 60, n % 60, 0, 1])
    return [(heartbeat(n), []), (None, battery), ((0x3020, bytes(8)), []), ((0x3030, clock), [])]
