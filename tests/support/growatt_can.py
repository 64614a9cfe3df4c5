"""Frames of Growatt's low-voltage CAN, built from the layouts. Arguments are in V, A and %."""
from support.can import Frame, Round, words

CALL = (0x301, bytes(range(11, 89, 11)))
DISCHARGING = 0x0063


def limits(volts: float = 56, charge: float = 50, discharge: float = 100, status: int = DISCHARGING) -> Frame:
    return 0x311, words(10 * volts, 10 * charge, 10 * discharge, status)


def measurements(volts: float = 53.2, amps: float = -2.5, soc: float = 80, soh: int = 99) -> Frame:
    return 0x313, words(100 * volts, 10 * amps, 215, round(soc) << 8 | soh)


def healthy_round(n: int, volts: float = 53.2, soc: float = 80) -> Round:
    cell = round(1000 * volts / 16) + n % 3
    return [(CALL, []), (None, [
        limits(), (0x312, words(0, 0, 0x0100, 16)), measurements(volts + n % 3 / 100, -2.5 - n % 4 / 10, soc),
        (0x314, words(100 * soc, 10000, 2, 12)),
        *((identifier, words(cell + 1, cell, cell, cell - 1)) for identifier in range(0x315, 0x319)),
        (0x319, b"\xc0" + words(cell + 1, cell - 1, 0x0104)[:7]), (0x320, b"GT\1\2\0\0\0\0"),
        (0x322, words(221, 209, 0x0102, 0x0101 * round(soc)))])]
