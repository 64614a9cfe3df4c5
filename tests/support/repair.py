"""Changes the data of a frame of any format, and makes its length and checksum fit again."""
import binascii
import struct
from typing import Callable, NamedTuple

from support import modbus, ydt


class Opened(NamedTuple):
    data: bytes
    seal: Callable[[bytes], bytes]
    is_resizable: bool = True


def _summed(frame: bytes) -> bytes:
    return frame + bytes([sum(frame) & 0xFF])


def _emu1101(head: bytes, data: bytes) -> bytes:
    body = head[1:] + struct.pack(">H", len(data)) + data
    return head[:1] + body + struct.pack(">HB", binascii.crc_hqx(body, 0), 0x0D)


def _jbd(head: bytes, data: bytes) -> bytes:
    body = head + bytes([len(data)]) + data
    return body + struct.pack(">HB", -sum(body[2:]) & 0xFFFF, 0x77)


def _jk_uart(frame: bytes, data: bytes) -> bytes:
    body = b"NW" + struct.pack(">H", len(data) + 18) + frame[4:11] + data + frame[-9:-4]
    return body + struct.pack(">I", sum(body) & 0xFFFF)


def _text(head: bytes, data: bytes) -> bytes:
    body = head[1:] + b"%04X" % ydt.length_field(len(data)) + data
    return b"~%s%04X\r" % (body, -sum(body) & 0xFFFF)


def open_frame(frame: bytes) -> Opened:
    if frame[:1] == b"~" and frame[1:13].isalnum() and not frame[1:-1].isalnum():
        return Opened(frame[13:-5], lambda data: _text(frame[:9], data))
    if frame[:1] == b"~" and frame[1:-1].isalnum():
        version, address, device_type, code = bytes.fromhex(frame[1:9].decode())
        return Opened(bytes.fromhex(frame[13:-5].decode()),
                      lambda data: ydt.frame(code, data, address, version, device_type))
    if frame[0] == 0x7E:
        return Opened(frame[7:-3], lambda data: _emu1101(frame[:5], data))
    if frame[0] == 0xDD:
        return Opened(frame[4:-3], lambda data: _jbd(frame[:3], data))
    if frame[:2] == b"\xff\xaa":
        return Opened(frame[4:-1], lambda data: frame[:2] + _summed(frame[2:3] + bytes([len(data)]) + data))
    if frame[:2] == b"NW":
        return Opened(frame[11:-9], lambda data: _jk_uart(frame, data))
    if frame[0] == 0xA5 or frame[:2] in (b"\x55\xaa", b"\xaa\x55"):
        return Opened(frame[4:-1], lambda data: _summed(frame[:4] + data), False)
    if frame[1] == 3 and len(frame) == 5 + frame[2]:
        return Opened(frame[3:-2], lambda data: modbus.reply(frame[0], data))
    return Opened(frame[2:-2], lambda data: modbus.seal(frame[:2] + data), False)
