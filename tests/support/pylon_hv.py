"""Frames of Pylontech's high-voltage CAN, built from the layouts. Arguments are in V, A and %."""
from support.can import Frame, Round, words

POLL = (0x4200, bytes(8))
IDENTITY_POLL = (0x4200, b"\2" + bytes(7))
IDENTITY = [(0x7311, bytes([1, 0, 2, 1, 5, 2, 3, 4])), (0x7321, words(128, 0x1008, 410, 50, order="<")),
            (0x7331, b"PYLONTEC"), (0x7341, b"H" + bytes(7))]


def measurements(volts: float = 425.6, amps: float = -2.5, soc: float = 80, offset: int = 30000,
                 order: str = "<") -> Frame:
    return 0x4211, words(10 * volts, offset + 10 * amps, 1215, order=order)[:6] + bytes([round(soc), 99])


def limits(top: float = 448, bottom: float = 368, charge: float = 25, discharge: float = -30, offset: int = 30000,
           order: str = "<") -> Frame:
    return 0x4221, words(10 * top, 10 * bottom, offset + 10 * charge, offset + 10 * discharge, order=order)


def healthy_round(n: int, volts: float = 53.2, soc: float = 80) -> Round:
    cell = round(1000 * volts / 16) + n % 3
    readings = [
        measurements(8 * volts + n % 3 / 10, -2.5 - n % 4 / 10, soc), limits(),
        (0x4231, words(cell + 1, cell - 1, 3, 70, order="<")), (0x4241, words(1221, 1209, 4, 9, order="<")),
        (0x4251, bytes([2, 12, 0, 0, 0, 0, 0, 0])), (0x4281, bytes(8)), (0x4291, bytes(8))]
    return [(POLL, readings), (IDENTITY_POLL, IDENTITY)]
