"""CAN lines of any form give back the frames that were logged, or a refusal; never other frames."""
import os
import random

import pytest

from logs.can_forms import BATTERY, FORMS, STRANGER, TIMED, write
from logs.converting import JUNK, attempt, can_frames, check_all, content_of, convert_each, interfaces, refusal, resaved
from support import pcap
from support.pcap import CAN_EXTENDED

each_traffic = pytest.mark.parametrize("frames", [BATTERY, STRANGER], ids=["battery", "stranger"])


@each_traffic
def test_each_form_gives_its_frames_and_times(bmscap, frames):
    for name, found in convert_each(bmscap, ((name, write(name, frames)) for name in FORMS)):
        assert content_of(found) == frames, name
        milliseconds = [round((frame.time - found[0].time) * 1000) for frame in found]
        assert milliseconds == [10 * index if name in TIMED else 0 for index in range(len(frames))], name


@pytest.mark.parametrize("name", ["millis", "ESPHome lambda", "CANalyst", "mcp_can", "notes", "bare"])
def test_a_form_gives_its_frames_however_it_is_saved(bmscap, name):
    ways = resaved(write(name, BATTERY))
    check_all(bmscap, (way for way in ways if (name, way[0]) != ("CANalyst", "cp1252")), BATTERY)


def test_lines_that_lost_their_ends_are_parted_again(bmscap):
    names = "Arduino monitor", "ESP-IDF", "ESPHome lambda", "mcp_can", "autowp", "python-can print", "like candump"
    check_all(bmscap, ((name, write(name, BATTERY).removeprefix(FORMS[name][0]).replace("\n", " ")) for name in names),
              BATTERY)


@pytest.mark.parametrize("name", ["millis", "mcp_can", "OpenDTU", "bare", "packed", "cansniffer"])
def test_a_frame_that_is_cut_short_is_left_out(bmscap, name):
    log = write(name, BATTERY * 2).rstrip()
    for end, found in convert_each(bmscap, ((log[:-cut][-60:], log[:-cut]) for cut in range(1, 40))):
        assert set(content_of(found)) == set(BATTERY), end


def test_the_layout_is_told_and_a_damaged_line_is_quoted(bmscap):
    result = attempt(bmscap, write("millis", BATTERY) + "233170  351  8  30 2 F4\n")
    assert content_of(pcap.read_can(result.stdout)) == BATTERY
    assert result.stderr.decode().splitlines() == [
        "format can-lines: 7 frames, 1 line skipped",
        "layout: hex identifier in column 2; length in column 3; unpadded hex data in column 4; "
        "time in column 1, taken for milliseconds",
        'bmscap: 1 line looks like traffic and was not read; the first is line 8: "233170  351  8  30 2 F4"']


@pytest.mark.parametrize("identifier", [0x306, CAN_EXTENDED | 0x4200])
@pytest.mark.parametrize("name", ["Seeed", "TWAI example", "ESP-IDF example", "aligned", "bare", "notes"])
def test_an_empty_frame_without_a_length_is_counted_as_unread(bmscap, name, identifier):
    result = attempt(bmscap, write(name, [*BATTERY, (identifier, b""), *BATTERY]))
    assert content_of(pcap.read_can(result.stdout)) == BATTERY * 2
    count, _, quote = result.stderr.decode().partition("; the first is line ")
    assert count.endswith("1 line looks like traffic and was not read")
    number = identifier & ~CAN_EXTENDED
    assert f"{number:X}" in quote or str(number) in quote


def test_a_log_may_have_several_layouts_and_begin_late(bmscap):
    log = "[I][app:102]: waiting for the battery\n" * 5000 + write("mcp_can", BATTERY) + write("millis", STRANGER)
    assert can_frames(bmscap, log) == BATTERY + STRANGER


def test_a_radix_that_nothing_shows_is_refused_until_it_is_given(bmscap):
    log = "".join(f"ID: {identifier} DLC: 2 Data: 20 2\n" for identifier in (101, 102, 103))
    assert "decimal data" in refusal(bmscap, log) and "base hex" in refusal(bmscap, log)
    assert can_frames(bmscap, "base hex\n" + log)[0] == (0x101, b"\x20\x02")
    assert can_frames(bmscap, "base dec\n" + log)[0] == (101, b"\x14\x02")


