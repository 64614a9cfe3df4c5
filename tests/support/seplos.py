"""Seplos V2 RS485 frames and records, built from the layouts."""
from support import emu1101, ydt
from support.emu1101 import kelvins, words


def request(command: int, info: bytes = b"", address: int = 0) -> bytes:
    return ydt.frame(command, info, address)


def response(info: bytes = b"", code: int = 0, address: int = 0) -> bytes:
    return ydt.frame(code, info, address)


def telemetry(centiamps: int = -1250, address: int = 0) -> bytes:
    return response(bytes([0, address]) + emu1101.telemetry(centiamps=centiamps), address=address)


def alarm_record(cells: bytes = bytes(16), sensors: bytes = bytes(6), pack: bytes = bytes(2), events: bytes = bytes(8),
                 switches: int = 3, balancing: bytes = bytes(2), open_wires: bytes = bytes(2)) -> bytes:
    return (bytes([len(cells)]) + cells + bytes([len(sensors)]) + sensors + pack + b"\x14" + events[:6] +
            bytes([switches]) + balancing + b"\x01" + open_wires + events[6:] + bytes(5) + b"\x01")


def slave_record(events: bytes = bytes(6) + b"\x02\x80") -> bytes:
    return (b"\x00\x01" + words([3316, 3301, *kelvins([24, 21]), -1250, 5293, 14420, 28000, 515, 5290]) + events[:6] +
            b"\x03" + events[6:] + b"\x41")


def identity(maker: bytes = b"CAN:Victron") -> bytes:
    return b"1101-XY01 " + bytes([16, 4]) + maker.ljust(20)


def history_record(events: bytes = bytes(8)) -> bytes:
    return (b"\x01\x01" + emu1101.TIME + b"\x01\x0f" + events[:6] + bytes(2) + events[6:] + bytes(5) + b"\x23" +
            words([*emu1101.CELLS, *kelvins(emu1101.CELSIUS)]) + emu1101.past_measurements() + bytes(8))


def healthy_round(n: int, volts: float = 53.2, soc: int = 80) -> ydt.Round:
    record = emu1101.measurements(ydt.cells(n, volts), centiamps=-250 - n % 7, remaining=280 * soc,
                                  tail=emu1101.words_at(volts, soc) + (0, 0, 1030, 985))
    return [(request(0x42, b"\0"), [response(bytes(2) + record)]),
            (request(0x44, b"\0"), [response(bytes(2) + alarm_record())])]
