"""Frames are found by content, however the bytes are cut into packets and whatever lies between."""
import random
import struct

import pytest

from support import carriers, modbus, pcap, ydt
from support.pylon import pack_record, request, system_limits, system_values
from support.tshark import USER0_AS_BMS

PACK_VALUES = ydt.frame(0, b"\x00\x02" + pack_record())
FRAMES = [request(0x61), system_values(), request(0x63), system_limits(), request(0x42, b"\x02"), PACK_VALUES]
READINGS = ["bms.command", "bms.voltage", "bms.limit.charge_current", "bms.cell.voltage"]


def readings(tshark, capture, *options):
    rows = tshark.fields(capture, READINGS, *options)
    return {name: [value for row in rows for value in row[name]] for name in READINGS}


def cut_at_random(data, seed):
    generator, pieces = random.Random(seed), []
    while data:
        size = generator.choice([1, 2, 7, 30, 200])
        pieces, data = pieces + [data[:size]], data[size:]
    return pieces


def test_any_cut_gives_the_same_readings(tshark):
    whole = readings(tshark, FRAMES * 5)
    assert whole["bms.voltage"] == [53.2, 49.5] * 5
    data = b"".join(FRAMES * 5)
    for pieces in [data], [bytes([byte]) for byte in data], cut_at_random(data, 1):
        assert readings(tshark, pieces) == whole


def test_a_frame_links_to_its_pieces(tshark):
    values = system_values()
    first, second, last = tshark.decode([b"\x00" + values[:20], values[20:50], values[50:] + request(0x62)], "-2")
    assert (first.info, second.info) == ("Noise (1 byte) | Incomplete frame (20 bytes)", "Incomplete frame (30 bytes)")
    assert first["bms_stream.completed_in"] == second["bms_stream.completed_in"] == [3]
    assert "bms" not in first and "bms" in last
    assert last["bms_stream.piece"] == [1, 2, 3]
    assert last.labels("bms_stream.piece")[1] == "Packet 2: bytes 20 to 49"
    assert last.spans("bms.soc") == [b"62"]
    assert last.info == "System values (bank): 53.2 V, -2.5 A, SOC 98 % | System alarms request"


def test_saving_a_frame_keeps_its_pieces(tshark):
    saved = tshark.new_path()
    page = carriers.tcp_stream(b"HTTP/1.1 200 OK\r\nContent-Length: 50\r\n\r\n" + bytes(50), 45, client_port=80)
    tshark.read(page, "-2", "-Y", "http.response.code", "-w", saved)
    if len(tshark.fields(saved, ["frame.number"])) < len(page):
        pytest.skip("this tshark does not save the pieces of its own protocols either")
    tshark.read([request(0x61), system_values()[:40], system_values()[40:]], "-2", "-Y", "bms.soc", "-w", saved)
    assert [row["bms.soc"] for row in tshark.fields(saved, ["bms.soc"])] == [[], [98]]


@pytest.mark.parametrize("noise", [b"\x00\xff", b"~", b"~2012460", system_values()[:70], b"\xa5\x01\x90\x08",
                                   b"\x55\xaa\xeb\x90", b"\x01\x03\xf0", system_values()[30:]], ids=repr)
def test_noise_never_swallows_the_next_frame(tshark, noise):
    (packet,) = tshark.decode([noise + system_limits()])
    assert (packet["bms_stream.noise"], packet["bms.limit.charge_current"]) == ([noise], [50])


def test_wires_and_buses_are_joined_apart(tshark):
    ask, tell = request(0x61), system_values()
    rows = tshark.fields([pcap.serial(ask[:9], sender=pcap.HOST), pcap.serial(tell[:9], sender=pcap.BMS),
                          pcap.serial(request(0x63), bus=1), pcap.serial(ask[9:], sender=pcap.HOST),
                          pcap.serial(tell[9:], sender=pcap.BMS)], ["bms.request_in", "bms.soc"])
    assert rows[4] == {"bms.request_in": [4], "bms.soc": [98]}


