"""What the builders of all CAN protocols share."""
import struct
from typing import Any, Callable, Iterable, Optional

from support import pcap
from support.tshark import Tshark

Frame = tuple[int, bytes]
Exchange = tuple[Optional[Frame], list[Frame]]
Round = list[Exchange]


def frame_of(packet: pcap.Packet) -> Frame:
    return int.from_bytes(packet.data[:4], "big") & ~pcap.CAN_EXTENDED, packet.data[8:8 + packet.data[4]]


def broadcast(packets: Iterable[pcap.Packet]) -> Exchange:
    return None, [frame_of(packet) for packet in packets]


def words(*values: float, order: str = ">") -> bytes:
    """Signed or not, padded to eight bytes."""
    return struct.pack(f"{order}{len(values)}H", *(round(value) & 0xFFFF for value in values)).ljust(8, b"\0")


def pages(text: bytes, count: int) -> list[bytes]:
    return [bytes([page]) + text[7 * page:7 * page + 7].ljust(7, b"\0") for page in range(count)]


def frames_of(exchanges: Round) -> list[Frame]:
    return [frame for request, answers in exchanges for frame in ([request] if request else []) + answers]


def timed(frames_in: Callable[[int], list[Frame]], seconds: int) -> list[pcap.Packet]:
    """The frames of each second, 3 ms apart."""
    return [pcap.can(*frame, time=second + 0.003 * place)
            for second in range(seconds) for place, frame in enumerate(frames_in(second))]


def check_story(tshark: Tshark, protocol: str, story: list[tuple[int, str | bytes, dict[str, Any]]]) -> None:
    """The frames of one bus with their fields. ".name" is a field of the protocol, and "info" the column."""
    packets = tshark.decode([pcap.can(identifier, bytes.fromhex(data) if isinstance(data, str) else data)
                             for identifier, data, _ in story])
    for (identifier, data, expected), packet in zip(story, packets, strict=True):
        found = {name: packet.info if name == "info" else packet[protocol + name if name[0] == "." else name]
                 for name in expected}
        assert found == expected, (hex(identifier), data, found)
        assert protocol in packet and packet["bms.command"] == [identifier], (hex(identifier), data)
        assert "bms.undecoded" not in packet and "_ws.malformed" not in packet, (hex(identifier), data)


def alarms_by_bit(tshark: Tshark, opening: Frame, identifier: int,
                  order: Any) -> tuple[list[int], list[int], list[str]]:
    """Of the 64 bits, read in this byte order: those that are faults, those that are warnings, and the text of each."""
    frames = [opening, *((identifier, (1 << bit).to_bytes(8, order)) for bit in range(64))]
    rows = tshark.fields([pcap.can(*frame) for frame in frames], ["bms.alarm", "bms.alarm.fault", "bms.alarm.warning"])
    faults, warnings = ([bit for bit, row in enumerate(rows[1:]) if row[name]] for name in list(rows[0])[1:])
    return faults, warnings, ["|".join(row["bms.alarm"]) for row in rows[1:]]
