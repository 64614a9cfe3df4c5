"""Modbus RTU of devices that are no battery goes to Wireshark's own dissector."""
import struct

import pytest

from support import carriers, modbus
from support.jk_modbus import registers

PASSES = pytest.mark.parametrize("passes", [(), ("-2",)], ids=["one pass", "two passes"])
FIELDS = ["modbus.func_code", "modbus.regnum16", "modbus.regval_uint16", "_ws.malformed", "bms_stream.noise"]


def frame(text):
    return modbus.seal(bytes.fromhex(text))


def poll(number):
    return [modbus.read(1 + number % 3, 100 + number, 1), modbus.reply(1 + number % 3, struct.pack(">H", number))]


def joined(rows, name):
    return [value for row in rows for value in row[name]]


@PASSES
def test_every_function(tshark, passes):
    exchanges = [
        ("07 01 0013 000A", "07 01 02 CD01"), ("07 02 00C4 0008", "07 02 01 AC"),
        ("07 03 006B 0002", "07 03 04 022B 0064"), ("07 04 0008 0001", "07 04 02 000A"),
        ("07 05 00AC FF00", "07 05 00AC FF00"), ("07 06 0001 0003", "07 06 0001 0003"),
        ("07 08 0000 A537", "07 08 0000 A537"), ("07 0F 0013 000A 02 CD01", "07 0F 0013 000A"),
        ("07 10 0001 0002 04 000A 0102", "07 10 0001 0002"), ("07 11", "07 11 02 2AFF"),
        ("07 16 0004 00F2 0025", "07 16 0004 00F2 0025"),
        ("07 17 0003 0001 000E 0001 02 00FF", "07 17 02 0ACD"), ("07 03 0100 0001", "07 83 02")]
    packets = tshark.decode([frame(text) for pair in exchanges for text in pair], *passes)
    for (text, _), request, reply in zip(exchanges, packets[::2], packets[1::2], strict=True):
        assert request["modbus.func_code"] == reply["modbus.func_code"] == [int(text[3:5], 16)]
        assert (request.source, reply.source) == ("Host", "Unit 0x07")
        assert reply["modbus.request_frame"] == request["frame.number"] or reply is packets[-1]
        for packet in request, reply:
            assert "bms" not in packet and "_ws.malformed" not in packet and packet["other_modbus.unit"] == [7]
    assert packets[5]["modbus.regnum16"] == [0x6B, 0x6C] and packets[5]["modbus.regval_uint16"] == [0x22B, 0x64]
    assert packets[-1]["modbus.exception_code"] == [2] and "Illegal register address" in packets[-1].info


@PASSES
@pytest.mark.parametrize("size", [1, 11, 60000])
def test_any_cut_gives_the_right_register_numbers(tshark, passes, size):
    count = 20 if size == 1 else 600
    data = b"".join(part for number in range(count) for part in poll(number))
    rows = tshark.fields([data[at:at + size] for at in range(0, len(data), size)], FIELDS, *passes)
    assert joined(rows, "modbus.func_code") == [3] * 2 * count and not joined(rows, "_ws.malformed")
    assert joined(rows, "modbus.regval_uint16") == list(range(count))
    assert joined(rows, "modbus.regnum16") == list(range(100, 100 + count))


@PASSES
def test_register_numbers_without_a_request_are_disowned(tshark, passes):
    taken_for_jk = [modbus.read(9, 0x12A6, 1), modbus.reply(9, b"\xFF\xFF")]
    frames = poll(0) + [modbus.reply(1, b"\0\5\0\6")] + poll(3) + taken_for_jk
    rows = tshark.fields(frames, FIELDS + ["_ws.expert.message"], *passes)
    assert [row["modbus.regnum16"] for row in rows] == [[], [100], [0, 1], [], [103], [], [0]]
    assert [number for number, row in enumerate(rows) if "count from 0" in str(row["_ws.expert.message"])] == [2, 6]


def test_damaged_and_irregular_frames_are_kept_from_wireshark(tshark):
    request, reply = poll(0)
    _, damaged, _, wide, chisage = tshark.decode([
        request, reply[:-1] + b"\0", modbus.read(32, 0x33, 2), frame("20 03 0004 0001 0002"),
        frame("01 45 0000 0054 0000")])
    assert damaged["bms.checksum.status"] == [0] and wide["bms.checksum.status"] == [1]
    assert all("other_modbus" in packet and "modbus" not in packet for packet in (damaged, wide, chisage))


@PASSES
def test_beside_a_battery_behind_a_gateway(tshark, passes):
    frames = poll(1) + [modbus.read(1, 0x1290, 2), modbus.reply(1, registers(0x1290, 4))] + poll(2)
    rows = tshark.fields(carriers.tcp_stream(b"".join(frames), 9), FIELDS + ["bms.voltage", "tcp.srcport"],
                         f"-dtcp.port=={carriers.GATEWAY_PORT},bms", *passes)
    assert joined(rows, "modbus.regnum16") == [101, 102] and joined(rows, "bms.voltage") == [52.936]


def test_makers_own_functions_are_framed_and_paired(tshark):
    data = "2710" * 32
    exchanges = [
        ("01 78 2000 2050 0000", "01 78 2000 2050 0040" + data), ("01 79 1C00 1C04 0002 0001", "01 79 1C00 1C04 0000"),
        ("02 41 0010 0020", "02 41 40" + data), ("03 64 01 07", "03 64 40" + data),
        ("04 65 0010 0002 04 00010002", "04 65 0010 0002"), ("05 6E 0100 0020 0000", "05 6E 0100 0020 0040" + data),
        ("06 42 0000 0001", "06 C2 01")]
    frames = [frame("01 78 2000 2050 0002 0001")] + [frame(text) for pair in exchanges * 2 for text in pair]
    packets = tshark.decode(frames)
    assert [packet["other_modbus.pdu"] for packet in packets] == [[each[1:-2]] for each in frames]
    assert [packet.source == "Host" for packet in packets] == [False] + [True, False] * 2 * len(exchanges)
    assert not any("modbus" in packet or "bms" in packet or "bms_stream.noise" in packet for packet in packets)
    rows = tshark.fields([bytes([byte]) for byte in b"".join(frames)], ["other_modbus.pdu"])
    assert joined(rows, "other_modbus.pdu") == [each[1:-2] for each in frames]


def test_a_crc_alone_does_not_make_an_unknown_function(tshark):
    frames = [frame("01 41 9A7B 3C5D"), frame("02 64 20" + "77" * 32), frame("21 41 0000 0001"), modbus.read(7, 0, 1)]
    assert joined(tshark.fields(frames, ["other_modbus.unit"]), "other_modbus.unit") == [7]


def test_dalys_liberties_are_framed_whole(tshark):
    counted = frame("D2 10 008B 0001 02 0C29")
    assert counted[-1] == 0, "so it is also a good write without a byte count, and one byte"
    frames = [frame("D2 10 008B 0001 02 0C28"), counted, frame("D2 10 008B 0001 020D"), modbus.read(0x81, 0x3000, 1),
              modbus.read(0x82, 0, 1), modbus.reply(0x51, bytes(133))]
    packet, = tshark.decode([b"".join(frames)], "--disable-protocol", "daly_modbus")
    assert packet["other_modbus.pdu"] == [each[1:-2] for each in frames]
