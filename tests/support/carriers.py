"""Packets of the networks that carry a battery's bytes: TCP, UDP and Bluetooth LE."""
import struct
from typing import Iterable

from support.pcap import BLUETOOTH_H4, IPV4, Packet

GATEWAY_PORT = 8899
WRITE_HANDLE, NOTIFY_HANDLE = 0x15, 0x11
WRITE_REQUEST, WRITE_COMMAND = 0x12, 0x52


def _ip(protocol: int, from_gateway: bool, payload: bytes) -> Packet:
    gateway, client = bytes([192, 0, 2, 1]), bytes([192, 0, 2, 2])
    addresses = gateway + client if from_gateway else client + gateway
    return Packet(IPV4, struct.pack(">BBHIBBH", 0x45, 0, 20 + len(payload), 0, 64, protocol, 0) + addresses + payload)


def _ports(from_gateway: bool, client_port: int) -> bytes:
    return struct.pack(">HH", *((GATEWAY_PORT, client_port) if from_gateway else (client_port, GATEWAY_PORT)))


def tcp(data: bytes, sequence: int, from_gateway: bool = True, client_port: int = 50000, ack: int = 0) -> Packet:
    header = struct.pack(">IIBBHI", sequence, ack, 0x50, 0x18 if ack else 0x08, 65535, 0)
    return _ip(6, from_gateway, _ports(from_gateway, client_port) + header + data)


def tcp_stream(data: bytes, size: int, client_port: int = 50000) -> list[Packet]:
    return [tcp(data[at:at + size], 1 + at, client_port=client_port) for at in range(0, len(data), size)]


def udp(data: bytes, from_gateway: bool = True) -> Packet:
    return _ip(17, from_gateway, _ports(from_gateway, 50000) + struct.pack(">HH", 8 + len(data), 0) + data)


def _hci(received: bool, data: bytes) -> Packet:
    return Packet(BLUETOOTH_H4, struct.pack(">I", received) + data)


def _att(received: bool, pdu: bytes, connection: int) -> Packet:
    return _hci(received, struct.pack("<BHHHH", 2, 0x2000 | connection, len(pdu) + 4, len(pdu), 4) + pdu)


def ble_connection(connection: int = 0x40) -> list[Packet]:
    """The connection's number is the last byte of the device's address, too."""
    event = struct.pack("<BBHBB6sHHHB", 1, 0, connection, 0, 0, bytes([connection, 0x53, 0, 0x5E, 0, 0]), 24, 0, 500, 0)
    return [_hci(True, bytes([4, 0x3E, len(event)]) + event)]


def ble_discovery(write_uuid: int, notify_uuid: int, connection: int = 0x40) -> list[Packet]:
    declarations = (struct.pack("<HBHH", NOTIFY_HANDLE - 1, 0x10, NOTIFY_HANDLE, notify_uuid) +
                    struct.pack("<HBHH", WRITE_HANDLE - 1, 0x0C, WRITE_HANDLE, write_uuid))
    return [_att(False, struct.pack("<BHHH", 0x08, 1, 0xFFFF, 0x2803), connection),
            _att(True, bytes([0x09, 7]) + declarations, connection)]


def ble_long_discovery(write_uuid: int, notify_uuid: int) -> list[Packet]:
    """With the UUIDs in their 128-bit form."""
    base = bytes.fromhex("0000 1000 8000 00805F9B34FB")[::-1]
    declarations = b"".join(struct.pack("<HBH12sI", handle - 1, 0x1C, handle, base, uuid)
                            for handle, uuid in ((NOTIFY_HANDLE, notify_uuid), (WRITE_HANDLE, write_uuid)))
    return ble_discovery(0, 0)[:1] + [_att(True, bytes([0x09, 21]) + declarations, 0x40)]


def ble_listing(notify_uuid: int) -> list[Packet]:
    """A Find Information exchange."""
    return [_att(False, struct.pack("<BHH", 0x04, 1, 0xFFFF), 0x40),
            _att(True, struct.pack("<BBHH", 0x05, 1, NOTIFY_HANDLE, notify_uuid), 0x40)]


def ble_write(data: bytes, connection: int = 0x40, opcode: int = WRITE_COMMAND) -> list[Packet]:
    return [_att(False, struct.pack("<BH", opcode, WRITE_HANDLE) + data, connection)]


def ble_write_response(connection: int = 0x40) -> list[Packet]:
    return [_att(True, b"\x13", connection)]


def ble_notify(data: bytes, size: int = 20, connection: int = 0x40) -> list[Packet]:
    return [_att(True, struct.pack("<BH", 0x1B, NOTIFY_HANDLE) + data[at:at + size], connection)
            for at in range(0, len(data), size)]


def ble_session(write_uuid: int, notify_uuid: int, exchanges: Iterable[tuple[bytes, bytes]]) -> list[Packet]:
    packets = ble_connection() + ble_discovery(write_uuid, notify_uuid)
    for request, response in exchanges:
        packets += (ble_write(request) if request else []) + ble_notify(response)
    return packets
