"""What the builders of all CAN protocols share."""
from typing import Iterable, Optional

from support import pcap

Frame = tuple[int, bytes]
Exchange = tuple[Optional[Frame], list[Frame]]
Round = list[Exchange]


def frame_of(packet: pcap.Packet) -> Frame:
    return int.from_bytes(packet.data[:4], "big") & ~pcap.CAN_EXTENDED, packet.data[8:8 + packet.data[4]]


def broadcast(packets: Iterable[pcap.Packet]) -> Exchange:
    return None, [frame_of(packet) for packet in packets]
