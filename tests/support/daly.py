"""Frames of Daly's own protocol, on the serial line and on CAN."""
import struct

from support import pcap

PC = 0x40


def frame(address: int, data_id: int, data: bytes = b"") -> bytes:
    body = bytes([0xA5, address, data_id, 8]) + data.ljust(8, b"\0")
    return body + bytes([sum(body) & 0xFF])


def request(data_id: int, data: bytes = b"", host: int = PC) -> bytes:
    return frame(host, data_id, data)


def response(data_id: int, data: bytes = b"", board: int = 1) -> bytes:
    return frame(board, data_id, data)


def can_request(data_id: int, data: bytes = bytes(8), board: int = 1, host: int = PC) -> pcap.Packet:
    return pcap.can(0x18000000 | data_id << 16 | board << 8 | host, data)


def can_response(data_id: int, data: bytes = bytes(8), board: int = 1, host: int = PC) -> pcap.Packet:
    return pcap.can(0x18000000 | data_id << 16 | host << 8 | board, data)


def words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}H", *values)


def pack_values(decivolts: int = 532, deciamps: int = 0, permille: int = 800) -> bytes:
    """The data of 0x90. `deciamps` is the distance of the raw current from 30000."""
    return words(decivolts, 0, 30000 + deciamps, permille)


def mosfets(state: int = 0) -> bytes:
    """The data of 0x93."""
    return struct.pack(">4BI", state, 1, 1, 7, 80000)


def numbered(content: bytes, size: int = 7, first: int = 1) -> list[bytes]:
    """The data of each frame of a longer message."""
    return [(bytes([first + at // size]) + content[at:at + size]).ljust(8, b"\0")
            for at in range(0, len(content), size)]
