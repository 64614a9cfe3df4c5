"""Records and commands of the JK link."""
import struct

from support import modbus
from support.jk_modbus import DEVICE_INFO, LIVE_DATA, SETTINGS, healthy_values, registers

TRIGGERS = {1: 0x161E, 2: 0x1620, 3: 0x161C, 5: 0x1624, 6: 0x1622}


def _seal(body: bytes) -> bytes:
    return body + bytes([sum(body) % 256])


def record(kind: int, body: bytes, counter: int = 0) -> bytes:
    return _seal(b"\x55\xAA\xEB\x90" + bytes([kind, counter]) + body.ljust(293, b"\0"))


def block_record(kind: int, changes: dict | None = None) -> bytes:
    """Layout JK02_32S."""
    return record(kind, registers({1: SETTINGS, 2: LIVE_DATA, 3: DEVICE_INFO}[kind], changes=changes, order="<"))


def placed(kind: int, *values: tuple) -> bytes:
    """Each value is its offset in the record, a struct format, and what to pack."""
    body = bytearray(299)
    for offset, form, *content in values:
        struct.pack_into("<" + form, body, offset, *content)
    return record(kind, bytes(body[6:]))


def command(code: int, value: bytes = b"", padding: bytes = b"\xA7", length: int | None = None) -> bytes:
    header = b"\xAA\x55\x90\xEB" + bytes([code, len(value) if length is None else length])
    return _seal(header + (value + padding * 13)[:13])


def acknowledgement(result: int = 1) -> bytes:
    return command(0xC8, bytes([result]), b"\0")


def configuration(code: int) -> bytes:
    return _seal(b"\xAA\x55\x90\xEB" + bytes([code]) + bytes(range(200)).ljust(294, b"\0"))


def trigger(unit: int, kind: int = 2) -> bytes:
    return modbus.write(unit, TRIGGERS[kind], bytes(2))


def trigger_reply(unit: int, kind: int = 2) -> bytes:
    return modbus.write_reply(unit, TRIGGERS[kind], 1)


def healthy_round(n, volts=53.2, soc=80):
    """The settings show the layout, which gives the second command its meaning."""
    return [(command(0x96), [block_record(1)]), (command(0xC3), [block_record(2, healthy_values(n, volts, soc))])]
