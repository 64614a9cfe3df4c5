"""JK UART frames, built from the layout."""
import struct
from typing import Sequence

from support import modbus

WAKE_UP, WRITE, READ, PASSWORD, READ_ALL = 1, 2, 3, 5, 6


def frame(command: int, payload: bytes, source: int, transfer: int, terminal: int = 0, record: int = 0) -> bytes:
    body = (struct.pack(">2sHIBBB", b"NW", len(payload) + 18, terminal, command, source, transfer) + payload +
            struct.pack(">IB", record, 0x68))
    return body + struct.pack(">HH", 0, sum(body) & 0xFFFF)


def request(command: int = READ_ALL, payload: bytes = b"\0", terminal: int = 0) -> bytes:
    return frame(command, payload, 3, 0, terminal)


def reply(command: int, payload: bytes, terminal: int = 0) -> bytes:
    return frame(command, payload, 0, 1, terminal)


def cells(millivolts: Sequence[int]) -> bytes:
    return bytes([0x79, 3 * len(millivolts)]) + b"".join(struct.pack(">BH", *cell) for cell in enumerate(millivolts, 1))


def word(identifier: int, value: int) -> bytes:
    return struct.pack(">BH", identifier, value)


def healthy_round(n, volts=53.2, soc=80):
    values = (cells(modbus.cells(n, volts)) + word(0x80, 26) + word(0x81, 22) + word(0x82, 23) +
              word(0x83, round(volts * 100)) + word(0x84, 1250 + n % 5) + bytes([0x85, round(soc)]) + word(0x87, 41) +
              word(0x8A, 16) + word(0x8B, 0) + word(0x8C, 3) + b"\xC0\x01")
    return [(request(), [reply(READ_ALL, values)])]
