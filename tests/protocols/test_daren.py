"""Every Daren command, against values worked out from the layouts."""
import struct

import pytest

from support.daren import CELLS, IDENTITY, frame, values
from support.scenes import alarm_masks, last_packets, shown

CLEAN = {"bms.undecoded": [], "_ws.expert.message": []}
ASK = frame(0x42, b"\1")
OTHER_VOLTAGE = values()[:3] + struct.pack(">H", 529) + values()[5:]
PARAMETERS = struct.pack(">B2H2h8H", 0, 3650, 2500, 60, -5, 12000, 3650, 2500, 16, 11000, 8000, 1440, 0)
PRODUCT = b"PACK1".ljust(30) + b"P2".ljust(30, b"\0") + b"\xff" * 30 + bytes([26, 1, 5]) + b"Acme".ljust(20, b"\xff")


def answer(**changes):
    return frame(0, values(**changes))


def module(number, data):
    return frame(0, bytes([0xB0, 1, 1, number, 0xFF, 0]) + data)


# Name: frames, and fields of the last one.
CASES = {
    "values": ([ASK, answer(soc=79.5)], CLEAN | {
        "bms.cell.voltage": [cell / 1000 for cell in CELLS], "bms.temperature": [21, 22, 23, -4], "bms.soc": [79.5],
        "bms.temperature.ambient": [26], "daren.mean_temperature": [15.5], "bms.temperature.mosfet": [30],
        "bms.voltage": [52.93], "bms.current": [-2.5], "bms.soh": [99], "bms.capacity.full": [100], "bms.cycles": [12],
        "bms.capacity.remaining": [79.5], "bms.charge_enabled": [True], "bms.inferred": [], "bms.alarm": []}),
    "the bits of cells add no alarm": ([answer(cell_bits=[1 << bit for bit in range(10)])], {
        "daren.cell.overvoltage": [1, 23], "daren.cell.voltage_low": [4, 26], "daren.cell.balancing": [5, 22],
        "bms.alarm": []}),
    "two bits make one alarm": ([answer(events=(0x100, 0, 0x4040, 0x4303, 0x0F))], {"bms.alarm": [
        "Cell voltages uneven", "MOSFET over-temperature", "MOSFET temperature high", "Charge MOSFET fault",
        "MOSFET damaged"]}),
    "one MOSFET is a guess": ([ASK, answer(events=(0, 0, 0, 0, 1))], {
        "bms.charge_enabled": [True], "bms.discharge_enabled": [False], "bms.inferred": [
            "Which MOSFET is off is unconfirmed: one document has the two bits the other way round"]}),
    "the short form in whole per cent": ([answer(raw_soc=80, cell_bits=(0,) * 5, end=b"")], CLEAN | {"bms.soc": [80]}),
    "nearly empty": ([answer(soc=0.8)], {"bms.soc": [0.8]}),
    "hundredths, once proved, stay": ([answer(), answer(raw_soc=80)], {"bms.soc": [0.8]}),
    "too short": ([ASK, frame(0, values()[:85])], {"bms.voltage": []}),
    "a wrong voltage is a warning": ([ASK, frame(0, OTHER_VOLTAGE)], {"bms.voltage": [5.29], "_ws.expert.message": [
        "The voltage is 5.29 V, but the sum of the cells is 52.936 V: a scale or a sensor may be wrong"]}),
    "and needs the request": ([frame(0, OTHER_VOLTAGE)], {"bms.voltage": [], "bms.command": []}),
    "parameters": ([frame(0x47, b"\1"), frame(0, PARAMETERS + b"\xff" * 20 + b"B1".ljust(20))], CLEAN | {
        "daren.parameter.cell_high": [3.65], "daren.parameter.temperature_low": [-5], "daren.parameter.current": [110],
        "daren.parameter.capacity": [80], "bms.serial_number": ["B1"]}),
    "late values are no parameters": ([frame(0x47, b"\1"), answer()], {"bms.command": [0x42], "bms.serial_number": []}),
    "the protocol version": ([frame(0x4F), frame(0, b"\xc8")], {"daren.version_code": [0xC8]}),
    "the identity": ([frame(0x51), frame(0, IDENTITY)], CLEAN | {
        "bms.model": ["16S100A"], "bms.firmware": ["01.10.02"], "daren.product_code": ["SAMPLE01"]}),
    "counters": ([frame(0, b"\x83\1" + struct.pack(">14H", *range(1, 15)))], CLEAN | {
        "daren.count.overcharge": [1], "daren.count.ambient_undertemperature": [8], "bms.alarm": []}),
    "the product": ([module(3, PRODUCT)], CLEAN | {
        "bms.serial_number": ["PACK1"], "daren.production_date": ["2026-01-05"], "bms.manufacturer": ["Acme"]}),
    "capacities": ([module(4, struct.pack(">3H2I2H", 5360, 8000, 10000, 1, 2, 3, 4))], CLEAN | {
        "bms.capacity.remaining": [53.6], "bms.capacity.design": [100], "daren.energy_discharged": [4]}),
    "another module": ([module(1, b"\1\2")], {"bms.undecoded": [b"\1\2"]}),
    "a refusal": ([frame(0x44), frame(4)], {"info": "Command 0x44: refused (Unknown command)"}),
}


@pytest.fixture(scope="module")
def cases(tshark):
    return last_packets(tshark, CASES)


@pytest.mark.parametrize("name", CASES)
def test_case(cases, name):
    expected = {"protocol": "Daren"} | CASES[name][1]
    assert shown(cases[name], expected) == expected


def test_event_bits(tshark):
    assert alarm_masks(tshark, 10, lambda events: answer(events=struct.unpack(">5H", events))) == (
        bytes.fromhex("600f 003c 00ff fd1e 000c"), bytes.fromhex("01f0 00c0 ff00 0281 0000"))


def test_the_unit_of_the_state_of_charge_has_hindsight_and_a_preference(tshark):
    assert tshark.fields([answer(raw_soc=80), answer()], ["bms.soc"], "-2")[0] == {"bms.soc": [0.8]}
    assert tshark.fields([answer(soc=0.8)], ["bms.soc"], "-odaren.soc_unit:whole") == [{"bms.soc": [80]}]
