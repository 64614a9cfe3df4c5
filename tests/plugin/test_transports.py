"""The same frames over TCP, UDP, Bluetooth LE and the kinds of CAN capture; and what must be left alone."""
import random
import struct

import pytest

from support import carriers, modbus, pcap
from support.carriers import ble_connection, ble_discovery, ble_notify, ble_write, tcp, tcp_stream, udp
from support.pylon import request, system_values

POLLS = b"".join(request(0x61) + system_values(soc=soc) for soc in (10, 20, 30))
DECODE_AS = ("-d", f"tcp.port=={carriers.GATEWAY_PORT},bms")
UNANALYSED = ("-o", "tcp.analyze_sequence_numbers:FALSE")
LIMITS = struct.pack("<HhhH", 532, 500, 1000, 450)


def values(tshark, capture, *options, name="bms.soc"):
    return [value for row in tshark.fields(capture, [name], *options) for value in row[name]]


def is_untouched(tshark, capture):
    path = tshark.file(capture)
    return tshark.read(path, "-V") == tshark.read(path, "-V", "--disable-protocol", "bms")


@pytest.mark.parametrize("options", [(), ("-2",), DECODE_AS], ids=" ".join)
@pytest.mark.parametrize("size", [1, 23, 1000])
def test_tcp(tshark, size, options):
    assert values(tshark, tcp_stream(POLLS, size), *options) == [10, 20, 30]


def test_tcp_pairs_the_two_directions_of_each_connection(tshark):
    ask, tell = request(0x61), system_values()
    capture = [tcp(ask, 1, from_gateway=False), tcp(request(0x63), 1, from_gateway=False, client_port=50001),
               tcp(tell[:50], 1), tcp(tell[50:], 51)]
    assert values(tshark, capture, name="bms.request_in") == [1]


@pytest.mark.parametrize("options", [(), ("-2",), UNANALYSED, ("-2", *UNANALYSED)], ids=" ".join)
def test_retransmissions(tshark, options):
    segments = tcp_stream(POLLS, 40)
    assert values(tshark, segments[:3] + segments[1:3] + segments[3:], *options) == [10, 20, 30]


def test_a_retransmission_that_brings_new_bytes_too(tshark):
    segments = tcp_stream(POLLS, 40)
    capture = segments[:3] + [tcp(POLLS[100:200], 101)] + segments[5:]
    assert values(tshark, capture, *UNANALYSED) == [10, 20, 30]
    # By default, Wireshark withholds the whole segment.
    assert values(tshark, capture) in ([30], [10, 20, 30])


def test_a_lost_segment_costs_only_its_frame(tshark):
    segments = tcp_stream(POLLS, 40)
    packets = tshark.decode(segments[:4] + segments[5:])
    assert [soc for packet in packets for soc in packet["bms.soc"]] == [10, 30]
    assert "bms_stream.bytes_lost" in packets[4]


def test_udp(tshark):
    capture = [udp(request(0x61), from_gateway=False), udp(system_values()[:30]), udp(system_values()[30:])]
    assert values(tshark, capture, name="bms.request_in") == [1]
    late_start = [udp(POLLS[9:])]
    assert values(tshark, late_start, "-d", f"udp.port=={carriers.GATEWAY_PORT},bms") == [10, 20, 30]


@pytest.mark.parametrize("options", [(), ("-2",)], ids=str)
def test_frames_that_began_before_the_claim(tshark, options):
    ask, tell = request(0x61), system_values()
    false_starts = [udp(b"~2012 and so on"), udp(b"NW\x0f\x00" + bytes(20))]
    capture = false_starts + [udp(ask[:5], from_gateway=False), udp(b"\0" + tell[:9]), udp(tell[9:30]),
                              udp(ask[5:], from_gateway=False), udp(tell[30:])]
    rows = tshark.fields(capture, ["bms.soc", "bms.request_in"], "-Y", "bms.soc", *options)
    assert rows == [{"bms.soc": [98], "bms.request_in": [6]}]


def test_other_network_traffic_is_left_alone(tshark):
    generator = random.Random(1)
    starts = [b"", b"~", b"~2012", b"\xa5\x01\x90\x08", b"NW", b"\xdd\x03\x00", b"\x55\xaa\xeb\x90", b"QUIT\r\n"]
    capture = [packet for port, start in enumerate(starts, 50000)
               for packet in tcp_stream(start + generator.randbytes(3000), 100, port)]
    capture += tcp_stream((modbus.read(1, 0, 2) + modbus.reply(1, bytes(4))) * 5, 8, 51000)
    capture += [udp(start + generator.randbytes(40)) for start in starts]
    assert is_untouched(tshark, capture)


