"""Frames of Daly's own protocol, on the serial line and on CAN."""
import struct

from support import pcap
from support.can import Round, frame_of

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


def healthy_data(n: int, volts: float, soc: float) -> dict[int, list[bytes]]:
    """The answers of a discharging board with 16 cells, by data ID."""
    cell = round(1000 * volts / 16) + n % 3
    return {
        0x90: [pack_values(round(10 * volts), -25 - n % 4, round(10 * soc))],
        0x93: [struct.pack(">4BI", 2, 1, 1, n % 256, round(1000 * soc))],
        0x94: [struct.pack(">5BHx", 16, 2, 0, 1, 0, 12)],
        0x95: numbered(words(*[cell + 1, cell - 1] * 8), 6),
        0x96: numbered(bytes([61, 62])),
        0x98: [bytes(8)]}


def healthy_round(n: int, volts: float = 53.2, soc: float = 80) -> list[tuple[bytes, list[bytes]]]:
    return [(request(data_id), [response(data_id, data) for data in answers])
            for data_id, answers in healthy_data(n, volts, soc).items()]


def healthy_can_round(n: int, volts: float = 53.2, soc: float = 80) -> Round:
    return [(frame_of(can_request(data_id)), [frame_of(can_response(data_id, data)) for data in answers])
            for data_id, answers in healthy_data(n, volts, soc).items()]
