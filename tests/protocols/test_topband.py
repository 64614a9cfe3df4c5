"""Every Topband and TopBMS command, against values worked out from the layouts."""
import struct

import pytest

from support import ydt
from support.pylon import kelvin
from support.scenes import alarm_masks, last_packets, shown
from support.topband import (CELLS, DISCHARGING, alarm_record, frame, identity, record, topbms_alarm_record,
                             topbms_record, values)

CLEAN = {"bms.undecoded": [], "_ws.expert.message": []}
ASK = frame(0x42, b"\1")
TIME = struct.pack(">H5B", 2026, 1, 5, 10, 30, 59)
THRESHOLDS = struct.pack(">12H", 3650, 2800, 2500, kelvin(55), kelvin(0), 12000, 5840, 4480, 4200, kelvin(60),
                         kelvin(-20), 35000)
HISTORY = b"\1\0" + TIME + b"\x61\2\xaa\xbb\0" + struct.pack(
    ">h24H", -1250, 4950, 4000, *map(kelvin, (21, 22, 23, 24, 26, 30)), *[3300] * 15, 0)
PRODUCT = b"\1" + b"".join(text.ljust(30) for text in (b"Acme", b"2026", b"M1", b"V2", b"LFP", b"S3", b"None"))


def topbms(info, code=0):
    return frame(code, info, 0x52)


