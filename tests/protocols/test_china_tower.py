"""The China Tower map, against values worked out from the layout."""
from support.china_tower import registers
from support.modbus import coil_exchange, exchange
from support.scenes import assert_fields


def test_registers_and_coils(tshark):
    values = registers() | {6: -7, 28: 26}
    frames = (exchange(1, values, 0, 29) + exchange(1, values, 1000, 14) + exchange(1, values, 1000, 11) +
              coil_exchange(1, {0, 2, 12, 51}, 0, 52) + coil_exchange(1, {33}, 30, 5))
    live, identity, cut, alarms, some = tshark.decode(frames)[1::2]
    assert_fields(live, {"bms.voltage": 53.2, "bms.current": 8.5, "bms.soc": 80, "bms.temperature.ambient": -7,
                         "bms.capacity.full": [], "china_tower.capacity": 20, "china_tower.spare_slot": [0, 0, 0, 26]})
    assert len(live["bms.cell.voltage"]) == 16
    assert (identity["bms.serial_number"], cut["bms.serial_number"]) == (["BT0000000000SAMPLE000001"], [])
    assert alarms["bms.alarm"] == ["Charge overcurrent", "Cell 1 overvoltage", "Cell 20 undervoltage"]
    assert some["bms.alarm"] == ["Cell 2 undervoltage"]
