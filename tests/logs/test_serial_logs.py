"""Every serial format gives back exactly the frames that were logged."""
import struct

import pytest

from logs.converting import JUNK, attempt, check_all, content_of, convert_each, payloads, records, refusal, resaved
from logs.writing import BINARY_FRAMES, DIRECTED, REPLY, REQUEST, SERIAL, TEXT_FRAMES, pieces
from support import modbus, pcap, ydt

BARE_REQUEST, BARE_REPLY = REQUEST.decode().strip(), REPLY.decode().strip()
each_traffic = pytest.mark.parametrize("frames", [TEXT_FRAMES, BINARY_FRAMES], ids=["text", "binary"])


def written(result):
    return None if result.returncode else [record.data for record in pcap.read_serial(result.stdout)]


def wrapped(text, width):
    return "".join(part + "\n" for line in text.splitlines() for part in pieces(line, width))


@each_traffic
@pytest.mark.parametrize("name", SERIAL)
def test_a_format_gives_its_frames_however_it_is_saved(bmscap, name, frames):
    check_all(bmscap, resaved(SERIAL[name](frames)), frames)


@pytest.mark.parametrize("log", [
    f"{BARE_REQUEST}\n{BARE_REPLY}\n",
    f"Request frame: {BARE_REQUEST}\nResponse frame: `{BARE_REPLY}\\r`\n",
    f"{BARE_REQUEST}{BARE_REPLY}\n",
    f"{BARE_REQUEST[1:]}\n{BARE_REPLY[1:]}\n",
    f"sent {REQUEST[1:-1]!r}\ngot {REPLY[1:-1]!r}\n",
    f"sent {REQUEST[:-1]!r}\ngot {REPLY[:-1]!r}\ngot b'\\r'\n",
    f"{BARE_REQUEST}\n{BARE_REPLY[:50]}\n{BARE_REPLY[50:]}\n",
    f"[10:15:02.100]发→◇{BARE_REQUEST}\n[10:15:02.2]收←◆{BARE_REPLY[:20]}\n[10:15:02.3]收←◆{BARE_REPLY[20:]}\n",
], ids=range(8))
def test_bare_frames_get_their_marks_back(bmscap, log):
    check_all(bmscap, resaved(log), TEXT_FRAMES)


@pytest.mark.parametrize("name", DIRECTED)
def test_directions_are_kept(bmscap, name):
    log = DIRECTED[name](TEXT_FRAMES * 2)
    ways = log.encode(), log.encode("gbk"), "".join(f"> {line}\n" for line in log.splitlines())
    for way, found in convert_each(bmscap, enumerate(ways)):
        assert [record.sender for record in found] == [pcap.HOST, pcap.BMS] * 2, way


@pytest.mark.parametrize("name", ["plain hex", "unpadded hex", "hexdump -C"])
def test_quoting_and_decoration_are_no_direction(bmscap, name):
    log = "".join(f"> {line}\n" for line in SERIAL[name](TEXT_FRAMES).splitlines())
    assert [record.sender for record in records(bmscap, log)] == [pcap.UNKNOWN] * 2


@each_traffic
@pytest.mark.parametrize("write", [
    lambda frame: frame.hex(" "),
    lambda frame: frame.hex(":").upper(),
    lambda frame: frame.hex(),
    lambda frame: ", ".join(f"0x{byte:02X}" for byte in frame),
    lambda frame: f"data {frame!r}",
    lambda frame: f"[10:15:02][D][uart_debug:114]: <<< {frame.hex(':').upper()}",
], ids=["spaced", "colons", "packed", "0x", "Python", "ESPHome"])
def test_lines_may_be_wrapped_anywhere(bmscap, write, frames):
    log = "".join(write(frame) + "\n" for frame in frames)
    check_all(bmscap, ((width, wrapped(log, width)) for width in range(40, 101)), frames)


def test_bare_frames_may_be_wrapped_anywhere(bmscap):
    log = f"{BARE_REQUEST}\nThe battery's answer is {BARE_REPLY}\n"
    check_all(bmscap, ((width, wrapped(log, width)) for width in range(26, 101)), TEXT_FRAMES)


