"""Many short exchanges for the price of one tshark run."""
from typing import Any, Iterable, Sequence

from support import pcap
from support.tshark import Decoded, Tshark


def scenes(tshark: Tshark, *options: object, **frames: Sequence[bytes]) -> dict[str, list[Decoded]]:
    """Decodes each list of serial frames on a bus of its own, so that none learns from another."""
    packets = iter(tshark.decode([pcap.serial(frame, bus=bus) for bus, scene in enumerate(frames.values())
                                  for frame in scene], *options))
    return {name: [next(packets) for _ in scene] for name, scene in frames.items()}


def column(packets: Iterable[Decoded], name: str) -> list[Any]:
    return [value for packet in packets for value in packet[name]]


def damaged(frame: bytes) -> bytes:
    """For a frame that ends with its checksum."""
    return frame[:-1] + bytes([frame[-1] ^ 1])