def test_nothing_spans_lost_bytes(tshark):
    tell = system_values()
    *_, after = tshark.decode([request(0x62), tell[:40], pcap.serial(tell[40:] + tell, flags=pcap.BYTES_LOST)])
    assert (after["bms.soc"], after["bms.request_in"], after["bms_stream.noise"]) == ([98], [], [tell[40:]])
    assert "bms_stream.bytes_lost" in after


def test_made_up_times_give_no_response_time(tshark):
    _, told = tshark.decode([pcap.serial(frame, flags=pcap.TIME_MADE_UP) for frame in FRAMES[:2]])
    assert (told["bms.request_in"], told["bms.response_time"]) == ([1], [])


def test_passes_and_filters_change_nothing(tshark):
    data = b"\x00".join(FRAMES + [modbus.read(9, 5, 1), modbus.reply(9, b"\x01\x02")]) * 4
    path = tshark.file(cut_at_random(data, 2))
    listing = tshark.read(path)
    assert tshark.read(path, "-2") == listing
    chosen = tshark.read(path, "-Y", "bms.cell_15.voltage == 3.3").splitlines()
    assert len(chosen) == 4 and set(chosen) <= set(listing.splitlines())
    assert readings(tshark, path, "-2") == readings(tshark, path)


def test_a_read_filter_does_not_shift_the_pairing(tshark):
    frames = [request(0x90), ydt.frame(0, b"\x02"), request(0x64), ydt.frame(0), request(0x4F), ydt.frame(0)]
    rows = tshark.fields(frames, ["bms.command"], "-2", "-R", "bms.direction == 1")
    assert [row["bms.command"] for row in rows] == [[0x90], [0x64], [0x4F]]


def test_thousands_of_frames_in_one_record(tshark):
    (row,) = tshark.fields([(request(0x63) + system_limits()) * 3000], ["bms.limit.charge_current"])
    assert row["bms.limit.charge_current"] == [50] * 3000


def test_a_disabled_protocol_leaves_its_frames_to_the_next(tshark):
    (packet,) = tshark.decode([system_values()], "--disable-protocol", "pylon")
    assert "ydt1363" in packet and packet["bms.voltage"] == []
    (packet,) = tshark.decode([system_values()], "--disable-protocol", "pylon", "--disable-protocol", "ydt1363")
    assert packet["bms_stream.unclaimed"] == [system_values()]


def test_record_headers(tshark):
    good = pcap.serial(system_values(), bus=3, sender=pcap.BMS, baud=115200, flags=pcap.LINE_ERROR)
    tags, header, frame = good.data[:20], good.data[20:32], good.data[32:]
    longer = tags + b"\x02\x10" + header[2:] + b"~new" + frame
    today, future, short = tshark.decode([good, good._replace(data=longer), good._replace(data=tags + header[:5])])
    assert [today[f"bms_serial.{name}"] for name in ("bus", "sender", "baud")] == [[3], [pcap.BMS], [115200]]
    assert "bms_serial.line_error" in today
    assert (future["bms.soc"], future["bms_stream.noise"]) == ([98], [])
    assert short.experts == ["The record is shorter than its header"]


def test_raw_bytes_of_other_tools(tshark):
    expected = readings(tshark, FRAMES)
    user0 = [pcap.Packet(pcap.USER0, piece) for piece in cut_at_random(b"".join(FRAMES), 3)]
    assert readings(tshark, user0, *USER0_AS_BMS) == expected
    assert readings(tshark, user0)["bms.command"] == []

    rtac = [pcap.Packet(pcap.RTAC_SERIAL, struct.pack(">IIBBH", 0, 0, 1 + number % 2, 0, 0) + frame)
            for number, frame in enumerate(FRAMES)]
    assert readings(tshark, rtac, "-d", "rtacser.data,bms") == expected
