"""The samples: as they are, all on one bus, and maltreated."""
import collections
import itertools
import json
import os
import subprocess
from pathlib import Path

import pytest

from support import modbus, pcap, ydt
from support.repair import open_frame

SAMPLES = sorted((Path(__file__).resolve().parents[2] / "samples").glob("*.pcap"))
FAULTY = {"no-answer": "no_answer", "went-quiet": "went_quiet"}
READINGS = ["bms.voltage", "bms.current", "bms.soc", "bms.cell.voltage", "bms.temperature", "bms.capacity.remaining",
            "bms.limit.charge_voltage", "bms.limit.charge_current", "bms.alarm"]
HEALTHY = [sample for sample in SAMPLES if sample.stem not in FAULTY]
SERIAL = [sample for sample in HEALTHY if pcap.read(sample)[0].link == pcap.UPPER_PDU]
CAN = [sample for sample in HEALTHY if sample not in SERIAL]


def each(samples):
    return pytest.mark.parametrize("sample", samples, ids=lambda sample: sample.stem)


def readings(rows):
    return [(name, value) for row in rows for name in READINGS for value in row[name]]


def decode(tshark, capture, *options):
    rows = tshark.fields(capture, [*READINGS, "bms.inferred", "_ws.malformed"], *options)
    assert not any(row["_ws.malformed"] for row in rows)
    return rows


def test_the_captures_are_what_their_sources_say(root, build, tmp_path):
    subprocess.run([root / "scripts/build-samples", tmp_path], env=os.environ | {"BMS_BUILD_DIR": str(build)},
                   check=True, capture_output=True)
    assert {path.name: pcap.read(path) for path in tmp_path.iterdir()} == {
        path.name: pcap.read(path) for path in SAMPLES}


@each(SAMPLES)
def test_every_frame_is_decoded(tshark, sample):
    packets = tshark.decode(sample, "-2")
    assert all("bms" in packet and packet.info for packet in packets)
    assert not any(name in packet for packet in packets for name in ("bms.wrong_length", "bms.checksum.bad"))
    findings = [name for packet in packets for name in packet["bms.finding"]]
    assert findings == ([FAULTY[sample.stem]] if sample.stem in FAULTY else [])


@each(SAMPLES)
def test_the_short_cuts_without_a_tree_change_no_output(tshark, sample):
    whole = pcap.read(sample)
    damaged = [packet._replace(data=packet.data[:-4] + bytes([packet.data[-4] ^ 1]) + packet.data[-3:])
               for packet in whole]
    capture = tshark.file(whole + damaged)
    examined = ("-Y", "frame || bms.undecoded")
    assert tshark.read(capture) == tshark.read(capture, "-Y", "frame") == tshark.read(capture, *examined)
    statistics = ("-q", "-z", "expert", "-z", "bms,report")
    assert tshark.read(capture, *statistics) == tshark.read(capture, *statistics, *examined)


def exchanges(sample, units):
    """Its frames, in groups that begin with a request. Two Modbus devices cannot share a unit, so one moves."""
    groups = []
    for record in pcap.read_serial(sample):
        frame = record.data
        if modbus.seal(frame[:-2]) == frame and frame[0] != 0:
            unit = next(unit for unit in itertools.count(frame[0])
                        if units.setdefault(unit, (sample, frame[0])) == (sample, frame[0]))
            frame = modbus.seal(bytes([unit]) + frame[1:-2])
        if record.sender == pcap.HOST or not groups:
            groups.append([])
        groups[-1].append(frame)
    return groups


@pytest.mark.parametrize("passes", [(), ("-2",)], ids=["one pass", "two passes"])
def test_all_serial_protocols_on_one_bus(tshark, passes):
    units = {}
    samples = [exchanges(sample, units) for sample in SERIAL]
    turns = itertools.zip_longest(*samples, fillvalue=[])
    mixed = [(number, frame) for turn in turns for number, group in enumerate(turn) for frame in group]
    apart = decode(tshark, [pcap.serial(frame, bus=number) for number, frame in mixed], *passes)
    together = decode(tshark, [frame for _, frame in mixed], *passes)
    for number, sample in enumerate(SERIAL):
        alone, among_others = (readings(row for (owner, _), row in zip(mixed, rows) if owner == number)
                               for rows in (apart, together))
        assert alone and among_others == alone, sample.stem
    block = b"".join(frame for _, frame in mixed)
    chopped = decode(tshark, [block[at:at + 61] for at in range(0, len(block), 61)], *passes)
    assert collections.Counter(readings(chopped)) == collections.Counter(readings(together))


