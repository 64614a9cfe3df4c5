"""Voltronic's battery protocol, against values worked out from the layout."""
import pytest

from support import modbus, pcap
from support.scenes import assert_fields, column, scenes
from support.voltronic_bms import exchange, registers


def singles(*numbers, changes=None, count=1):
    return [frame for number in numbers for frame in exchange(registers() | (changes or {}), number, 1, count)]


@pytest.fixture(scope="module")
def scene(tshark):
    values = registers() | {0x12: 33, 0x13: 700, 0x2C: 2701, 0x39: 0x0403, 0x42: 0x0100, 0x64: 2}
    return scenes(
        tshark, "-2", blocks=exchange(values, 0x10, 48) + exchange(values, 0x40, 56, 2),
        words=singles(0x33, 0x32, 0x30, 0x31, 0x34, 0x35, 0x35), bytes=singles(0x32, 0x33, 0x74, count=2),
        rest=singles(0x32, 0x31, 0x30, 0x31, changes={0x31: 0}), small=singles(0x33, 0x10),
        lost=singles(0x32) + [modbus.read(1, 0x74, 1)] + singles(0x01),
        error=singles(0x32) + [modbus.read(1, 0x33, 1), modbus.exception(1, 3, 3)])


def test_blocks(scene):
    status, limits = scene["blocks"][1::2]
    assert_fields(status, {
        "bms.voltage": 53.2, "bms.current": -12.5, "bms.capacity.full": 100, "bms.cell_2.voltage": 3.3,
        "bms.cell_3.voltage": [], "voltronic_bms.raw_cell": 700, "bms.temperature": [22, 22.1, 22.2, 22.3, -3],
        "bms.temperature.mosfet": 26, "bms.alarm": "Charge protection: cell overvoltage", "bms.undecoded": []})
    assert_fields(limits, {
        "bms.limit.charge_voltage": 56.8, "bms.limit.discharge_voltage": 46.4, "bms.limit.charge_current": 50,
        "bms.limit.discharge_current": 100, "bms.capacity.remaining": 80, "bms.charge_enabled": True,
        "bms.alarm": ["Cell 3 voltage: Too low", "Charge current: Too high"]})


def test_single_reads(scene):
    assert [column(scene["words"], f"bms.{name}") for name in ("soc", "current", "capacity.full")] == [
        [80], [-12.5], [100]]
    assert column(scene["bytes"], "bms.soc") == [80] and column(scene["bytes"], "bms.charge_enabled") == [True]
    assert [packet["bms.current"] for packet in scene["rest"][3::2]] == [[], [], [0]]
    assert not column(scene["small"], "bms.direction")
    assert scene["error"][-1].experts == ["Error reply: Bad CRC in the request"]


def test_the_next_poll_is_no_answer(scene):
    assert column(scene["lost"], "bms.direction") == [0, 1, 0, 0, 1] and not column(scene["lost"], "bms.charge_enabled")


def test_the_wire_decides_if_it_is_known(tshark):
    frames = zip(singles(0x32, 0x33, 0x33, changes={0x33: 1}), [pcap.HOST, pcap.BMS] * 2 + [pcap.HOST] * 2)
    packets = tshark.decode([pcap.serial(frame, sender=sender) for frame, sender in frames])
    assert [packet["bms.soc"] for packet in packets[3::2]] == [[1], []]