@pytest.mark.parametrize("uuids", [(0xFF02, 0xFF01), (0xFFE1, 0xFFE1), (0xFFF2, 0xFFF1)], ids=str)
def test_bluetooth(tshark, uuids):
    capture = carriers.ble_session(*uuids, [(request(0x61), system_values(soc=soc)) for soc in (10, 20)])
    assert values(tshark, capture) == values(tshark, capture, "-2") == [10, 20]


@pytest.mark.parametrize("discovery", [ble_discovery, carriers.ble_long_discovery])
@pytest.mark.parametrize("opcode", [carriers.WRITE_REQUEST, carriers.WRITE_COMMAND])
@pytest.mark.parametrize("options", [(), ("-2",)], ids=str)
def test_both_kinds_of_write_are_joined_and_paired(tshark, discovery, opcode, options):
    writes = ble_write(request(0x61)[:9], opcode=opcode) + ble_write(request(0x61)[9:], opcode=opcode)
    capture = ble_connection() + discovery(0xFF02, 0xFF01) + writes + ble_notify(system_values())
    assert tshark.fields(capture, ["bms.request_in"], "-Y", "bms.soc", *options) == [{"bms.request_in": [5]}]


@pytest.mark.parametrize("options", [(), ("-2",)], ids=str)
def test_a_handle_is_a_serial_port_only_on_the_device_that_declared_it_and_from_then_on(tshark, options):
    writes = ble_write(request(0x61), 0x40) + ble_write(request(0x61), 0x41)
    capture = ble_connection(0x40) + ble_connection(0x41) + writes
    capture += ble_discovery(0xFF02, 0xFF01, 0x40) + ble_discovery(0xABCD, 0xABCE, 0x41) + writes
    assert tshark.fields(capture, ["frame.number"], "-Y", "bms", *options) == [{"frame.number": [9]}]


@pytest.mark.parametrize("has_addresses", [True, False])
def test_two_bluetooth_devices_are_joined_apart(tshark, has_addresses):
    capture = [packet for link in (0x40, 0x41)
               for packet in ble_connection(link) * has_addresses + ble_discovery(0xFF02, 0xFF01, link)]
    notifications = [ble_notify(system_values(soc=link), connection=link) for link in (0x40, 0x41)]
    assert values(tshark, capture + [packet for pair in zip(*notifications) for packet in pair]) == [0x40, 0x41]


def test_chatter_of_the_radio_module_or_the_phone_does_not_tear_a_frame(tshark):
    pieces = ble_notify(system_values())
    from_phone = [packet._replace(data=bytes(4) + packet.data[4:]) for packet in ble_notify(b"\1\0\xff\xff")]
    capture = ble_discovery(0xFFE1, 0xFFE1) + pieces[:2] + ble_notify(b"AT\r\n") + from_phone + pieces[2:]
    assert values(tshark, capture) == [98]


def test_att_still_pairs_a_write_request_with_its_response(tshark):
    capture = ble_connection() + ble_discovery(0xFF02, 0xFF01) + ble_write(request(0x61), opcode=carriers.WRITE_REQUEST)
    rows = tshark.fields(capture + carriers.ble_write_response(), ["bms.command", "btatt.request_in_frame"])
    assert rows[-2]["bms.command"] == [0x61] and rows[-1]["btatt.request_in_frame"] == [4]


def test_a_characteristic_known_only_from_a_listing_of_attributes(tshark):
    assert values(tshark, ble_connection() + carriers.ble_listing(0xFF01) + ble_notify(system_values())) == [98]


def test_bluetooth_without_discovery_needs_decode_as(tshark):
    capture = ble_connection() + ble_write(request(0x61)) + ble_notify(system_values())
    assert values(tshark, capture) == []
    assert values(tshark, capture, "-d", f"btatt.handle=={carriers.NOTIFY_HANDLE},bms") == [98]


def test_other_bluetooth_devices_are_left_alone(tshark):
    exchanges = [(modbus.read(0xFF, 0x100, 4), modbus.reply(0xFF, bytes(8))), (b"\x7e\x00\x05", b"~lamp on\r")]
    assert is_untouched(tshark, carriers.ble_session(0xFFF2, 0xFFF1, exchanges * 3))


def cooked(version, identifier, data, interface=1):
    frame = struct.pack("=IB3x", identifier, len(data)) + data.ljust(8, b"\0")
    if version == 1:
        return pcap.Packet(pcap.SLL, struct.pack(">HHH8xH", 1, 280, 0, 0x0C) + frame)
    return pcap.Packet(pcap.SLL2, struct.pack(">H2xIHBB8x", 0x0C, interface, 280, 1, 0) + frame)


def candump(tshark, identifier, data):
    path = tshark.new_path(".log")
    path.write_text(f"(1700000000.000000) can0 {identifier:0{8 if identifier > 0x7FF else 3}X}#{data.hex()}\n")
    return path


