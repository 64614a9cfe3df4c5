"""Seplos V3, against values worked out from the layout."""
import pytest

from support import carriers, modbus
from support.scenes import assert_fields, column, scenes
from support.seplos_v3 import COILS, EIA, EIB, EIC, PIA, PIB, PIC, registers


def read(start, quantity, changes=None):
    return modbus.exchange(0, registers() | (changes or {}), start, quantity, 4)


def coils(block, more=()):
    return modbus.coil_exchange(0, COILS | set(more), *block)


@pytest.fixture(scope="module")
def scene(tshark):
    live = read(*PIA) + read(*PIB) + coils(PIC, (0x1211, 0x1249, 0x1230)) + read(*EIA) + read(*EIB)
    live += coils(EIC, [0x2249])
    return scenes(
        tshark, live=live, replies=live[1::2],
        rest=read(0x1700, 51) + read(0x1300, 106, {0x130D: 3650, 0x131D: -210, 0x1336: 2631, 0x1368: 10}),
        history=read(*PIA) + [modbus.read(0, 0x1600, 0x55AA, 4), modbus.reply(0, bytes(range(40)), 4),
                              modbus.read(0, 0x1600, 0xAA55, 4), modbus.exception(0, 4, 0x81)],
        meter=modbus.exchange(1, modbus.from_address(0x1000, *[2301] * 18), *PIA, 4) * 2)


def test_live_data(scene):
    pack, cells, alarms, bank, extremes, bank_alarms = scene["live"][1::2]
    assert_fields(pack, {"bms.voltage": 53.2, "bms.current": -12.5, "bms.soc": 80, "bms.temperature": 22,
                         "bms.limit.charge_current": 50, "bms.limit.discharge_current": 100, "bms.bank": []})
    assert_fields(cells, {"bms.cell_1.voltage": 3.324, "bms.temperature": [21, 22, 22, 23]})
    assert_fields(alarms, {"bms.alarm": ["Cell 2 voltage too high", "Cell voltage high protection"],
                           "bms.charge_enabled": True})
    assert_fields(bank, {"bms.current": -25, "bms.capacity.full": 1000, "bms.limit.charge_current": 100,
                         "bms.limit.discharge_current": 200, "seplos_v3.online_pack": [1, 2], "bms.bank": True})
    assert extremes["bms.temperature.min"] == [-1.5] and bank_alarms["bms.alarm"] == ["Front-end fault"]
    assert not column(scene["live"], "bms.undecoded")


def test_replies_without_requests(scene):
    *guessed, ten_bytes = scene["replies"]
    for name in "bms.voltage", "bms.cell.voltage", "bms.temperature":
        assert column(guessed, name) == column(scene["live"], name)
    assert all("bms.inferred" in packet for packet in guessed)
    assert "seplos_v3" in ten_bytes and not ten_bytes["bms.alarm"]


def test_identity_settings_and_history(scene):
    assert_fields(scene["rest"][1], {"bms.manufacturer": "XZH-Sample", "bms.firmware": "15"})
    assert_fields(scene["rest"][3], {f"seplos_v3.setting.{name}": value for name, value in {
        "cell_high.protection": 3.65, "discharge_current.protection": -210, "charge_cold.protection": -10,
        "inverter.protocol": 10}.items()})
    asked, record, _, refusal = scene["history"][2:]
    assert record["bms.request_in"] == asked["frame.number"] and refusal.experts == ["Error reply: No history record"]


def test_a_meter_ends_the_guess(scene):
    assert ["seplos_v3" in packet for packet in scene["meter"]] == [True, False, False, False]


def test_bluetooth(tshark):
    packets = tshark.decode(carriers.ble_session(0xFFF2, 0xFFF1, [read(*EIA), coils(EIC), read(*PIA)]))
    assert column(packets, "bms.current") == [-25, -12.5] and column(packets, "bms.charge_enabled") == [True]