@each_traffic
@pytest.mark.parametrize("label", ["", "RX: ", "got "])
def test_hex_may_come_in_pieces_of_any_size(bmscap, label, frames):
    check_all(bmscap, ((size, "".join(f"{label}{piece.hex(' ')}\n" for piece in pieces(b"".join(frames), size)))
                       for size in range(1, 20)), frames)


# A decimal number that is cut short is another number, and only its last line tells hexdump's padding from a byte.
@each_traffic
@pytest.mark.parametrize("name", [name for name in SERIAL if "decimal" not in name and name != "hexdump"])
def test_a_log_cut_anywhere_gives_no_byte_that_was_not_sent(bmscap, name, frames):
    log = SERIAL[name](frames).rstrip()
    for end, found in convert_each(bmscap, ((log[:-cut][-60:], log[:-cut]) for cut in range(1, 14))):
        assert b"".join(frames).startswith(b"".join(content_of(found))), end


@pytest.mark.parametrize("paste", [BARE_REQUEST, REQUEST.hex(), REQUEST.hex(" "), repr(REQUEST), REQUEST])
def test_one_pasted_frame_needs_no_newline(bmscap, paste):
    assert payloads(bmscap, paste) == [REQUEST]


@pytest.mark.parametrize("line", [
    "len 20 {}", "20: {}", "[20] {}", "3 {}", "COM3:{}", "{} (20 bytes)", "{} 20 bytes", "Mar 09 10:15:02 bms[12]: {}",
    "09.03.24 10:15:02 {}", "12.345 {}", "10:15 {}", "Received 20 bytes: {}", "| 12 | {} |", "{}  ~20024642E00202FD33.",
])
def test_numbers_beside_the_data_are_left_out(bmscap, line):
    assert payloads(bmscap, line.format(REQUEST.hex(" ")) + "\n") == [REQUEST]


@pytest.mark.parametrize("log", [
    "Tx:000011-{0}\nRx:000012-{1}", "Tx:011-10:15:02.123-{0}\nRx:012-10:15:02.223-{1}", "I send `{0}` and see `{1}`.",
    "TX: {0} ({2})\nRX: {1} ({3})",
])
@pytest.mark.parametrize("frames", [[REQUEST, REPLY], [modbus.read(1, 0x1290, 2), modbus.reply(1, bytes(4))]])
def test_frames_joined_to_a_line_number_or_sharing_a_line(bmscap, log, frames):
    text = log.format(*(frame.hex(" ") for frame in frames), *(frame.hex() for frame in frames))
    assert payloads(bmscap, text + "\n") == frames


@pytest.mark.parametrize("write", [
    lambda data: data.hex(" "), bytes.hex, repr, lambda data: data.decode().replace("\r", " "),
    lambda data: f"[D][uart_debug:114]: <<< {data.hex(':')}",
], ids=["spaced", "packed", "Python", "bare", "ESPHome"])
def test_a_line_of_many_parts_is_read_whole(bmscap, write):
    frames = TEXT_FRAMES * 1500
    check_all(bmscap, [("one line", write(b"".join(frames)) + "\n")], frames)


def test_damaged_frames_and_noise_are_kept(bmscap):
    traffic = [REQUEST, b"\xff\x00\xfe\xfc\x80", REQUEST, ydt.damaged(REPLY)]
    names = "ESPHome hex", "plain hex", "0x list", "Python", "SSCOM", "socat -x"
    check_all(bmscap, ((name, SERIAL[name](traffic)) for name in names), traffic)
    assert payloads(bmscap, traffic[-1].decode().strip() + "\n") == traffic[-1:]


def test_a_frame_that_another_interrupts_stays_one_record_in_its_place(bmscap):
    log = f"<<< {REPLY[:40].hex(' ')}\n>>> {REQUEST.hex(' ')}\n<<< {REPLY[40:].hex(' ')}\n"
    assert payloads(bmscap, log) == [REPLY, REQUEST]


def test_a_frame_that_never_ends_holds_up_nothing(bmscap):
    log = f"<<< {REPLY[:40].hex(' ')}\n" + f">>> {REQUEST.hex(' ')}\n" * 9000
    check_all(bmscap, [("torn", log)], [REPLY[:40]] + [REQUEST] * 9000)


