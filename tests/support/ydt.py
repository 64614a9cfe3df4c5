"""Frames of YD/T 1363, the text format of Pylontech, Seplos and PACE."""
import struct
from typing import Optional, Sequence

Round = list[tuple[bytes, list[bytes]]]


def length_field(characters: int) -> int:
    return (-(characters + (characters >> 4) + (characters >> 8)) & 0xF) << 12 | characters


def seal(text: str) -> bytes:
    return f"~{text}{-sum(text.encode()) & 0xFFFF:04X}\r".encode()


def frame(code: int, info: bytes = b"", address: int = 2, version: int = 0x20, device_type: int = 0x46,
          length: Optional[int] = None) -> bytes:
    """`code` is the command of a request, or the return code of a response."""
    length = length_field(2 * len(info)) if length is None else length
    return seal(f"{version:02X}{address:02X}{device_type:02X}{code:02X}{length:04X}{info.hex().upper()}")


def damaged(good: bytes) -> bytes:
    """The same frame with another checksum."""
    return good[:-2] + (b"0" if good[-2:-1] != b"0" else b"1") + b"\r"


def cells(n: int, volts: float) -> list[int]:
    """The millivolts of 16 cells that add up to about `volts`, and wander a little with `n`."""
    return [round(volts * 1000 / 16) + (cell + n) % 5 - 2 for cell in range(16)]


def counted_words(values: Sequence[int]) -> bytes:
    return struct.pack(f">B{len(values)}H", len(values), *(value & 0xFFFF for value in values))
