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


def words(*values: float) -> bytes:
    return b"".join(struct.pack(">H", round(value) & 0xFFFF) for value in values)


def from_address(start: int, *values: float) -> dict[int, float]:
    return dict(enumerate(values, start))


def text_at(start: int, text: bytes) -> dict[int, float]:
    text += bytes(len(text) % 2)
    return from_address(start, *struct.unpack(f">{len(text) // 2}H", text))


def exchange(unit: int, registers: dict[int, float], start: int, quantity: int, function: int = 3) -> list[bytes]:
    """A read and its reply. Registers that are not listed hold 0."""
    data = words(*(registers.get(number, 0) for number in range(start, start + quantity)))
    return [read(unit, start, quantity, function), reply(unit, data, function)]


def coil_exchange(unit: int, set_coils: set[int], start: int, quantity: int) -> list[bytes]:
    bits = sum(1 << coil - start for coil in set_coils if start <= coil < start + quantity)
    return [read(unit, start, quantity, 1), reply(unit, bits.to_bytes((quantity + 7) // 8, "little"), 1)]


def as_round(*exchanges: list[bytes]) -> list[tuple[bytes, list[bytes]]]:
    return [(request, answers) for request, *answers in exchanges]


def cells(n: int, volts: float) -> list[int]:
    """Sixteen, in millivolts."""
    return [round(volts * 1000 / 16) + (n + cell) % 3 - 1 for cell in range(16)]
