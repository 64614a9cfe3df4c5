"""Growatt's battery map, against values worked out from the layout."""
import pytest

from support.growatt import registers
from support.modbus import exchange, from_address
from support.scenes import assert_fields, column, scenes


def read(start, quantity, changes=None):
    return exchange(1, registers() | (changes or {}), start, quantity)


STATUS = read(0x10, 27)
EARLY_CELLS = from_address(0x70, *range(3317, 3333), 0)


@pytest.fixture(scope="module")
def scene(tshark):
    return scenes(
        tshark, "-2", status=STATUS + read(1, 15), cells=read(0x70, 17), early=read(0x70, 17, EARLY_CELLS),
        unsettled=read(0x71, 16, EARLY_CELLS), by_voltage=STATUS + read(0x71, 16, EARLY_CELLS),
        hindsight=read(0x71, 16, EARLY_CELLS) + read(0x70, 17, EARLY_CELLS), wrapped=read(0x10, 27, {0x1A: 464}),
        subset=read(0x13, 17, {0x13: 0x60, 0x18: 0, 0x1E: 0}), givenergy=read(0, 28, {0: 0x65}),
        second=STATUS + read(0x31, 34, {number + 0x30: value for number, value in registers().items()}),
        alarms=STATUS + read(0x13, 18, {0x14: 0x0008, 0x22: 0x4200, 0x24: 0x0010}))


def test_status_and_identity(scene):
    assert_fields(scene["status"][1], {
        "bms.voltage": 53.2, "bms.current": -12.5, "bms.soc": 80, "bms.soh": 98, "bms.temperature": 22,
        "bms.capacity.remaining": 80, "bms.capacity.full": 100, "bms.cycles": 41, "bms.limit.charge_voltage": 56.8,
        "bms.limit.charge_current": 50, "bms.limit.discharge_current": 100, "bms.charge_enabled": True,
        "bms.cell.count": 16, "growatt.clock": "2024-07-29 16:46:47", "bms.alarm": [], "bms.undecoded": []})
    assert_fields(scene["status"][3], {"growatt.controller_version": "2.3", "growatt.bar_code": "SAMPLE01"})
    assert scene["alarms"][3]["bms.alarm"] == ["Undervoltage", "Charge temperature low", "Link to a slave pack lost"]


def test_cell_numbers(scene):
    assert_fields(scene["cells"][1], {"bms.cell_1.voltage": 3.324, "growatt.cells_of": 1})
    assert_fields(scene["early"][1], {"bms.cell_1.voltage": 3.317, "bms.cell_16.voltage": 3.332})
    assert "growatt" in scene["unsettled"][1] and not scene["unsettled"][1]["bms.cell.voltage"]
    for packet in scene["by_voltage"][3], scene["hindsight"][1]:
        assert_fields(packet, {"bms.cell_1.voltage": [], "bms.cell_2.voltage": 3.318})


def test_what_is_no_reading(scene):
    assert_fields(scene["wrapped"][1], {"bms.capacity.full": [], "growatt.capacity.remaining": 4.64})
    assert_fields(scene["subset"][1], {"bms.soc": 80, "bms.temperature": [], "bms.cycles": []})
    assert_fields(scene["second"][3], {"bms.voltage": [], "growatt.voltage": 53.2, "growatt.bar_code": "SAMPLE01"})
    assert not column(scene["givenergy"], "bms.voltage")
