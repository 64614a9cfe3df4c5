"""Growatt's high-voltage CAN, against values worked out from the layouts."""
from support.can import alarms_by_bit, check_story, pages, words
from support.growatt_hv import heartbeat, limits

SERIAL = pages(b"\1CONTROLLER-42", 3)


def test_frames(tshark):
    check_story(tshark, "growatt_hv", [
        (*heartbeat(6), {".inverter.counter": [7], ".inverter.grid_code": [0x14], "bms.direction": [2]}),
        (0x3020, "AA 00 000000 0000 AA", {
            ".inverter.charge": [0xAA], ".inverter.wake": [0xAA], "bms.charge_enabled": []}),
        (0x3030, "1A 02 1C 17 3B 05 00 01", {".inverter.clock": ["2026-02-28 23:59:05"], ".inverter.state": [1]}),
        (0x3030, "1A 02 1D 17 3B 05 00 01", {".inverter.clock": []}),
        (*limits(448.5, 0, 30, 0x3041), {
            "bms.limit.charge_voltage": [448.5], "bms.limit.charge_current": [0], "bms.limit.discharge_current": [30],
            "bms.charge_enabled": [False], "bms.discharge_enabled": [True], ".status.state": [1]}),
        (*limits(status=0x0026), {"bms.charge_enabled": [True], "bms.discharge_enabled": [False], "bms.alarm": []}),
        (0x3130, words(4256, -123, -55, 0x50E3), {
            "bms.voltage": [425.6], "bms.current": [-12.3], "bms.temperature.max": [-5.5], "bms.soc": [80],
            "bms.soh": [99], ".unsafe": [True], "bms.alarm": []}),
        (0x3140, words(4012, 5000, 0, 77), {
            "bms.capacity.remaining": [40.12], "bms.capacity.full": [50], "bms.cycles": [77]}),
        (0x3150, words(3680, 305, 256, 8), {
            "bms.limit.discharge_voltage": [368], ".controller_temperature": [30.5], "bms.cell.count": []}),
        (0x3150, words(0, 305, 256, 8), {"bms.limit.discharge_voltage": []}),
        (0x3160, words(0x1200, 0x0102, 0x0304, -75), {
            "bms.temperature.min": [-7.5], "bms.alarm": ["Fault flags: 0x12"]}),
        (0x3170, "01020304 00000000", {".temperature.min.module": [3]}),
        (0x3180, words(0x4754, 2, 256, 0), {".strings": [2], "bms.manufacturer": []}),
        (0x3190, "C1 0D05 0000 00 01 02", {
            "bms.cell.voltage.max": [3.333], "bms.cell.voltage.min": [], ".chemistry": [1], "bms.charge_enabled": []}),
        (0x3200, words(0x4754, 0x0200, 15, 3550), {"bms.manufacturer": ["GT"], ".cell_charge_voltage": [3.55]}),
        (0x3220, "0001 0002 AA 0066 03", {".nominal_energy": [10.2], "bms.alarm": []}),
        *((0x3230, page, {"bms.serial_number": []}) for page in SERIAL[:2]),
        (0x3230, SERIAL[2], {"bms.serial_number": ["CONTROLLER-42"]}),
        (0x3240, "01 010001 01 000041", {".energy.discharged": [6553.7], ".energy.charged": [6.5]}),
        *((identifier, b"\x55" * 8, {".data": [b"\x55" * 8]})
          for identifier in (0x3210, *range(0x3250, 0x32A0, 0x10), 0x3F00))])


def test_every_set_bit_is_an_alarm(tshark):
    faults, warnings, texts = alarms_by_bit(tshark, heartbeat(), 0x3120, "big")
    assert [faults, warnings] == [[*range(32, 64)], [*range(32)]]
    assert [texts[bit] for bit in (1, 12, 15, 32, 36, 51, 63)] == [
        "Warning bit 1", "High cell voltage warning", "High discharge current warning", "Protection bit 0",
        "High cell voltage protection", "Hot enclosure protection", "Protection bit 31"]
