"""Every EG4 LifePower4 command, against values worked out from the layouts."""
import struct

import pytest

from support.lifepower import CELLS, alarms, frame, values
from support.scenes import alarm_masks, last_packets, shown

CLEAN = {"bms.undecoded": [], "_ws.expert.message": []}
TIME = struct.pack(">H5B", 2026, 1, 5, 10, 30, 59)

# Name: frames, and fields of the last one.
CASES = {
    "values": ([frame(0, values())], CLEAN | {
        "bms.cell.voltage": [cell / 1000 for cell in CELLS], "bms.temperature": [21, 22, 23, -4], "bms.soc": [80],
        "bms.temperature.ambient": [26], "bms.temperature.mosfet": [30], "bms.voltage": [52.93], "bms.current": [-2.5],
        "bms.capacity.remaining": [80], "bms.capacity.full": [100], "bms.cycles": [12], "bms.soh": [99],
        "bms.cell.voltage.max": [3.316], "bms.cell.voltage.min": [3.301], "lifepower.cell_difference": [0.015],
        "bms.temperature.max": [23], "bms.temperature.min": [-4], "lifepower.total_charged": [1234.56],
        "lifepower.energy_discharged": [61], "lifepower.time_charging": [500], "lifepower.discharges": [41]}),
    "eight cells": ([frame(0, values(CELLS[:8]))], {"bms.voltage": [26.43], "bms.cell.count": [8]}),
    "surplus bytes": ([frame(0x42), frame(0, values() + b"\1\2")], {"bms.soc": [80], "bms.undecoded": [b"\1\2"]}),
    "need the request": ([frame(0, values() + b"\1\2")], {"bms.soc": []}),
    "too short": ([frame(0x42), frame(0, values()[:-1])], {"bms.cell.voltage": []}),
    "another count": ([frame(0x42), frame(0, values(items=14))], {"bms.cell.voltage": []}),
    "alarms": ([frame(0, alarms(bytes(6) + b"\1\2\0\0\x80\1", bytes([1, 0, 2, 0])))], {
        "bms.alarm": ["Ambient temperature: Below its limit", "Current: Above its limit"], "bms.undecoded": [],
        "bms.charge_enabled": [False], "bms.discharge_enabled": [True], "lifepower.balancing.cell": [1, 16]}),
    "without the reserved byte": ([frame(0x44), frame(0, alarms()[:-1])], CLEAN | {"bms.charge_enabled": [True]}),
    "the shape overrules the request": ([frame(0x42), frame(0, alarms())], {"bms.command": [0x44]}),
    "a restart": ([frame(0x45, b"\6\x0f")], {"info": "Remote control request: Action: Restart"}),
    "parameters": ([frame(0x47), frame(0, b"\1\2")], {"bms.undecoded": [b"\1\2"]}),
    "the clock": ([frame(0x4D), frame(0, TIME)], {"lifepower.clock": ["2026-01-05 10:30:59"]}),
    "setting it": ([frame(0x4E, TIME)], {"info": "Set clock request: 2026-01-05 10:30:59"}),
    "the identity": ([frame(0x51), frame(0, b"   \0\0ACME    1\3\6")], {
        "lifepower.identity_text": ["ACME 1"], "bms.model": []}),
}


@pytest.fixture(scope="module")
def cases(tshark):
    return last_packets(tshark, CASES)


@pytest.mark.parametrize("name", CASES)
def test_case(cases, name):
    expected = {"protocol": "LifePower4"} | CASES[name][1]
    assert shown(cases[name], expected) == expected


def test_event_bits(tshark):
    assert alarm_masks(tshark, 12, lambda events: frame(0, alarms(events))) == (
        bytes.fromhex("60 aa 3aaa fa 00") + bytes(6), bytes.fromhex("10 55 0555 05 01") + bytes(6))
