"""Pylontech CAN frames of a healthy 16-cell battery, built from the layouts. Arguments are in V, A, % and °C."""
import struct
from typing import Optional

from support import pcap
from support.can import Round, broadcast

VICTRON_SIGNATURE = b"\x12\x34\x56\x78VIC\0"


def words(identifier: int, *values: int, time: Optional[float] = None) -> pcap.Packet:
    """Signed or not."""
    return pcap.can(identifier, struct.pack(f"<{len(values)}H", *(value & 0xFFFF for value in values)), time)


def limits(charge_voltage: float = 56, charge_current: float = 50, discharge_current: float = 100,
           discharge_voltage: float = 46, time: Optional[float] = None) -> pcap.Packet:
    values = (charge_voltage, charge_current, discharge_current, discharge_voltage)
    return words(0x351, *(round(10 * value) for value in values), time=time)


def measurements(voltage: float = 53.12, current: float = -2.5, temperature: float = 21.5,
                 time: Optional[float] = None) -> pcap.Packet:
    return words(0x356, round(100 * voltage), round(10 * current), round(10 * temperature), time=time)


def protections(flags: bytes = bytes(4), time: Optional[float] = None) -> pcap.Packet:
    return pcap.can(0x359, flags + b"\x02PN", time)


def maker(name: bytes = b"PYLON   ", time: Optional[float] = None) -> pcap.Packet:
    return pcap.can(0x35E, name, time)


def healthy_round(n: int, volts: float = 53.2, soc: float = 80) -> Round:
    frames = [limits(), words(0x355, round(soc), 99), measurements(volts + n % 3 / 100, -2.5 - n % 4 / 10),
              protections(), pcap.can(0x35C, b"\xc0\0"), maker()]
    return [broadcast(frames), ((0x305, bytes(8)), [])]
