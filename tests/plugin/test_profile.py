"""The profile BMS, as far as tshark can try it."""
import csv
import shutil
import subprocess

import pytest

from support import growatt, modbus, pcap, ydt
from support.pylon import pack_record, request, system_limits, system_values

# A frame, its colouring rule, and the buttons that select it.
FRAMES = [
    (request(0x61), "Request", {"BMS"}),
    (system_values(), "Response or broadcast", {"BMS", "Readings"}),
    (request(0x63), "Request", {"BMS"}),
    (system_limits(), "Response or broadcast", {"BMS", "Limits"}),
    (request(0x42, b"\x12"), "Request", {"BMS"}),
    (ydt.frame(0, b"\x00\x12" + pack_record(), 0x12), "Response or broadcast", {"BMS", "Readings"}),
    (ydt.frame(0, b"\x80\0\0\0", 0x12), "Warning", {"BMS", "Alarms"}),
    (ydt.frame(0, b"\0\0\x80\0", 0x12), "Finding", {"BMS", "Alarms", "Findings"}),
    (ydt.frame(0, b"\0\0\x80\0", 0x12), "Protection or fault", {"BMS", "Alarms"}),
    (ydt.damaged(system_values()), "Bad checksum", {"BMS", "Errors"}),
    (ydt.frame(4), "Refusal or odd frame", {"BMS", "Errors"}),
    (b"\x11\x22\x33", "Noise", {"Errors"}),
    (request(0x61, address=0x22), "Request", {"BMS", "Unanswered"}),
    (pcap.serial(modbus.read(1, 0, 1), bus=1), "Another device", set()),
]
CAPTURE = [frame for frame, _, _ in FRAMES]


@pytest.fixture(scope="module")
def profile(tshark, root):
    return shutil.copytree(root / "profile/BMS", tshark.folder / ".config/wireshark/profiles/BMS")


def table(path):
    return list(csv.reader(line for line in path.read_text().splitlines() if not line.startswith("#")))


def test_it_loads_without_complaint_and_has_its_columns(tshark, profile):
    done = subprocess.run(["tshark", "-C", "BMS", "--color", "-r", tshark.file(CAPTURE[:2]), "-T", "tabs"],
                          env=tshark.environment, capture_output=True, text=True, check=True, **tshark.as_user)
    assert done.stderr == ""
    cells = [cell.strip() for cell in done.stdout.splitlines()[1].split("\t")]
    assert [float(cell) for cell in cells[-4:-1]] == [53.2, -2.5, 98]


def test_colouring_rules(tshark, profile):
    rows = tshark.fields(CAPTURE, ["frame.coloring_rule.name"], "-C", "BMS", "--color")
    assert [row["frame.coloring_rule.name"] for row in rows] == [[rule] for _, rule, _ in FRAMES]


def test_every_colouring_filter_compiles(tshark, profile):
    rules = [line.split("@")[2] for line in (profile / "colorfilters").read_text().splitlines() if line[0] == "@"]
    assert len(tshark.fields(CAPTURE, ["frame.number"], "-Y", " || ".join(rules))) == len(FRAMES)


def test_buttons(tshark, profile):
    selected = {label: [row["frame.number"][0] for row in tshark.fields(CAPTURE, ["frame.number"], "-2", "-Y", text)]
                for _, label, text, _ in table(profile / "dfilter_buttons")}
    assert [{label for label in selected if number in selected[label]}
            for number in range(1, len(FRAMES) + 1)] == [buttons for _, _, buttons in FRAMES]


def test_torn_frames_are_coloured_and_count_as_errors(tshark, profile):
    answer = system_values()
    (modbus_request, (modbus_answer,)), *_ = growatt.healthy_round(0)
    buses = [
        [(request(0x61), False), (answer[:40], True), (answer[40:60], True), (request(0x61), False)],
        [(request(0x61), False), (answer[:40] + request(0x61), True)],
        [(answer, False), (answer[:40], True), (answer, False)],
        [(modbus_request, False), (modbus_answer, False), (modbus_request, False), (modbus_answer[:9], True),
         (modbus_request, False), (modbus_answer, False)],
        # In pieces but whole, and cut by the end of the capture.
        [(request(0x61), False), (answer[:40], False), (answer[40:], False), (request(0x61), False),
         (answer[:40], False)],
    ]
    capture = tshark.file(pcap.serial(data, bus=bus) for bus, frames in enumerate(buses) for data, _ in frames)
    torn = [number for number, (_, is_torn) in enumerate(sum(buses, []), 1) if is_torn]
    rows = tshark.fields(capture, ["frame.coloring_rule.name"], "-2", "-C", "BMS", "--color")
    assert [number for number, row in enumerate(rows, 1) if row["frame.coloring_rule.name"] == ["Torn frame"]] == torn
    errors, = (text for _, label, text, _ in table(profile / "dfilter_buttons") if label == "Errors")
    selected = {row["frame.number"][0] for row in tshark.fields(capture, ["frame.number"], "-2", "-Y", errors)}
    assert set(torn) <= selected and max(selected) <= len(rows) - len(buses[-1])


def test_every_graph_has_something_to_plot(tshark, profile):
    graphs = table(profile / "io_graphs")
    assert {len(graph) for graph in graphs} == {9} and {graph[2] for graph in graphs} == {""}
    fields = sorted({graph[6] for graph in graphs})
    assert {tshark.types[field] for field in fields} == {"FT_DOUBLE"}
    rows = tshark.fields(CAPTURE, fields)
    assert [field for field in fields if not any(row[field] for row in rows)] == []