# Name: frames, and fields of the last one.
CASES = {
    "Topband's values": ([ASK, values()], CLEAN | {
        "bms.cell.voltage": [cell / 1000 for cell in CELLS], "bms.temperature": [21, 22, 23, -4], "bms.current": [-2.5],
        "topband.balancer_temperature": [35], "bms.temperature.ambient": [26], "bms.temperature.mosfet": [30],
        "bms.voltage": [52.93], "bms.capacity.remaining": [80], "bms.capacity.full": [100], "bms.cycles": [12],
        "bms.soc": [80], "bms.soh": [99], "bms.pack": []}),
    "three sensors are all the cells'": ([frame(0, b"\1" + record(sensors=[2731] * 3))], {
        "bms.temperature": [0] * 3, "bms.temperature.mosfet": []}),
    "TopBMS's values": ([ASK, topbms(b"\1" + topbms_record(full=28000))], CLEAN | {
        "bms.temperature": [21, 22, 23, -4, 19, 20], "bms.temperature.mosfet": [], "bms.current": [-2.5],
        "topband.balancing.cell": [1, 16], "topband.humidity": [45], "bms.inferred": []}),
    "the count tells the form": ([frame(0, b"\1" + topbms_record())], {"bms.temperature": [21, 22, 23, -4, 19, 20]}),
    "the document's flag and short tail": ([topbms(b"\0\1" + topbms_record(5, b"\0\0\x2d"))], CLEAN | {
        "bms.voltage": [52.93], "topband.humidity": [45]}),
    "version 21 has no flag": ([ASK, frame(0, b"\0\1" + topbms_record())], {"bms.voltage": []}),
    "all packs": ([frame(0x42, b"\xff"),
                   topbms(b"\3" + topbms_record() * 2 + record((0,) * 16, words=6, end=bytes(6)))],
                  {"bms.pack": [1, 2, 3], "bms.soc": [80, 80], "topband.pack_count": [3]}),
    "a short record": ([ASK, frame(0, b"\1" + record()[:-1])], {"bms.cell.voltage": []}),
    "200 Ah count 0.01 A": ([values(20000)], {"bms.current": [-2.5]}),
    "more need an identity": ([values(20001)], {"bms.current": [], "topband.raw_current": [-250]}),
    "which may not tell": ([identity(last="SN123"), values(31400)], {"bms.current": []}),
    "Topband's does": ([identity(), values(31400)], {"bms.current": [-2.5]}),
    "and Ruixu's": ([identity("RX02"), values()], {"bms.current": [-25]}),
    "an identity": ([frame(0x51), identity()], CLEAN | {
        "bms.model": ["SAMPLE-48100"], "bms.firmware": ["AB01"], "bms.manufacturer": ["Topband"]}),
    "with a serial number": ([identity(last="SN123")], {"bms.serial_number": ["SN123"], "bms.manufacturer": []}),
    "other text": ([frame(0x51), ydt.seal(f"21014600{ydt.length_field(5):04X}Board")], {
        "topband.text": ["Board"], "bms.model": []}),
    "digits are no identity": ([frame(0x51), frame(0, b"A" * 32)], {"bms.model": []}),
    "limit states": ([frame(0, b"\1" + alarm_record(sensors=bytes([0, 1, 0, 0, 2, 0, 0xF0]), states=b"\2\0"))], {
        "bms.charge_enabled": [True], "bms.alarm": [
            "Temperature 2: Below its limit", "Balancer temperature: Above its limit",
            "MOSFET temperature: Other fault", "Current: Above its limit"]}),
    "further status bytes": ([frame(0, b"\1" + alarm_record(DISCHARGING + b"\xff\xff"))], {
        "bms.alarm": [], "bms.undecoded": [b"\xff\xff"]}),
    "TopBMS's alarms": ([topbms(b"\0\1" + topbms_alarm_record(bytes(5) + b"\1\0\0\2" + bytes(7)))], {
        "bms.alarm": ["Failed cell 10"], "bms.charge_enabled": [False], "bms.discharge_enabled": [True]}),
    "thresholds": ([frame(0, THRESHOLDS)], CLEAN | {
        "topband.threshold.cell_high": [3.65], "topband.threshold.charge_current": [120],
        "topband.threshold.pack_high": [58.4], "topband.threshold.discharge_temperature_low": [-20],
        "topband.threshold.discharge_current": [350]}),
    "thresholds behind a flag": ([frame(0x47), frame(0, b"\0" + THRESHOLDS)], {"topband.threshold.cell_high": []}),
    "history": ([frame(0x4B, b"\0\1"), frame(0, HISTORY)], CLEAN | {
        "topband.history.time": ["2026-01-05 10:30:59"], "topband.history.status": [b"\xaa\xbb"],
        "topband.history.current": [-12.5], "topband.history.voltage": [49.5], "bms.voltage": [],
        "topband.history.mosfet_temperature": [30], "topband.history.cell_voltage": [3.3] * 15}),
    "the clock": ([frame(0x4D), frame(0, TIME)], {"topband.clock": ["2026-01-05 10:30:59"]}),
    "setting it": ([frame(0x4E, TIME)], {"info": "Set clock request: 2026-01-05 10:30:59"}),
    "the protocol version": ([frame(0x4F), frame(0)], {"topband.protocol_version": ["2.1"]}),
    "the version text": ([topbms(b"\1", 0xE9), topbms(b"\1" + b"V1.7".ljust(30))], {"topband.version_text": ["V1.7"]}),
    "product information": ([topbms(b"\1", 0xF1), topbms(PRODUCT)], CLEAN | {
        "bms.manufacturer": ["Acme"], "bms.model": ["M1"], "bms.firmware": ["V2"], "bms.serial_number": ["S3"]}),
    "writing it is no reading": ([topbms(PRODUCT, 0xF2)], {"bms.model": [], "topband.product.model": ["M1"]}),
    "a failure": ([topbms(PRODUCT, 0xF2), topbms(b"", 0xA0)], {
        "info": "Set product information: refused (Operation failed)"}),
}


@pytest.fixture(scope="module")
def cases(tshark):
    return last_packets(tshark, CASES)


@pytest.mark.parametrize("name", CASES)
def test_case(cases, name):
    expected = {"protocol": "Topband"} | CASES[name][1]
    assert shown(cases[name], expected) == expected


def test_status_bits(tshark):
    assert alarm_masks(tshark, 8, lambda status: frame(0, b"\1" + alarm_record(status))) == (
        bytes.fromhex("75 78 02 50 00 00 fe cd"), bytes.fromhex("8a 80 04 00 00 ff 01 00"))
    assert alarm_masks(tshark, 15, lambda status: topbms(b"\1" + topbms_alarm_record(status))) == (
        bytes.fromhex("80 ff 00 ff 00 00 00 ffffffffffff ff 0f"), bytes.fromhex("7f 00 ff 00 3f") + bytes(10))


def test_the_unit_of_the_current_has_hindsight_and_a_preference(tshark):
    frames = [values(31400), identity("RX02")]
    currents = [tshark.fields(frames, ["bms.current"], option)[0] for option in ("-2", "-otopband.current_unit:10mA")]
    assert currents == [{"bms.current": [-25]}, {"bms.current": [-2.5]}]
