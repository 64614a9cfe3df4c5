"""Several sources at once, gateways and standard input."""
import os
import socket
import subprocess
import time

from live.rig import PATIENCE, REPLY, REQUEST, SLOW, joined
from support import pcap


def address(server):
    return "tcp://%s:%d" % server.getsockname()


def test_two_ports_make_one_bus_whose_frames_pair(start, new_port, tshark):
    host, bms = new_port(), new_port()
    capture = start("--bms", bms.path, "--host", host.path, "-b", 9600)
    for _ in range(10):
        host.send(REQUEST)
        bms.send(REPLY)
    capture.stop()
    assert [(record.bus, record.sender, record.data) for record in capture.records] == [
        (0, pcap.HOST, REQUEST), (0, pcap.BMS, REPLY)] * 10
    rows = tshark.fields(capture.output, ["bms.request_in"])
    assert [row["bms.request_in"] for row in rows[1::2]] == [[number] for number in range(1, 20, 2)]


def test_records_are_in_the_order_of_their_first_bytes(start, new_port):
    host, bms = new_port(), new_port()
    capture = start("--host", host.path, "--bms", bms.path, "-b", SLOW)
    bms.send(REPLY[:40])
    host.send(REQUEST)
    time.sleep(0.3)  # longer than a record waits for a source that holds nothing
    bms.send(REPLY[40:])
    records = capture.wait_for_records(2)
    assert [record.data for record in records] == [REPLY, REQUEST]
    assert records[0].time < records[1].time


def test_each_bus_has_its_number_and_settings(start, new_port):
    ports = [new_port() for _ in range(4)]
    capture = start("-i", ports[0].path, "-b", 9600, "--host", ports[1].path, "--bms", ports[2].path, "-b", 115200,
                    "-i", ports[3].path, "-b", 19200)
    for port in ports:
        port.send(REQUEST)
    assert [(record.bus, record.sender, record.baud) for record in capture.wait_for_records(4)] == [
        (0, pcap.UNKNOWN, 9600), (1, pcap.HOST, 115200), (1, pcap.BMS, 115200), (2, pcap.UNKNOWN, 19200)]


def test_one_bus_goes_on_while_another_is_unplugged(start, new_port):
    steady, loose = new_port(), new_port()
    capture = start("-i", steady.path, "-i", loose.path, "-b", 9600)
    loose.unplug()
    capture.wait_for_message(": lost")
    steady.send(REQUEST)
    assert [(record.bus, record.flags) for record in capture.wait_for_records(1)] == [(0, 0)]


def test_a_gateway_is_heard_and_never_spoken_to(start, gateway):
    capture = start("-i", address(gateway))
    with gateway.accept()[0] as connection:
        connection.sendall(b"\xff\xff\xff\x00" + REQUEST + REPLY)
        records = capture.wait_for_records(3)
        capture.stop()
        assert connection.recv(100) == b""
    assert [record.data for record in records] == [b"\xff\xff\xff\x00", REQUEST, REPLY]
    assert {(record.baud, record.line, record.flags) for record in records} == {(0, (0, 0, 0), 0)}


def test_messages_do_not_reach_the_gateway_when_standard_error_is_closed(start, gateway):
    capture = start("-i", address(gateway), "--duration", 0.1, wait=False, preexec_fn=lambda: os.close(2))
    with gateway.accept()[0] as connection:
        assert capture.wait() == 0
        assert connection.recv(100) == b""


def test_a_restarted_gateway_is_called_again_and_the_gap_flagged(start, gateway):
    capture = start("-i", address(gateway), "-b", 9600)
    with gateway.accept()[0] as connection:
        connection.sendall(REQUEST)
        place = gateway.getsockname()
        gateway.close()
    capture.wait_for_message(": lost")
    time.sleep(0.7)  # lets a call be refused
    with socket.create_server(place) as restarted:
        restarted.settimeout(PATIENCE)
        restarted.accept()[0].close()
        with restarted.accept()[0] as connection:
            connection.sendall(REPLY + REQUEST)
            records = capture.wait_for_records(3)
            capture.stop()
    assert [(record.data, record.baud, record.flags) for record in records] == [
        (REQUEST, 9600, 0), (REPLY, 9600, pcap.BYTES_LOST), (REQUEST, 9600, 0)]
    assert capture.messages.count(": lost") == 1


def test_standard_input_is_read_to_its_end(start):
    capture = start("-i", "-", "-b", 300, stdin=subprocess.PIPE)
    capture.process.communicate(b"\xff\xff" + REQUEST * 100 + REPLY[:9], PATIENCE)
    assert capture.wait() == 0
    assert [record.data for record in capture.records] == [b"\xff\xff", *[REQUEST] * 100, REPLY[:9]]
    assert all(record.flags == 0 and record.time <= time.time() for record in capture.records)


def test_the_times_of_a_redirected_file_are_flagged_as_made_up(start, tmp_path):
    dump = tmp_path / "dump"
    dump.write_bytes(REQUEST + REPLY)
    with open(dump) as source:
        capture = start("-i", "-", stdin=source)
    assert capture.wait() == 0
    assert [record.flags for record in capture.records] == [pcap.TIME_MADE_UP] * 2


def test_a_flood_is_not_held_up_by_a_frame_that_never_ends(start, port):
    capture = start("-i", port.path, "-i", "-", "-b", 1, stdin=subprocess.PIPE)
    port.send(REPLY[:30])
    capture.process.stdin.write(REPLY * 30_000)
    capture.process.stdin.flush()
    assert capture.output.stat().st_size > 1_000_000
    capture.stop()
    assert joined(capture.records) == REPLY[:30] + REPLY * 30_000
