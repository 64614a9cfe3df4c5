"""JK Modbus: every register and command in both directions, and telling JK boards from other devices."""
import struct

import pytest

from support import modbus
from support.jk_link import trigger_reply
from support.jk_modbus import (BLOCK_LENGTH, CLOCK, DEVICE_INFO, LIVE_DATA, REGISTERS, SETTINGS, expected, found,
                               registers)

CONFIRM = trigger_reply(1)
BLOCKS = (SETTINGS, LIVE_DATA, DEVICE_INFO)
READINGS = {name for _, _, name, _ in REGISTERS.values() if name.startswith("bms.")}


def read(start, words, changes=None, unit=1):
    return [modbus.read(unit, start, words), modbus.reply(unit, registers(start, 2 * words, changes))]


def write(start, data, unit=1):
    return [modbus.write(unit, start, data), modbus.write_reply(unit, start, len(data) // 2)]


def exchanges(tshark, pairs):
    """On a unit that is known to be JK's."""
    packets = tshark.decode([CONFIRM] + [frame for pair in pairs for frame in pair])[1:]
    assert all("jk_modbus" in packet for packet in packets)
    return list(zip(packets[::2], packets[1::2], strict=True))


def claims(tshark, frames, *options):
    return [bool(row["jk_modbus"]) for row in tshark.fields(frames, ["jk_modbus", "frame.number"], *options)]


def test_every_register_is_read(tshark):
    ranges = [(0x1000, 122), (0x10F4, 24), (0x1200, 120), (0x12F0, 26), (0x1400, 116), (0x14E8, 30)]
    seen = set()
    for (start, words), (request, reply) in zip(ranges, exchanges(tshark, [read(*each) for each in ranges])):
        fields = expected("jk_modbus", start, 2 * words)
        seen |= set(fields)
        assert found(reply, fields) == fields
        assert (request["bms.direction"], reply["bms.direction"], reply["bms.command"]) == ([0], [1], [3])
        assert request["jk_modbus.start"] == reply["jk_modbus.start"] == [start]
        for packet in request, reply:
            assert not packet.experts and "bms.undecoded" not in packet and "jk_modbus.partial" not in packet
        assert "sesame" not in reply.info and "4711" not in reply.info
    assert seen == {name for block in BLOCKS for name in expected("jk_modbus", block)}


def test_reads_that_begin_or_end_inside_a_value_give_only_whole_ones(tshark):
    ranges = [(block + at, words) for block in BLOCKS for words in (1, 3)
              for at in range(0, BLOCK_LENGTH - 2 * words + 1, 2)]
    texts = {"bms.firmware": (0x1418, 3)}  # its NUL is in that read
    numbers = READINGS | {f"jk_modbus.{name}" for form, _, name, _ in REGISTERS.values()
                          if not name.startswith("bms.") and not form.endswith("s")}
    for (start, words), (_, reply) in zip(ranges, exchanges(tshark, [read(*each) for each in ranges])):
        fields = expected("jk_modbus", start, 2 * words)
        for name in numbers:
            assert reply[name] == (["19.30"] if texts.get(name) == (start, words) else fields.get(name, [])), hex(start)
        assert "bms.undecoded" not in reply and not reply.experts, hex(start)


def test_live_data_quirks(tshark):
    replies = [reply for _, reply in exchanges(tshark, [
        read(0x1292, 4), read(0x1220, 2), read(0x121E, 1), read(0x12F8, 3, {0x12FA: 0, 0x12FC: 0}),
        read(0x12F8, 3, {0x12FA: 0}), read(0x12F8, 2, {0x12FA: 0}), read(0x129C, 2, {0x129C: -2000, 0x129E: -55}),
        read(0x1240, 2, {0x1240: 0}), read(0x128C, 2, {0x128C: 0x80000002}),
        read(0x12C0, 2, {0x12C0: 0, 0x12C2: 0x401}), read(0x1450, 8, {0x1450: b""}), read(0x14B4, 2)])]
    inside, unused, last_cell, two_probes, frost, half, unfitted, no_cells, leads, switches, no_serial, ports = replies
    assert inside["jk_modbus.partial"] == [b"\xCE\xC8", b"\xFF\xFF"] and inside["jk_modbus.power"] == [661.7]
    assert unused["bms.cell.voltage"] == [] and last_cell["bms.cell_16.voltage"] == [3.316]
    assert [reply["bms.temperature"] for reply in (two_probes, frost, half, unfitted)] == [[], [0, 19.5], [], [-5.5]]
    assert no_cells["bms.cell.count"] == [] and leads["jk_modbus.bad_lead"] == [2, 32]
    assert (switches["bms.charge_enabled"], switches["bms.discharge_enabled"]) == ([False], [True])
    assert switches["jk_modbus.user_alarm.heating_relay"] == [True] and switches["bms.alarm"] == []
    assert no_serial["bms.serial_number"] == [] and ports["jk_modbus.uart_1.choice"] == [1, 13]


@pytest.mark.parametrize("mask_first", [True, False], ids=["mask before the proof", "mask after it"])
def test_the_mask_reaches_cells_that_are_claimed_late(tshark, mask_first):
    cells, guessed, mask, proof = read(0x1200, 3, {0x1202: 0}), read(0x1206, 1), read(0x1240, 2), read(0x1290, 2)
    frames = cells + (mask + proof if mask_first else guessed + proof + mask)
    assert "jk_modbus" not in tshark.decode(frames)[1]
    assert tshark.decode(frames, "-2")[1]["bms.cell.voltage"] == [3.301, 0, 3.303]


def test_the_mask_tells_a_dead_cell_from_an_unused_slot(tshark):
    dead = {0x1202: 0}
    unknown, _, same_frame, later, last, _, removed = (reply for _, reply in exchanges(tshark, [
        read(0x1200, 3, dead), read(0x1240, 1), read(0x1200, 34, dead), read(0x1202, 2, dead),
        read(0x121E, 2, {0x121E: 0}), read(0x1240, 2, {0x1240: 0xFFFD}), read(0x1200, 3, dead)]))
    assert unknown["bms.cell.voltage"] == removed["bms.cell.voltage"] == [3.301, 3.303]
    assert "may be a dead cell" in unknown["bms.inferred"][0] and "bms.inferred" not in removed
    assert same_frame["bms.cell.voltage"][:3] == [3.301, 0, 3.303] and len(same_frame["bms.cell.voltage"]) == 16
    assert later["bms.cell_2.voltage"] + later["bms.cell_3.voltage"] == [0, 3.303]
    assert last["bms.cell.voltage"] == last["bms.cell_16.voltage"] == [0]
    frames = read(0x1200, 34) + read(0x1200, 5, dead, unit=2) + read(0x1200, 5, dead)
    rows = tshark.fields(frames, ["bms.cell.voltage"], "-2")
    assert [len(row["bms.cell.voltage"]) for row in rows[1::2]] == [16, 4, 5]


def test_each_alarm_bit(tshark):
    words = ["lead resistance", "MOSFET overtemp", "Cell count", "Current sensor", "Cell overvoltage",
             "Pack overvoltage", "Charge overcurrent", "Charge short", "Charge overtemp", "Charge undertemp",
             "communication", "Cell undervoltage", "Pack undervoltage", "Discharge overcurrent", "Discharge short",
             "Discharge overtemp", "Charge MOSFET", "Discharge MOSFET", "GPS module", None, "failed to switch on",
             "Battery overtemp", "Temperature sensor", "limiter", "release failed", "level 2", "level 3",
             "Discharge undertemp", "Locked", None, None, None]
    pairs = exchanges(tshark, [read(0x12A0, 2, {0x12A0: 1 << bit}) for bit in range(32)])
    for word, (_, reply) in zip(words, pairs, strict=True):
        assert [word in alarm for alarm in reply["bms.alarm"]] == ([True] if word else [])
    assert pairs[19][1]["jk_modbus.alarm.change_password"] == [True]


def test_every_setting_is_written(tshark):
    starts = [(start, 4) for start in (*range(0x1000, 0x1114, 4), *range(0x14E8, 0x1504, 4))]
    starts += [(start, 2) for start in (0x1114, 0x1116, 0x1122, 0x14B2, 0x14D4, 0x14E4, 0x14E6, 0x1506)]
    starts += [(0x1118, 1), (0x1504, 1)]  # the board takes only the first byte
    pairs = exchanges(tshark, [write(start, registers(start, max(size, 2))) for start, size in starts])
    for (start, size), (request, reply) in zip(starts, pairs):
        fields = expected("jk_modbus", start, size, written=True)
        assert fields and found(request, fields) == fields
        assert not any(name in request for name in READINGS)
        assert reply["bms.request_in"] == request["frame.number"] and reply["jk_modbus.start"] == [start]
        assert not request.experts and "bms.undecoded" not in request and "bms.undecoded" not in reply
    assert pairs[3][0].info == "Write setting request: Cell overvoltage limit: 3.65 V"
    assert pairs[-1][0]["jk_modbus.setting.float_voltage.time"] == []


def test_every_command(tshark):
    values = {
        0x1600: (struct.pack(">I", 53100), "voltage", 53.1), 0x1606: (struct.pack(">i", -10500), "current", -10.5),
        0x1612: (struct.pack(">I", CLOCK), "clock", "2026-01-05 10:00:00"), 0x1630: (b"\0\x50", "soc", 80),
        0x1632: (b"\0\x5F", "soh", 95), 0x1634: (struct.pack(">I", 7000), "charge_cycled", 7)}
    names = {0x1604: "Shut down", 0x160A: "Li-ion", 0x160C: "LFP", 0x160E: "LTO", 0x1610: "emergency",
             0x1616: "Restart", 0x1618: "Factory reset", 0x161A: "with calibration", 0x161C: "device info",
             0x161E: "settings", 0x1620: "live data", 0x1622: "event records", 0x1624: "system log", 0x1626: "update",
             **dict.fromkeys(range(0x1628, 0x1630, 2), "Factory use")}
    *pairs, (password, _) = exchanges(tshark, [write(start, data) for start, (data, _, _) in values.items()] +
                                      [write(start, bytes(2)) for start in names] +
                                      [write(0x1470, b"opensesame12")])
    for (_, name, value), (request, _) in zip(values.values(), pairs):
        assert request[f"jk_modbus.set.{name}"] == [value]
    for name, (request, reply) in zip(names.values(), pairs[len(values):], strict=True):
        assert name in request.info and name in reply.info
    assert not any(packet.experts or "bms.undecoded" in packet for pair in pairs for packet in pair)
    assert password["jk_modbus.settings_password"] == ["opensesame12"] and "sesame" not in password.info


def test_requests_that_a_board_refuses(tshark):
    damaged = modbus.read(1, 0x1290, 2)[:-1] + b"\0"
    cases = [
        (modbus.read(1, 0x1200, 2, function=4), 4, 1, "only the functions", "Illegal function"),
        (modbus.read(1, 0x1201, 2), 3, 2, "odd", "Illegal register address"),
        (modbus.read(1, 0x0020, 2), 3, 2, "none of JK's blocks", "Illegal register address"),
        (modbus.read(1, 0x1600, 2), 3, 2, "cannot be read", "Illegal register address"),
        (modbus.read(1, 0x1200, 124), 3, 2, "1 to 123", "Illegal register address"),
        (modbus.read(1, 0x1278, 120), 3, 2, "past the end", "Illegal register address"),
        (damaged, 3, 4, "Bad checksum", "Bad CRC in the request"),
        (modbus.write(1, 0x1290, bytes(4)), 16, 2, "cannot be written", "Illegal register address"),
        (modbus.write(1, 0x1602, bytes(2))[:-1] + b"\0", 16, 4, "Bad checksum", "Bad CRC in the request"),
        (modbus.write(1, 0x1418, bytes(8)), 16, 2, "Nothing can be written", "Illegal register address"),
        (modbus.seal(bytes.fromhex("01 10 1000 0002 02 0DAC")), 16, 3, "Wrong length", "Illegal value"),
    ]
    pairs = exchanges(tshark, [(case[0], modbus.exception(1, *case[1:3])) for case in cases])
    for (_, function, _, objection, reason), (request, reply) in zip(cases, pairs):
        assert objection in request.experts[0]
        assert f"Error reply: {reason}" in reply.experts
        assert reply["bms.command"] == [function] and reply["bms.request_in"] == request["frame.number"]


def test_a_reply_never_borrows_the_wrong_registers(tshark):
    ask, answer = read(0x1290, 2)
    ask_current, current = read(0x1298, 2)
    cases = [
        ([ask, answer[:-1] + b"\0"], []),
        ([ask, answer, answer], []),
        ([ask, modbus.reply(1, registers(0x1290, 8))], []),
        ([ask, ask_current[:-1] + b"\0", current], []),
        ([modbus.read(1, 0x1291, 2), answer], []),
        ([ask, modbus.read(2, 0x1298, 2), answer], [52.936]),
    ]
    packets = iter(tshark.decode([CONFIRM] + [frame for frames, _ in cases for frame in frames])[1:])
    for frames, voltages in cases:
        *_, reply = (next(packets) for _ in frames)
        assert "jk_modbus" in reply and reply["bms.voltage"] == voltages and reply["bms.current"] == []
        assert voltages or reply.experts


def test_a_write_that_begins_like_its_acknowledgement(tshark):
    request, reply = write(0x1044, struct.pack(">I", 6), unit=12)
    assert request.startswith(reply)
    first, second = tshark.decode([request, reply])
    assert first["jk_modbus.setting.short_circuit.release"] == [6] and second["bms.request_in"] == [1]


def on_unit(unit, frames):
    return [modbus.seal(bytes([unit]) + frame[1:-2]) for frame in frames]


WEAK = read(0x1030, 2)
# Frames, and a 1 for each that is JK's. A weak read at the end shows whether the unit is confirmed.
RECOGNITION = {
    "certain write": (write(0x1620, bytes(2)) + WEAK, "1111"),
    "certain acknowledgement alone": ([CONFIRM] + WEAK, "111"),
    "likely read without evidence": (read(0x1298, 2) + WEAK, "1100"),
    "zeros are no evidence": ([modbus.read(1, 0x1200, 8), modbus.reply(1, bytes(16))] + WEAK, "1100"),
    "pack voltage": (read(0x1290, 2) + WEAK, "1111"),
    "weak read of four cells": (read(0x1200, 4) + WEAK, "0111"),
    "weak read of three cells": (read(0x1200, 3) + WEAK, "0000"),
    "two failed cells among four good ones": (read(0x1200, 6, {0x1200: 1, 0x1204: 499}) + WEAK, "0111"),
    "a failed cell among three good ones": (read(0x1202, 4, {0x1204: 400}) + WEAK, "1000"),
    "three failed cells": (read(0x1200, 16, {0x1200: 400, 0x1202: 400, 0x1204: 400}) + WEAK, "1000"),
    "voltage settings": (read(0x1000, 8) + WEAK, "0111"),
    "cell count and switch": (read(0x106C, 4) + WEAK, "1111"),
    "model": (read(0x1400, 8) + WEAK, "1111"),
    "OEM model": (read(0x1400, 8, {0x1400: b"ACME"}) + WEAK, "1100"),
    "binary model": (read(0x1400, 8, {0x1400: b"JK\x01"}) + read(0x1298, 2), "1000"),
    "implausible, then evidence": (read(0x12A6, 1, {0x12A7: 101}) + read(0x1298, 2) + read(0x1290, 2) + WEAK,
                                   "10000111"),
    "implausible write": (write(0x1000, struct.pack(">I", 5001)) + read(0x1298, 2), "0000"),
    "likely write, refused": ([modbus.write(1, 0x1114, bytes(2)), modbus.exception(1, 16, 3)] + WEAK, "1100"),
    "other function": ([modbus.read(1, 0x1290, 2, 4), modbus.reply(1, registers(0x1290, 4), 4)], "00"),
}


@pytest.fixture(scope="module")
def recognised(tshark):
    units = enumerate(RECOGNITION.values(), 1)
    flags = iter(claims(tshark, [frame for unit, (frames, _) in units for frame in on_unit(unit, frames)]))
    return {name: "".join(str(int(next(flags))) for _ in frames) for name, (frames, _) in RECOGNITION.items()}


@pytest.mark.parametrize("name", RECOGNITION)
def test_recognition(recognised, name):
    assert recognised[name] == RECOGNITION[name][1]


def test_a_later_reply_proves_the_unit_and_its_cells(tshark):
    frames = WEAK + read(0x1290, 2) + read(0x1200, 3, {0x1202: 0}) + read(0x1240, 2)
    rows = tshark.fields(frames, ["jk_modbus", "bms.cell.voltage"], "-2")
    assert all(row["jk_modbus"] for row in rows) and rows[5]["bms.cell.voltage"] == [3.301, 0, 3.303]


def test_on_dalys_units_only_jk_shaped_requests_are_claimed(tshark):
    frames = read(0x1290, 2, unit=0xD2) + [modbus.read(0xD2, 0, 2), modbus.reply(0xD2, bytes(4))]
    assert claims(tshark, frames) == [True, True, False, False]


def test_forcing(tshark):
    frames = WEAK + on_unit(2, WEAK)
    assert claims(tshark, frames, "-o", "jk_modbus.force:TRUE") == [True] * 4
    assert claims(tshark, frames, "-ojk_modbus.force:TRUE", "-ojk_modbus.forced_units:2") == [False, False, True, True]