@pytest.mark.parametrize("preamble", [0, 3000])
def test_esphome_components_do_not_add_to_the_debugger(bmscap, preamble):
    echo = f"[10:15:02][W][bms:042]: Buffer cleared due to reset: {REQUEST.hex('.').upper()} (20)\n"
    assert payloads(bmscap, echo * preamble + SERIAL["ESPHome hex"](TEXT_FRAMES) + echo) == TEXT_FRAMES


def test_esphome_printing_in_two_forms_counts_once(bmscap):
    lines = [SERIAL[name]([REQUEST]) for name in ("ESPHome hex", "ESPHome string")]
    assert payloads(bmscap, "".join(lines * 2)) == [REQUEST] * 2


def test_esphome_ports_give_buses_and_rates(bmscap):
    log = "".join(f"\\033[0;36m[D][uart_debug:114]: {prefix}{mark} {frame.hex(':')}\\033[0m\n"
                  for mark, frame in ((">>>", REQUEST), ("<<<", REPLY))
                  for prefix in ("|9600:8:NONE:1|left ", "|115200:8:EVEN:1|right "))
    assert [(record.bus, record.baud, record.data) for record in records(bmscap, log)] == [
        (0, 9600, REQUEST), (1, 115200, REQUEST), (0, 9600, REPLY), (1, 115200, REPLY)]


def test_bytes_from_a_wrong_baud_rate_are_converted_where_the_log_calls_them_traffic(bmscap):
    result = attempt(bmscap, "[D][uart_debug:114]: <<< 00:F8:80:00\n")
    assert written(result) == [b"\x00\xf8\x80\x00"]
    assert b"check the baud rate" in result.stderr


def test_python_reprints_count_once_but_retries_and_echoes_stay(bmscap):
    write = modbus.seal(bytes.fromhex("010600010003"))
    log = (f"full command: {REQUEST!r}\nsending {REQUEST!r}\nresponse was b''\n" * 2
           + f"response was {REPLY!r}\ndecoding {REPLY!r}\nresponse payload {REPLY[13:-5]!r}\n"
           + f"sending {write!r}\nreceived {write!r}\n")
    assert payloads(bmscap, log) == [REQUEST, REQUEST, REPLY, write, write]


def test_hex_that_a_program_prints_again_counts_once(bmscap):
    log = f"RECV: {REPLY.hex(' ')}\nProcessing: {REPLY.hex(' ')}\n" * 2
    assert payloads(bmscap, log) == [REPLY] * 2


def test_a_frame_may_be_grouped_by_its_fields(bmscap):
    assert payloads(bmscap, "DD A5 03 00 FFFD 77\n") == [bytes.fromhex("DDA50300FFFD77")]


def test_packed_rows_of_noise_between_frames_are_kept(bmscap):
    traffic = [REQUEST, bytes(99), REQUEST]
    assert payloads(bmscap, wrapped(b"".join(traffic).hex(), 60)) == traffic


def test_hexdump_repeats_a_row_for_a_star(bmscap):
    frame = ydt.frame(0, bytes(50))
    rows = SERIAL["hexdump -C"]([frame]).splitlines(keepends=True)
    assert payloads(bmscap, "".join(rows[:2] + ["*\n"] + rows[7:])) == [frame]


def test_rows_missing_from_a_dump_are_flagged(bmscap):
    rows = SERIAL["xxd"]([REQUEST, REPLY, REQUEST]).splitlines(keepends=True)
    flags = [record.flags & pcap.BYTES_LOST for record in records(bmscap, "".join(rows[:3] + rows[4:]))]
    assert flags == [0, 0, pcap.BYTES_LOST, 0]


def test_the_text_column_is_no_data_even_with_its_blanks_squeezed(bmscap):
    rows = SERIAL["xxd"]([REQUEST, b"1234567890AB", b"1234"]).splitlines()
    assert payloads(bmscap, "".join(" ".join(row.split()) + "\n" for row in rows)) == [REQUEST, b"1234567890AB1234"]