def maltreated(tshark, sample, variants):
    """Pairs each frame with each of its variants, which have the same request before them."""
    capture, marks, request = [], [], []
    for record in pcap.read_serial(sample):
        request = [] if record.sender == pcap.HOST else request
        whole = len(capture) + len(request)
        for frame in record.data, *variants(record.data), record.data:
            capture += [*request, pcap.serial(frame, sender=record.sender)]
            marks.append((whole, len(capture) - 1))
            capture.append(pcap.serial(b"", sender=record.sender, flags=pcap.BYTES_LOST))
        request = [pcap.serial(record.data, sender=pcap.HOST)] if record.sender == pcap.HOST else request
    rows = decode(tshark, capture)
    assert readings(rows)
    return [(rows[whole], rows[variant]) for whole, variant in marks]


@each(SERIAL)
def test_a_torn_frame_gives_no_readings(tshark, sample):
    results = maltreated(tshark, sample, lambda frame: [frame[:length] for length in range(1, len(frame))])
    assert sum(bool(readings([variant])) for _, variant in results) <= 2 * len(pcap.read(sample))
    assert all(readings([variant]) in ([], readings([whole])) for whole, variant in results)


@each(SERIAL)
def test_short_data_gives_only_readings_that_the_whole_has(tshark, sample):
    def shortened(frame):
        data, seal, is_resizable = open_frame(frame)
        assert seal(data) == frame
        return [seal(data[:length]) for length in range(len(data))] if is_resizable else []

    for whole, variant in maltreated(tshark, sample, shortened):
        # Some short frames are whole ones of another kind; the tree then says what it has concluded.
        if set(variant["bms.inferred"]) <= set(whole["bms.inferred"]):
            assert not collections.Counter(readings([variant])) - collections.Counter(readings([whole]))


@each(SERIAL)
def test_every_byte_at_its_extremes(tshark, sample):
    seen = set()

    def extremes(frame):
        data, seal, _ = open_frame(frame)
        if (frame[:4], len(frame)) in seen and len(frame) > 100:
            return []
        seen.add((frame[:4], len(frame)))
        return [seal(data[:at] + bytes([value]) + data[at + 1:]) for at in range(len(data)) for value in (0, 0xFF)]

    results = maltreated(tshark, sample, extremes)
    assert any(readings([variant]) != readings([whole]) for whole, variant in results)


@each(CAN)
def test_short_and_extreme_can_frames(tshark, sample):
    frames = pcap.read_can(sample)
    whole = set(readings(decode(tshark, sample)))
    short = [pcap.can(frame.id & ~pcap.CAN_EXTENDED, frame.data[:length]) for frame in frames for length in range(9)]
    assert set(readings(decode(tshark, short))) == whole
    extreme = [pcap.can(frame.id & ~pcap.CAN_EXTENDED, frame.data[:at] + bytes([value]) + frame.data[at + 1:])
               for frame in frames for at in range(len(frame.data)) for value in (0, 0xFF)]
    assert set(readings(decode(tshark, extreme))) > whole


@pytest.mark.parametrize("snap_length", [32, 33, 40, 51, 90])
def test_snap_length(tshark, snap_length):
    packets = [packet._replace(time=None) for sample in SERIAL for packet in pcap.read(sample)]
    cut = decode(tshark, pcap.write(tshark.new_path(), packets, snap_length))
    for packet, whole_row, cut_row in zip(packets, decode(tshark, packets), cut, strict=True):
        allowed = readings([whole_row]) if len(packet.data) <= snap_length else []
        assert set(readings([cut_row])) <= set(allowed)


def test_device_strings_stay_harmless(tshark):
    identity = b'\x1b[2J\n"%n\xff\xfe' + bytes([1, 2]) + b"\xc3\x28\x07\tmaker".ljust(20)
    capture = [ydt.frame(0x51), ydt.frame(0, identity)]
    model = '\\x1B[2J\\x0A"%n\\xFF\\xFE'
    for output in tshark.read(capture), tshark.read(capture, "-q", "-z", "bms,report"):
        assert model in output and output.replace("\n", "").isprintable()
    layers = json.loads(tshark.read(capture, "-T", "json", "-e", "bms.model"))[1]["_source"]["layers"]
    assert layers["bms.model"] == [model]
