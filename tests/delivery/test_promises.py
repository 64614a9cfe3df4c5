"""What users' scripts and files rely on. Lines may be added to the pinned files; none may change or go."""
import runpy
from pathlib import Path

from support import interface

PINNED = Path(__file__).parent / "pinned"


def current_interface(tshark):
    protocols, fields = interface.read(tshark)
    return ({f"protocol {name}" for name in protocols} |
            {f"preference {name}" for name in interface.preferences(tshark)} |
            {f"statistic {name}" for name in interface.statistics(tshark)} |
            {f"field {field.name} {field.kind} {field.unit}".strip() for field in fields})


def test_names_types_and_units(tshark):
    pinned = set((PINNED / "interface.txt").read_text().splitlines())
    current = current_interface(tshark)
    assert sorted(pinned - current) == [], "these were promised"
    assert current <= pinned, "add to pinned/interface.txt:\n" + "\n".join(sorted(current - pinned))


def test_a_version_1_capture_opens_whole(tshark):
    names = ["bms_serial.version", "bms_serial.bus", "bms_serial.sender", "bms_serial.baud", "bms_serial.parity",
             "bms_serial.flags", "bms_stream.noise", "bms.command", "bms.voltage", "bms.limit.charge_current"]
    rows = tshark.fields(PINNED / "version-1.pcap", names)
    header = [[1], [0], [0], [19200], [2], [8]]
    assert [list(row.values()) for row in rows] == [
        [*header, [b"\x00\xff"], [], [], []],
        [*header, [], [0x61], [], []],
        [*header, [], [0x61], [53.2], []],
        [*header, [], [0x63], [], []],
        [*header, [], [0x63], [], [50]],
    ]


def test_the_field_reference_is_current(root, tshark):
    pages = runpy.run_path(str(root / "scripts/field-reference.py"))["pages"](tshark)
    docs = root / "docs"
    written = {str(path.relative_to(docs)): path.read_text() for path in [docs / "fields.md", *docs.glob("fields/*")]}
    stale = [path for path in sorted(pages | written)
             if sorted(pages.get(path, "").splitlines()) != sorted(written.get(path, "").splitlines())]
    assert stale == [], "run scripts/field-reference.py"
