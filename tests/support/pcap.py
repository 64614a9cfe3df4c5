"""Writes and reads capture files. A capture is a list of Packets of one link type."""
import struct
from pathlib import Path
from typing import Iterable, NamedTuple, Optional

USER0, SOCKETCAN, IPV4, RTAC_SERIAL, UPPER_PDU, SLL, SLL2, BLUETOOTH_H4 = 147, 227, 228, 250, 252, 113, 276, 201
UNKNOWN, HOST, BMS = 0, 1, 2
LINE_ERROR, BREAK, BYTES_LOST, TIME_MADE_UP, PROBING, BLUETOOTH = 1, 2, 4, 8, 16, 32
CAN_EXTENDED, CAN_REMOTE, CAN_ERROR = 0x80000000, 0x40000000, 0x20000000
EPOCH = 1_700_000_000
STEP = 0.05

_TAGS = struct.pack(">HH12sHH", 12, 12, b"bms_serial", 0, 0)
_HEADER = struct.Struct(">BBBBIBBBB")


class Packet(NamedTuple):
    link: int
    data: bytes
    time: Optional[float] = None  # seconds after EPOCH; None for STEP after the packet before


class SerialRecord(NamedTuple):
    time: float
    bus: int
    sender: int
    baud: int
    line: tuple[int, int, int]  # data bits, parity, stop bits
    flags: int
    data: bytes


class CanFrame(NamedTuple):
    time: float
    id: int  # with its flags
    data: bytes


def serial(data: bytes, time: Optional[float] = None, sender: int = UNKNOWN, bus: int = 0, flags: int = 0,
           baud: int = 9600) -> Packet:
    return Packet(UPPER_PDU, _TAGS + _HEADER.pack(1, _HEADER.size, bus, sender, baud, 8, 0, 1, flags) + data, time)


def can(identifier: int, data: bytes, time: Optional[float] = None) -> Packet:
    """An identifier above 0x7FF is an extended one, unless it carries flags of its own."""
    flags = CAN_EXTENDED if 0x7FF < identifier < CAN_ERROR else 0
    return Packet(SOCKETCAN, struct.pack(">IB3x", identifier | flags, len(data)) + data.ljust(8, b"\0"), time)


def write(path: Path, packets: Iterable[Packet | bytes], snap_length: int = 262144, epoch: int = EPOCH) -> Path:
    """Bare bytes are serial records."""
    with open(path, "wb") as out:
        time = -STEP
        for packet in packets:
            packet = serial(packet) if isinstance(packet, bytes) else packet
            if out.tell() == 0:
                out.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, snap_length, packet.link))
            time = time + STEP if packet.time is None else packet.time
            seconds, microseconds = divmod(round(time * 1e6), 10**6)
            kept = packet.data[:snap_length]
            out.write(struct.pack("<IIII", epoch + seconds, microseconds, len(kept), len(packet.data)) + kept)
    path.chmod(0o644)
    return path


def read(source: Path | bytes) -> list[Packet]:
    """Times are seconds since 1970. Fails on a torn record."""
    content = source if isinstance(source, bytes) else source.read_bytes()
    magic, _, _, _, _, _, link = struct.unpack_from("=IHHiIII", content)
    assert magic == 0xA1B2C3D4
    packets, at = [], 24
    while at < len(content):
        seconds, microseconds, length, _ = struct.unpack_from("=IIII", content, at)
        at += 16 + length
        assert at <= len(content)
        packets.append(Packet(link, content[at - length:at], seconds + microseconds / 1e6))
    return packets


def read_serial(source: Path | bytes) -> list[SerialRecord]:
    records = []
    for link, data, time in read(source):
        assert link == UPPER_PDU and data.startswith(_TAGS) and time is not None
        version, length, bus, sender, baud, bits, parity, stop_bits, flags = _HEADER.unpack_from(data, len(_TAGS))
        assert version == 1
        line = (bits, parity, stop_bits)
        records.append(SerialRecord(time, bus, sender, baud, line, flags, data[len(_TAGS) + length:]))
    return records


def read_can(source: Path | bytes) -> list[CanFrame]:
    frames = []
    for link, data, time in read(source):
        assert link == SOCKETCAN and time is not None
        identifier, length = struct.unpack_from(">IB", data)
        frames.append(CanFrame(time, identifier, data[8:8 + length]))
    return frames
