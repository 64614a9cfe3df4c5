"""-b auto, against a line that garbles its bytes as a UART at the wrong rate does."""
import time

import pytest

from live.rig import REPLY, REQUEST, joined, wait_for
from support import modbus, pcap


def as_heard(data, sent_at, heard_at):
    """Samples the wire in the middle of each of the listener's bits."""
    wire = [level for byte in data for level in (0, *(byte >> bit & 1 for bit in range(8)), 1)]
    step, at, heard = sent_at / heard_at, 0.0, bytearray()
    while at < len(wire):
        if wire[int(at)]:
            at = int(at) + 1
            continue
        samples = (int(at + step * (bit + 1.5)) for bit in range(8))
        heard.append(sum((wire[index] if index < len(wire) else 1) << bit for bit, index in enumerate(samples)))
        at += step * 9.5
    return bytes(heard)


def talk_until_found(capture, port, frames, baud):
    """Returns all that the port received."""
    heard = bytearray()

    def poll():
        burst = as_heard(frames, baud, port.baud)
        port.send(burst)
        heard.extend(burst)
        time.sleep(0.05)
        return ": found" in capture.messages
    wait_for(poll, "the baud rate")
    return bytes(heard)


@pytest.mark.parametrize("baud, frames", [(9600, REQUEST + REPLY), (115200, modbus.read(1, 0x1200, 8)),
                                          (19200, REQUEST + REPLY), (2400, REQUEST + REPLY)],
                         ids=["9600", "115200", "19200", "2400"])
def test_the_rate_is_found_and_nothing_heard_is_lost(start, port, baud, frames):
    capture = start("-i", port.path, "-b", "auto")
    heard = talk_until_found(capture, port, frames, baud)
    port.send(REQUEST)
    assert f"found {baud} baud" in capture.messages and port.baud == baud
    capture.stop()
    records = capture.records
    assert joined(records) == heard + REQUEST
    probing = [record for record in records if record.flags]
    assert records[:len(probing)] == probing and all(record.flags == pcap.PROBING for record in probing)
    assert {record.baud for record in records[len(probing):]} == {baud}
    order = [9600, 115200, 19200, 38400, 57600, 4800, 2400]
    assert {record.baud for record in probing} >= set(order[:order.index(baud)])
    assert port.sent_back() == b""


def test_the_other_wire_of_a_uart_follows(start, new_port):
    host, bms = new_port(), new_port()
    capture = start("--host", host.path, "--bms", bms.path, "-b", "auto")
    talk_until_found(capture, host, REQUEST, 115200)
    wait_for(lambda: bms.baud == 115200, "the silent wire to follow")
    bms.send(REPLY)
    capture.stop()
    assert [(record.baud, record.flags) for record in capture.records if record.sender == pcap.BMS] == [(115200, 0)]


def test_the_rate_is_kept_through_noise_and_replugging(start, port):
    capture = start("-i", port.path, "-b", "auto")
    talk_until_found(capture, port, REQUEST, 115200)
    port.send(bytes(5000))
    port.unplug()
    capture.wait_for_message(": lost")
    port.plug()
    capture.wait_for_message(": reopened")
    assert port.baud == 115200
