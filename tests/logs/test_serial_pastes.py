"""Pastes in which programs repeat themselves, name devices, or were mangled on the way."""
import struct

import pytest

from logs.converting import attempt, check_all, payloads, records, refusal, resaved
from logs.writing import BINARY_FRAMES, REPLY, REQUEST, SERIAL, TEXT_FRAMES, pieces, shown
from support import modbus, pcap, ydt

POLL = bytes.fromhex("DDA50300FFFD77")
CELLS = b"\xdd\x04\x00\x20" + b"\x0c\xe4" * 2 + bytes(28) + struct.pack(">H", -(0x20 + 2 * 0xF0) & 0xFFFF) + b"\x77"
OTHER_CELLS = CELLS.replace(b"\x0c\xe4", b"\x0d\xe3")


def lines(label, parts, write=lambda data: data.hex(" ")):
    return "".join(f"{label}{write(part)}\n" for part in parts)


def growing(frame, step):
    return [frame[:end] for end in range(step, len(frame) + step, step)]


@pytest.mark.parametrize("request_, reply", [TEXT_FRAMES, BINARY_FRAMES, (POLL, CELLS)], ids=["text", "Modbus", "JBD"])
def test_bytes_that_are_printed_again_count_once(bmscap, request_, reply):
    sent, received = lines("TX: ", [request_]), lines("RX: ", pieces(reply, 10))
    logs = {
        "after the answer": sent + received + lines("asked with ", [request_]),
        "whole": sent + received + lines("Response: ", [reply]),
        "cut differently": sent + received + "[I][bms:380]: record\n" + lines("[V][bms:381]:  ", pieces(reply, 16)),
        "in another notation": sent + received + lines("parsing ", [reply], repr),
        "in decimal": sent + received + lines("values ", [reply], lambda data: str(list(data))),
        "as a dump": sent + received + SERIAL["hexdump -C"]([reply]),
        "as a growing buffer": sent + lines("RX buffer: ", growing(reply, 9)),
        "growing by a byte": sent + lines("RX buffer: ", growing(reply, 1)),
        "with a growing buffer": sent + "".join(lines("RX: ", [part]) + lines("so far: ", [whole])
                                                for part, whole in zip(pieces(reply, 10), growing(reply, 10))),
        "before it is sent": lines("built command ", [request_]) + sent + received,
    }
    check_all(bmscap, ((name, log * 3) for name, log in logs.items()), [request_, reply] * 3)


def test_bytes_that_are_sent_again_count_again(bmscap):
    check_all(bmscap, enumerate([
        lines("TX: ", [POLL] * 3),
        lines("TX: ", [POLL]) + lines("Retry, sending: ", [POLL] * 2),
        "".join(lines(f"10:15:0{second}.100 {label}: ", [POLL]) for second, label in enumerate(["TX", "send", "TX"])),
        lines("command: ", [POLL]) + lines("TX: ", [POLL] * 3),
    ]), [POLL] * 3)
    split = lines("RX head: ", [CELLS[:4]]) + lines("RX body: ", pieces(CELLS[4:-3], 8))
    split += lines("RX end: ", [CELLS[-3:]])
    assert payloads(bmscap, split * 3) == [CELLS] * 3


def buses(bmscap, names, requests=(POLL, POLL)):
    log = "".join(lines(f"{name} TX: ", [request]) for name, request in zip(names, requests))
    log += "".join(lines(f"{name} RX: ", [part]) for parts in zip(pieces(CELLS, 20), pieces(OTHER_CELLS, 20))
                   for name, part in zip(names, parts))
    found = records(bmscap, log * 2)
    return [(record.bus, record.data) for record in found], {record.flags & pcap.BLUETOOTH for record in found}


@pytest.mark.parametrize("names", [
    ("DEBUG (MainThread) [bms_ble] SHED-A|0000:", "DEBUG (MainThread) [bms_ble] SHED-B|0101:"),
    ("[C8:47:80:00:00:01]", "[C8:47:80:00:00:02]"), ("/dev/ttyUSB0", "/dev/ttyUSB1"), ("garage:", "cellar:"),
    ("[Battery 1]", "[Battery 2]"),
], ids=lambda names: names[0])
def test_named_devices_are_buses(bmscap, names):
    found, flags = buses(bmscap, names)
    assert found == [(0, POLL), (1, POLL), (0, CELLS), (1, OTHER_CELLS)] * 2
    assert flags == {pcap.BLUETOOTH if "ble" in names[0] else 0}


def test_functions_and_threads_are_no_devices(bmscap):
    other = bytes.fromhex("DDA50400FFFC77")
    for names, requests in (("read_info:", "read_cells:"), (POLL, other)), (("[Thread-1]", "[Thread-2]"), (POLL, POLL)):
        log = "".join(lines(f"{name} TX: ", [request]) + lines(f"{name} RX: ", [CELLS])
                      for name, request in zip(names, requests))
        assert [record.bus for record in records(bmscap, log)] == [0] * 4