@pytest.mark.parametrize("kind", ["socketcan", "cooked", "cooked 2", "candump"])
def test_kinds_of_can_capture(tshark, kind):
    def capture(identifier, data):
        if kind == "candump":
            return candump(tshark, identifier, data)
        return [pcap.can(identifier, data) if kind == "socketcan" else cooked(len(kind.split()), identifier, data)]

    assert values(tshark, capture(0x351, LIMITS), name="bms.limit.charge_voltage") == [53.2]
    if kind != "candump":  # Wireshark 4.6 reads its error frames as data
        assert values(tshark, capture(pcap.CAN_ERROR | 0x40, bytes(8)), name="bms.finding") == ["can_errors"]


@pytest.mark.parametrize("kind", ["socketcan", "cooked"])
def test_error_frames_follow_wireshark_s_byte_order(tshark, kind):
    def findings(identifier, *options):
        swapped = int.from_bytes(identifier.to_bytes(4, "big"), "little")
        packet = cooked(1, swapped, bytes(8))
        if kind == "socketcan":
            packet = pcap.can(0, bytes(8))._replace(data=struct.pack(">IB3x8x", swapped, 8))
        return values(tshark, [packet] * 10, *options, name="bms.finding")

    assert findings(pcap.CAN_ERROR | 0x40, "-o", "can.byte_swap:TRUE") == ["can_errors"]
    # Read the other way round, 0x320 has the error flag.
    assert findings(0x320, "-o", "can.byte_swap:TRUE") == []


def test_only_faults_of_the_bus_count_as_errors(tshark):
    # The classes in the identifier, and the controller's state in byte 1.
    harmless = [(0x002, 0), (0x202, 0), (0x004, 0x01), (0x204, 0x01), (0x004, 0x02), (0x206, 0x03), (0x204, 0x40)]
    faults = [(0x20A, 0), (0x004, 0), (0x204, 0x04), (0x204, 0x11), (0x00C, 0x01), (0x020, 0), (0x080, 0), (0, 0)]
    capture = [cooked(2, pcap.CAN_ERROR | classes, bytes([0, state] + [0] * 6), bus)._replace(time=1 + bus + n / 100)
               for bus, (classes, state) in enumerate(harmless + faults) for n in range(10)]
    rows = tshark.fields(capture, ["bms.finding"])
    assert [row["bms.finding"] for row in rows[9::10]] == [[]] * len(harmless) + [["can_errors"]] * len(faults)


def test_interfaces_of_a_capture_on_any_are_buses(tshark):
    state = struct.pack("<HH", 55, 100)
    assert values(tshark, [cooked(2, 0x351, LIMITS), cooked(2, 0x355, b"\1\0\1\0", 2), cooked(2, 0x355, state)]) == [55]


def test_error_remote_and_cut_frames_are_not_data(tshark):
    capture = [pcap.can(flag | 0x351, LIMITS) for flag in (0, pcap.CAN_REMOTE, pcap.CAN_ERROR)]
    assert values(tshark, capture, name="bms.command") == [0x351]
    assert values(tshark, pcap.write(tshark.new_path(), capture, snap_length=14), name="bms.command") == []


def test_decode_as_overrides_the_can_heuristic(tshark):
    capture = [pcap.can(0x355, struct.pack("<HH", 55, 100))]
    assert values(tshark, capture) == []
    assert values(tshark, capture, "-d", "can.subdissector,bms") == [55]


@pytest.mark.parametrize("identifier, length", [(0x2F4, 8), (0x4F4, 8), (0x351, 6), (0x35E, 8)])
def test_other_can_data_that_fits_now_and_then_is_left_alone(tshark, identifier, length):
    chance = random.Random(1)
    fitting = {0x2F4: "1301 D711 33 00 6400", 0x4F4: "8C0A 05 9209 08 0000",
               0x351: LIMITS[:6].hex(), 0x35E: b"PYLON   ".hex()}[identifier]
    proof, zeros = pcap.can(identifier, bytes.fromhex(fitting)), pcap.can(identifier, bytes(length))
    other_equipment = [pcap.can(identifier, chance.randbytes(length)) for _ in range(5000)] + [proof]
    assert values(tshark, other_equipment, name="bms.command") == []
    # A battery that starts up without values is still found.
    assert values(tshark, [zeros] * 100 + [proof], "-2", name="bms.command") == [identifier] * 101
    misfit = pcap.can(identifier, b"\xff" * length)
    assert values(tshark, [misfit] * 4 + [proof], name="bms.command") == [identifier]
    assert values(tshark, [misfit] * 100 + [proof] * 6, name="bms.command") == [identifier]
