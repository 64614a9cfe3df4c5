"""Frames of BYD's high-voltage CAN, built from the layouts. Arguments are in V, A and %."""
from support.can import Frame, Round, pages, words

NAME = (0x151, b"\0SUNGROW")
REQUEST = (0x151, b"\1" + bytes(7))
IDENTITY = [(0x250, words(0x0311, 0, 102, 0)), (0x290, words(0x1234, 0x5678)), (0x2D0, b"\0BYD\0\0\0\0"),
            *((0x3D0, page) for page in pages(b"Battery-Box Premium HVS", 4))]


def limits(top: float = 448, bottom: float = 368, discharge: float = 30, charge: float = 25) -> Frame:
    return 0x110, words(10 * top, 10 * bottom, 10 * discharge, 10 * charge)


def broadcast(n: int = 0, volts: float = 53.2, soc: float = 80) -> list[Frame]:
    return [limits(), (0x150, words(100 * soc, 9900, 2.5 * soc, 250)), (0x190, bytes(8)),
            (0x1D0, words(80 * volts + n % 3, -25 - n % 4, 215, 0x0308)), (0x210, words(221, 209))]


def healthy_round(n: int, volts: float = 53.2, soc: float = 80) -> Round:
    handshake: Round = [(NAME, []), (REQUEST, IDENTITY)] if n == 0 else []
    return [*handshake, (None, broadcast(n, volts, soc)), ((0x091, words(80 * volts, 0, 250)), []),
            ((0x0D1, words(10 * soc)), [])]