def test_columns_that_could_be_swapped_are_refused(bmscap):
    assert "ambiguous" in refusal(bmscap, "1A0 2B0 2 01 02\n1B0 2C0 3 01 02 0F\n" * 3)
    assert "begins and ends" in refusal(bmscap, "351 1 30 2 F4\n355 1 32 0\n356 1 7E 14 F6 FF\n")


def test_lines_without_evidence_need_the_format(bmscap):
    log = "1A4 0A 1B 2C 3D\n0C9 FF 00 10 00\n"
    assert "--format can-lines" in refusal(bmscap, log)
    for name in "can-lines", "savvycan":
        assert can_frames(bmscap, log, "--format", name) == [(0x1A4, b"\x0a\x1b\x2c\x3d"), (0xC9, b"\xff\0\x10\0")]


def generated(rng):
    """Frames, and a log of them in a layout that no tool need have."""
    pick = rng.choice
    pool = rng.sample(BATTERY, rng.randint(3, 7)) if rng.random() < 0.4 else [
        (CAN_EXTENDED | rng.randrange(1 << 24, 1 << 29) if rng.random() < 0.2 else rng.randrange(0x100, 0x800),
         bytes(pick([8, 8, rng.randint(1, 8)]))) for _ in range(rng.randint(2, 12))]
    frames = [(identifier, bytes(pick([byte, rng.randrange(256)]) for byte in data))
              for _ in range(rng.randint(1, 6)) for identifier, data in pool]
    separator = pick([" ", "  ", "\t", ",", ", ", ";", " | "])
    byte_form = pick(["{:02X}", "{:02x}", "{:X}", "0x{:02X}", "0x{:x}", "{}"])
    between = pick([" ", " ", ",", ", ", separator] + ["", ":", "-"] * byte_form.startswith("{:02"))
    id_form = pick(["{:X}", "{:x}", "0x{:X}", "0x{:04x}", "0x{:08X}", "{:08X}", "{:X}h"])
    length_form, start, step = pick(["{}", "{}", "[{}]", "({})"]), pick([0, 95, 9990, 233100]), pick([7, 10, 1013])
    time_form = pick([str, lambda ms: f"{ms / 1000:.3f}", lambda ms: f"({ms / 1000:.6f})",
                      lambda ms: f"[10:{ms // 60000:02}:{ms // 1000 % 60:02}.{ms % 1000:03}]"])
    channel = pick(["0", "1", "can0", "CH1"])
    parts = {
        "id": (["ID: ", "id=", "can_id: "], lambda n, number, data: id_form.format(number & ~CAN_EXTENDED)),
        "data": (["Data: ", "data=", "payload "], lambda n, _, data: between.join(map(byte_form.format, data))),
        "length": (["DLC: ", "len=", "size "], lambda n, _, data: length_form.format(len(data))),
        "time": (["time=", "TS: "], lambda n, *_: time_form(start + n * step)),
        "counter": (["#", "seq="], lambda n, *_: str(n + 1)),
        "channel": (["bus=", "ch "], lambda *_: channel),
        "direction": (["dir="], lambda n, number, _: "Rx" if number % 3 else "Tx"),
    }
    order = ["id", "data"]
    for name in list(parts)[2:]:
        if rng.random() < (0.75 if name == "length" else 0.4):
            order.insert(rng.randint(0, len(order)), name)
    is_labelled = rng.random() < 0.35
    labels = {name: pick(parts[name][0]) if is_labelled else "" for name in order}
    prefix, junk = pick(["", "", "CAN ", "[D][bus:042]: ", "INFO main.py: got "]), pick([0, 0, 0.3])
    lines = []
    for n, frame in enumerate(frames):
        lines.append(prefix + separator.join(labels[name] + parts[name][1](n, *frame) for name in order))
        lines += [pick(JUNK)] * (rng.random() < junk)
    return frames, "\n".join(lines) + "\n"


def test_generated_layouts_give_their_frames_or_a_refusal(bmscap):
    """BMS_LAYOUTS=5000 tries more."""
    count, refused = int(os.environ.get("BMS_LAYOUTS", 250)), 0
    # The last ones have a line counter that passes for the length, and an identifier that passes for a date.
    for seed in [*range(count), 1345, 2208, 2025]:
        frames, log = generated(random.Random(seed))
        result = attempt(bmscap, log)
        if result.returncode == 0:
            (file,) = interfaces(result.stdout).values()
            assert content_of(pcap.read_can(file)) == frames, (seed, log, result.stderr)
        else:
            assert result.returncode == 1 and result.stderr.startswith(b"bmscap: "), (seed, log)
            refused += 1
    assert refused < count * 0.06