def test_socat_text_runs_into_the_next_header(bmscap):
    log = "".join(f"{mark} 2024/03/09 10:15:02.100214  length={len(data)} from=0 to=9\n"
                  + data.decode().replace("\r", "\\r")
                  for mark, data in ((">", REQUEST + b"\n"), ("<", REPLY[:50]), ("<", REPLY[50:])))
    assert payloads(bmscap, log) == [REQUEST, b"\n", REPLY]


def test_socat_text_with_lost_bytes_is_refused(bmscap):
    assert "socat -x" in refusal(bmscap, "> 2024/03/09 10:15:02.100214  length=8 from=0 to=7\n......E.")


def test_saleae_errors_flag_their_record(bmscap):
    log = SERIAL["Logic 1 hex"]([REQUEST]) + "1.0,0x00,,Error\n"
    assert [record.flags for record in records(bmscap, log)] == [0, pcap.LINE_ERROR]


def test_a_saleae_byte_without_a_time_is_kept(bmscap):
    log = SERIAL["Logic 1 hex"]([REQUEST]).replace("-0.010000", "#VALUE!")
    assert [(record.flags, record.data) for record in records(bmscap, log)] == [(pcap.TIME_MADE_UP, REQUEST)]


@pytest.mark.parametrize("stream", [
    REQUEST + REPLY, REPLY[40:] + REQUEST + b"\0" + REPLY, b"\xff\xfe" + REQUEST, b"".join(BINARY_FRAMES),
    bytes(300000) + REPLY * 100], ids=range(5))
def test_a_binary_dump_comes_back_byte_for_byte(bmscap, stream):
    cut = payloads(bmscap, stream)
    assert b"".join(cut) == stream
    assert set(cut) & set(TEXT_FRAMES + BINARY_FRAMES)


def user_capture(folder, link):
    packets = [pcap.Packet(link, REQUEST + REPLY[:10], 0.5), pcap.Packet(link, REPLY[10:], 2)]
    return pcap.write(folder / "user.pcap", packets).read_bytes()


@pytest.mark.parametrize("link", [pcap.USER0, pcap.USER0 + 15])
def test_a_user_capture_is_cut_into_frames(bmscap, tmp_path, link):
    assert [(record.time, record.flags, record.data) for record in records(bmscap, user_capture(tmp_path, link))] == [
        (pcap.EPOCH + 0.5, 0, frame) for frame in TEXT_FRAMES]


def test_a_torn_capture_gives_what_it_has(bmscap, tmp_path):
    result = attempt(bmscap, user_capture(tmp_path, pcap.USER0)[:-5])
    assert written(result) == [REQUEST, REPLY[:10]]
    assert b"rest of the capture cannot be read" in result.stderr


@pytest.mark.parametrize("second", [(pcap.SOCKETCAN, 256), (pcap.USER0, 128)])
def test_a_pcapng_with_unlike_interfaces_is_refused_with_the_cure(bmscap, second):
    blocks = [(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)), (1, struct.pack("<HxxI", pcap.USER0, 256)),
              (1, struct.pack("<HxxI", *second)),
              (6, struct.pack("<5I", 0, 0, 0, len(REQUEST), len(REQUEST)) + REQUEST)]
    content = b"".join(struct.pack(f"<II{len(body)}sI", kind, len(body) + 12, body, len(body) + 12)
                       for kind, body in blocks)
    message = refusal(bmscap, content)
    assert "differ in link type or snap length" in message and "editcap" in message


def test_other_captures_need_no_converting(bmscap, tmp_path):
    assert "already a capture" in refusal(bmscap, user_capture(tmp_path, pcap.SOCKETCAN))


@pytest.mark.parametrize("junk", JUNK + ["\n".join(JUNK)], ids=range(len(JUNK) + 1))
def test_prose_is_no_traffic(bmscap, junk):
    assert "no traffic" in refusal(bmscap, junk + "\n")


def test_decimal_numbers_after_0x_are_refused(bmscap):
    assert "line 2: numbers such as 0x255" in refusal(bmscap, "Daly\n0x165, 0x1, 0x144, 0x8, 0x2, 0x255\n")
