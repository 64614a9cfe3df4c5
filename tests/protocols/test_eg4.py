"""The map of an EG4 pack, against values worked out from the layout."""
from support import carriers
from support.eg4 import registers
from support.modbus import exchange, from_address, text_at
from support.scenes import assert_fields, column, scenes

FOUR_CELLS = from_address(0, 1330, -62, *[3325] * 4, *[0] * 12) | {36: 4}


def read(start, quantity, changes=None):
    return exchange(2, registers() | (changes or {}), start, quantity)


def test_registers(tshark):
    found = scenes(tshark, live=read(0, 39), frost=read(0, 39, {20: 1, 33: 0x0100, 34: 0xFEC8}),
                   alarms=read(0, 39, {26: 0x2002, 27: 0x2000, 28: 0x0010}), small=read(0, 39, FOUR_CELLS),
                   small_blank=read(0, 39, FOUR_CELLS | {37: 0}),
                   rest=read(0, 39) + read(45, 91, {68: 3900, 80: 10500, 91: 45} | text_at(120, b"A\xF4")))
    assert_fields(found["live"][1], {
        "bms.voltage": 53.2, "bms.current": -12.5, "bms.soc": 80, "bms.soh": 98, "bms.capacity.remaining": 80,
        "bms.capacity.full": 100, "bms.capacity.design": 100, "bms.limit.charge_current": 50, "bms.cycles": 41,
        "bms.temperature": [22, 23, 21, 22], "bms.temperature.mosfet": 26, "bms.undecoded": []})
    assert found["frost"][1]["bms.temperature"] == [1, 0, -2]
    assert found["alarms"][1]["bms.alarm"] == ["Cell voltage high", "Short circuit", "Cells unbalanced"]
    assert_fields(found["small"][1], {"bms.current": [], "eg4.raw.current": -62, "bms.limit.charge_current": []})
    assert found["small_blank"][1]["bms.current"] == [-6.2]
    assert_fields(found["rest"][3], {
        "eg4.setting.cell_overvoltage.protection": 3.9, "eg4.setting.charge_overcurrent.level_1": 105,
        "eg4.setting.charge_undertemperature.protection": -5, "bms.model": "LFP-SAMPLE", "bms.serial_number": []})


def test_bluetooth_has_other_scales(tshark):
    packets = tshark.decode(carriers.ble_session(0x1001, 0x1002, [read(0, 39, FOUR_CELLS), read(0, 39)]))
    assert column(packets, "bms.voltage") == [13.3, 53.2] and column(packets, "bms.current") == [-6.2]
