"""PACE's Modbus map, against values worked out from the layout."""
from support import modbus
from support.pace_modbus import registers
from support.scenes import assert_fields


def test_registers(tshark):
    values = registers() | {9: 0x8000, 10: 0x1000, 11: 0x0804, 12: 0x8001, 33: -2000, 36: 0xFFFF, 83: 4, 90: -50,
                            111: 12, 112: 0xFFFF}
    frames = [frame for read in ((0, 37), (60, 55), (150, 30)) for frame in modbus.exchange(1, values, *read)]
    _, live, _, settings, _, identity, write = tshark.decode(frames + [modbus.write(1, 65, modbus.words(3650))])
    assert_fields(live, {
        "bms.voltage": 53.2, "bms.current": -12.5, "bms.soc": 80, "bms.soh": 98, "bms.capacity.design": 105,
        "bms.cycles": 41, "bms.charge_enabled": False, "bms.discharge_enabled": True, "bms.cell_16.voltage": 3.324,
        "bms.temperature": [22.1, 22.2, 22.4], "bms.temperature.mosfet": 26, "bms.temperature.ambient": [],
        "bms.alarm": ["State of charge low", "MOSFET overtemperature", "Temperature sensor fault"],
        "pace_modbus.balancing.cell": [1, 16]})
    assert_fields(settings, {f"pace_modbus.setting.{name}": value for name, value in {
        "pack_overvoltage.protection": 58.4, "cell_overvoltage.release": 3.38, "cell_overvoltage.delay": 1,
        "discharge_overcurrent.level_2_delay": 100, "charge_undertemperature.warning": -5, "short_circuit.delay": 300,
        "soc_low": []}.items()})
    assert_fields(identity, {"bms.firmware": "P16S100A-SAMPLE", "bms.serial_number": "BOARD0001"})
    assert not any(packet["bms.undecoded"] for packet in (live, settings, identity))
    assert write.info.endswith("Cell overvoltage (protection): 3.65 V")
