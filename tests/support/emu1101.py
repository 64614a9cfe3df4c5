"""EMU1101 frames, and the records that the board's two protocols share, built from the layouts."""
import binascii
import struct
from typing import Sequence

from support import ydt

CELLS = tuple(range(3301, 3317))
CELSIUS = (21, 22, -3.5, 24, 27, 30)  # four cell sensors, ambient, power stage
WORDS = (28000, 515, 30400, 128, 990, 5290)
TIME = struct.pack(">H5B", 2026, 1, 5, 10, 20, 30)

# The parameters of the vendor's example.
WORD_PARAMETERS = (
    3500, 3400, 2900, 3100, 3650, 3400, 2700, 3100, 3400, 1500, 5600, 5400, 4640, 4800, 5760, 5400, 4320, 4800, 6000,
    5900, 3231, 3201, 2751, 2781, 3281, 3231, 2631, 2731, 3251, 3201, 2631, 2761, 3281, 3231, 2581, 2731, 2731, 2831,
    3231, 3201, 2731, 2761, 3331, 3281, 2631, 2731, 3631, 3581, 3731, 3581, 11000, 10500, -11000, -10500, 12000, -12000,
    -18000, 2000, 10000, 5000)
BYTE_PARAMETERS = (60, 40, 30, 20, 10, 16, 15, 15, 100, 60, 5, 5, 1, 1, 48, 30, 240, 48, 15, 5, 96, 80, 100, 9, 0, 13,
                   0)
SWITCHES = bytes.fromhex("FFFFFF3FBF1FAF1E")


def frame(kind: int, code: int, data: bytes = b"", address: int = 0, version: int = 0x10) -> bytes:
    body = struct.pack(">4BH", version, address, kind, code, len(data)) + data
    return b"\x7e" + body + struct.pack(">H", binascii.crc_hqx(body, 0)) + b"\r"


def request(command: int, data: bytes = b"", address: int = 0) -> bytes:
    return frame(0x46, command, data, address)


def response(command: int, data: bytes = b"", code: int = 0, address: int = 0) -> bytes:
    return frame(command, code, data, address, version=0x14)


def damaged(good: bytes) -> bytes:
    return good[:-2] + bytes([good[-2] ^ 1]) + good[-1:]


def words(values: Sequence[int]) -> bytes:
    return b"".join(struct.pack(">H", value & 0xFFFF) for value in values)


def counted_words(values: Sequence[int]) -> bytes:
    return bytes([len(values)]) + words(values)


def kelvins(celsius: Sequence[float]) -> list[int]:
    return [round(degrees * 10) + 2731 for degrees in celsius]


def measurements(cells: Sequence[int] = CELLS, celsius: Sequence[float] = CELSIUS, centiamps: int = -1250,
                 tail: Sequence[int] = WORDS, remaining: int = 14420) -> bytes:
    return (counted_words(cells) + counted_words(kelvins(celsius)) + words([centiamps, sum(cells) // 10, remaining]) +
            counted_words(tail))


def telemetry(cells: Sequence[int] = CELLS, celsius: Sequence[float] = CELSIUS, centiamps: int = -1250) -> bytes:
    return measurements(cells, celsius, centiamps, WORDS + (-5, -3, 1030, 985))


def pack_data(cells: Sequence[int] = CELLS, celsius: Sequence[float] = CELSIUS, centiamps: int = -1250,
              tail: Sequence[int] = WORDS, limits: bytes = b"", states: bytes = b"\x01\x03", events: bytes = bytes(8),
              masks: bytes = b"", remaining: int = 14420) -> bytes:
    """`masks` is the balancing cells, then the open wires."""
    limits = limits.ljust(len(cells) + len(celsius) + 2, b"\0")
    masks = masks.ljust((len(cells) + 7) // 8 * 2, b"\0")
    alarms = limits + states + bytes([len(events)]) + events
    return bytes(2) + measurements(cells, celsius, centiamps, tail, remaining) + alarms + masks


def summary(events: bytes = bytes(8)) -> bytes:
    return (bytes([0, 0, 16]) + words([3316, 3301]) + b"\x06" + words(kelvins([24, 21, 27, 30]) + [-250, 5293, 2884]) +
            counted_words([5600, 515, 6080, 128, 990, 5290, 0x0301]) + bytes([1, 3, len(events)]) + events)


def identity(maker: bytes = b"CAN:Victron") -> bytes:
    return maker.ljust(20) + b"1101-XY01 " + bytes([16, 4, 3, 1, 0x46, 1])


def parameter_block(word_values: Sequence[int] = WORD_PARAMETERS, byte_values: Sequence[int] = BYTE_PARAMETERS,
                    switches: bytes = SWITCHES) -> bytes:
    return b"\0" + counted_words(word_values) + bytes([27, *byte_values, 8]) + switches + b"1101-XY01 "


def past_measurements() -> bytes:
    """The nine words that end a history record."""
    return words([-1250, 5293, 14420, *WORDS])


def readings(prefix: str) -> dict[str, list[float]]:
    """What measurements() holds by default."""
    return {"bms.cell.count": [16], "bms.cell.voltage": [cell / 1000 for cell in CELLS], "bms.cell_16.voltage": [3.316],
            "bms.temperature": [21, 22, -3.5, 24], "bms.temperature.ambient": [27], "bms.temperature.mosfet": [30],
            "bms.current": [-12.5], "bms.voltage": [52.93], "bms.capacity.remaining": [144.2],
            "bms.capacity.full": [280], "bms.soc": [51.5], "bms.capacity.design": [304], "bms.cycles": [128],
            "bms.soh": [99], f"{prefix}.port_voltage": [52.9], f"{prefix}.history.voltage": []}


def past_values(prefix: str) -> dict[str, list[float]]:
    """The same values in a history record."""
    values = {"cell_voltage": [cell / 1000 for cell in CELLS], "temperature": [21, 22, -3.5, 24],
              "ambient_temperature": [27], "power_stage_temperature": [30], "current": [-12.5], "voltage": [52.93],
              "remaining_capacity": [144.2], "full_capacity": [280], "soc": [51.5], "rated_capacity": [304],
              "cycles": [128], "soh": [99], "port_voltage": [52.9]}
    absent = ("bms.voltage", "bms.cell.voltage", "bms.cell.count", "bms.alarm", f"{prefix}.port_voltage")
    return {f"{prefix}.history.{name}": value for name, value in values.items()} | {name: [] for name in absent}


def words_at(volts: float, soc: int) -> tuple[int, ...]:
    return 28000, 10 * soc, 30400, 128, 990, round(volts * 100)


def healthy_round(n: int, volts: float = 53.2, soc: int = 80) -> ydt.Round:
    data = pack_data(ydt.cells(n, volts), centiamps=-250 - n % 7, tail=words_at(volts, soc), remaining=280 * soc)
    return [(request(0x61, b"\0"), [response(0x61, data)])]
