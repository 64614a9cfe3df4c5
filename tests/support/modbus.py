"""Frames of Modbus RTU."""
import struct


def seal(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return body + struct.pack("<H", crc)


def read(unit: int, start: int, quantity: int, function: int = 3) -> bytes:
    return seal(struct.pack(">BBHH", unit, function, start, quantity))


def reply(unit: int, data: bytes, function: int = 3) -> bytes:
    return seal(bytes([unit, function, len(data)]) + data)


def write(unit: int, start: int, data: bytes) -> bytes:
    return seal(struct.pack(">BBHHB", unit, 0x10, start, len(data) // 2, len(data)) + data)


def write_reply(unit: int, start: int, quantity: int) -> bytes:
    return read(unit, start, quantity, 0x10)


def exception(unit: int, function: int, code: int) -> bytes:
    return seal(bytes([unit, function | 0x80, code]))