def test_the_two_sides_of_a_bluetooth_bridge_are_kept_apart(bmscap):
    log = "".join(lines(label, [frame]) for label, frame in (
        ("BLE write: ", POLL), ("RS485 received: ", REQUEST), ("BLE received: ", CELLS), ("RS485 sent: ", REPLY)))
    assert [(record.bus, record.flags & pcap.BLUETOOTH) for record in records(bmscap, log)] == [
        (0, pcap.BLUETOOTH), (1, 0)] * 2


def rows(offset, size=16):
    return lambda frames: "".join(f"{offset.format(size * index)} {row.hex(' ')}\n"
                                  for index, row in enumerate(pieces(b"".join(frames), size)))


@pytest.mark.parametrize("frames", [TEXT_FRAMES, BINARY_FRAMES], ids=["text", "binary"])
def test_further_notations(bmscap, frames):
    request, reply = frames
    logs = {
        "decimal": lines("DEBUG:Pack:", frames, lambda data: str(list(data))),
        "decimal pieces": lines("RX: ", [request, *pieces(reply, 20)], lambda data: " ".join(map(str, data))),
        "signed": lines("got ", frames, lambda data: str(list(struct.unpack(f"{len(data)}b", data)))),
        "byte a line": lines("[V][modbus:210]: Modbus write: ", [request], lambda data: data.hex(".")) + "".join(
            f"[V][modbus:042]: Modbus received Byte  {byte} (0X{byte:x})\n" for byte in reply),
        "0x offsets": rows("0x{:02x}")(frames),
        "0x offsets with colons": rows("0x{:02X}:", 8)(frames),
        "labelled rows": rows("[D][bms:12]: 0x{:02X}:")(frames),
        "rows with 0x throughout": rows("0x{:02X}:", 8)(frames).replace(" ", " 0x"),
        "ESP-IDF's dump": "".join(f"I (200) bms: 0x{0x3FFB4284 + 16 * index:x}   {row.hex(' '):47}  |{shown(row)}|\n"
                                  for index, row in enumerate(pieces(request + reply, 16))),
        "decimal in prose": lines("sent ", frames, lambda data: f"{list(data)} to the board"),
        "prose before joined lines": "my log: " + SERIAL["ESPHome hex"](frames).replace("\n", " "),
        "short offsets": rows("{:02x}:")(frames),
        "spaced text column": "".join(f"{row.hex(' '):47}   {' '.join(shown(row))}\n"
                                      for row in pieces(request + reply, 16)),
        "HTML": SERIAL["ESPHome hex"](frames).replace(">", "&gt;").replace("<", "&lt;").replace("\n", "<br>\n"),
        **{f"{name} without line ends": SERIAL[name](frames).replace("\n", " ")
           for name in ("ESPHome hex", "ESPHome string", "arrows", "0x list", "Python", "SSCOM", "ESP-IDF",
                        "hexdump -C", "xxd")},
    }
    check_all(bmscap, logs.items(), frames)
    check_all(bmscap, resaved(logs["decimal"]), frames)


def test_frames_may_be_spaced_by_hand(bmscap):
    digits = REPLY[1:-1].decode()
    check_all(bmscap, enumerate([
        f"~{digits[:12]} {digits[12:14]}  {' '.join(pieces(digits[14:], 4))}\n",
        f"reply: ~ {' | '.join(pieces(digits, 2))} (16 cells)\n",
        f"7E {' '.join(pieces(digits, 2))} 0D\n",
    ]), [REPLY])


def test_a_frame_may_hold_plain_text(bmscap):
    body = f"21014600{ydt.frame(0, bytes(6))[9:13].decode()}Pack 48-100 "
    frame = f"~{body}{-sum(body.encode()) & 0xFFFF:04X}\r".encode()
    assert payloads(bmscap, f"RX: {frame.decode().strip()}\n") == [frame]


def test_a_heading_gives_its_direction_to_all_pieces(bmscap):
    log = "Received from the board:\n\n" + lines("part: ", pieces(CELLS, 20), bytes.hex)
    assert [(record.sender, record.data) for record in records(bmscap, log)] == [(pcap.BMS, CELLS)]


def test_a_cut_frame_and_a_payload_are_called_so(bmscap):
    for paste in f"reply: {REPLY[:41].decode()}"[:-1], f"RX: {CELLS[:20].hex(' ')}":
        assert "only the start of a frame" in refusal(bmscap, paste + "\n")
    message = refusal(bmscap, f"[D][bms:252]: Cells: {CELLS[4:-3].hex('.')} (32)\n")
    assert "payload" in message and "line 1" in message


def test_bytes_that_were_not_read_are_counted_and_quoted(bmscap):
    result = attempt(bmscap, lines("TX: ", [modbus.read(1, 0, 2)]) + lines("cell table ", [CELLS[4:20]] * 2))
    assert b'2 lines look like traffic and were not read; the first is line 2: "cell table 0c e4' in result.stderr
