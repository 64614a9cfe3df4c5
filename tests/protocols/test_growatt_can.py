"""Growatt's low-voltage CAN, against values worked out from the layouts."""
from support import pcap
from support.can import alarms_by_bit, check_story, pages, words
from support.growatt_can import CALL, limits, measurements

SERIAL = pages(b"\2SERIAL-NUMBER-0042", 3)


def test_frames(tshark):
    check_story(tshark, "growatt_can", [
        (*CALL, {"info": "Inverter keep-alive", "bms.direction": [2]}),
        (0x301, "1122334455667788", {"info": "Inverter keep-alive: not Growatt's bytes"}),
        (*limits(56.4, 50.5, 100, 0x06BE), {
            "bms.limit.charge_voltage": [56.4], "bms.limit.charge_current": [50.5],
            "bms.limit.discharge_current": [100], ".status.state": [2], ".status.fault": [True],
            ".status.charge_output": [False], ".status.arrangement": [2],
            ".status.inverter": [1], "bms.charge_enabled": [], "bms.alarm": []}),
        (0x311, "FFFF 0000", {"bms.limit.charge_voltage": [], "bms.limit.charge_current": [0]}),
        (0x312, "00000000 01 0000 0F", {"bms.cell.count": [15], ".packs": [1]}),
        (0x312, "00000000 02 0000 1E", {"bms.cell.count": [], ".bank_cells": [30]}),
        (*measurements(49.5, 7.9, 7, 0x80 | 75), {
            "bms.voltage": [49.5], "bms.current": [7.9], "bms.temperature": [21.5], "bms.soc": [7], "bms.soh": [75],
            ".worn": [True]}),
        (0x313, "8000 8000 8000 00 FF", {"bms.voltage": [], "bms.current": [], "bms.temperature": [], "bms.soh": []}),
        (0x314, words(40012, 50000, 17, 0), {
            "bms.capacity.remaining": [400.12], "bms.capacity.full": [500], ".cell_spread": [0.017],
            "bms.cycles": [0]}),
        (0x317, words(3301, 0, 3303, 0xFFFF), {"bms.cell.voltage": [3.301, 3.303], "bms.cell_11.voltage": [3.303]}),
        (0x319, "A1 0D05 0CE4 11 02 03", {
            "bms.charge_enabled": [True], "bms.discharge_enabled": [False], ".request.charge_now": [True],
            ".chemistry": [1], "bms.cell.voltage.max": [3.333], "bms.cell.voltage.min": [3.3],
            ".cell.voltage.max.number": [17], ".tripped_pack": [3]}),
        (0x320, b"GT\1\2\0\0\0\0", {"bms.manufacturer": ["GT"], ".software_version": [2]}),
        (0x320, b"Gt\1\2\0\0\0\0", {"bms.manufacturer": [], ".maker_code": [b"Gt"]}),
        (0x321, "1B 32 02 01 00000000", {".update.master": [1], ".update.slave": [3], ".update.progress": [50]}),
        (0x322, words(251, -12, 0x0102, 0x5150), {
            "bms.temperature.max": [25.1], "bms.temperature.min": [-1.2], ".soc.min": [80], "bms.soc": []}),
        (0x323, "20 0E10 00 00000000", {".bank_cells": [32], "bms.cell.count": [], "bms.alarm": []}),
        (0x324, SERIAL[0], {".serial_number.device": [2], ".serial_number.part": ["SERIAL"]}),
        (0x324, SERIAL[2], {"bms.serial_number": []}),
        *((0x324, SERIAL[page], {"bms.serial_number": []}) for page in (1, 2, 0, 1, 1)),
        (0x324, SERIAL[2], {"bms.serial_number": ["SERIAL-NUMBER-0042"]}),
        *((0x324, page, {"bms.serial_number": []}) for page in pages(b"\1AB\xffCD", 3)),
        (0x325, b"\x55" * 8, {".data": [b"\x55" * 8]}),
        (0x329, b"\x55" * 8, {".data": [b"\x55" * 8]}),
        (0x330, words(0x0201, 0x0108, 3360, 3355), {".cell.voltage.min.cell": [8], "bms.cell.voltage.max": []})])


def test_alarm_bits(tshark):
    faults, warnings, texts = alarms_by_bit(tshark, CALL, 0x312, "little")
    assert [faults, warnings] == [[*range(8), *range(10, 16)], [17, 18, 19, 20, 22, 23, 24, 25, 26, 28, 29, 30, 31]]
    assert [texts[bit] for bit in (4, 7, 12, 17, 25)] == [
        "High cell voltage protection", "High discharge current protection", "Low charge temperature protection",
        "Low pack voltage warning", "About to switch off"]
    assert alarms_by_bit(tshark, CALL, 0x323, "little")[:2] == ([*range(32, 52)], [*range(56, 60)])


def test_limits_and_measurements_must_agree_to_prove_it(tshark):
    def claimed(frames, *options):
        return [bool(row["growatt_can"]) for row in tshark.fields(
            [pcap.can(*frame) for frame in frames], ["growatt_can"], *options)]

    frames = [(0x311, bytes(8)), (0x313, bytes(8)), measurements(33.5), limits(), measurements(61.7),
              measurements(soh=0), measurements(33.6)]
    assert claimed(frames) == [False] * 6 + [True]
    assert claimed(frames, "-2") == [True] * 7
    assert claimed([limits(), limits(status=0x1000), measurements(), limits()], "-2") == [False, False, True, True]
