"""Many short exchanges for the price of one tshark run."""
from typing import Any, Callable, Iterable, Sequence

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


def last_packets(tshark: Tshark, cases: dict[str, tuple[Sequence[bytes], Any]], *options: object) -> dict[str, Decoded]:
    """For cases that are frames and what is expected of the last one."""
    played = scenes(tshark, *options, **{name: frames for name, (frames, _) in cases.items()})
    return {name: packets[-1] for name, packets in played.items()}


def shown(packet: Decoded, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(packet, name) if name in ("info", "protocol") else packet[name] for name in names}


def alarm_masks(tshark: Tshark, size: int, frame_of: Callable[[bytes], bytes]) -> tuple[bytes, bytes]:
    """Sets each bit of `size` status bytes alone, and returns those that make one fault and one warning."""
    frames = [frame_of((1 << bit).to_bytes(size, "little")) for bit in range(8 * size)]
    rows = tshark.fields(frames, ["bms.alarm.fault", "bms.alarm.warning"])
    faults, warnings = (sum((len(row[level]) == 1) << bit for bit, row in enumerate(rows)).to_bytes(size, "little")
                        for level in ("bms.alarm.fault", "bms.alarm.warning"))
    return faults, warnings


def assert_fields(packet: Decoded, expected: dict[str, Any]) -> None:
    """A value that is no list is the field's only occurrence."""
    lists = {name: value if isinstance(value, list) else [value] for name, value in expected.items()}
    assert {name: packet[name] for name in lists} == lists
