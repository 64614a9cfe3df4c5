#!/usr/bin/env python3
"""Prints docs/fields.md, from what tshark -G says of the built plugin."""
import os
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))

from support import interface  # noqa: E402
from support.tshark import Tshark  # noqa: E402

INTRODUCTION = """\
# Field reference

Made by `scripts/field-reference.py > docs/fields.md` from `tshark -G fields`.

The `bms.*` fields are the same for every battery, so one filter, column or graph serves all. A value that the device
marks as absent adds no field, and a frame with a bad checksum adds no readings. Everything else, settings and
thresholds included, is a field of its protocol. "Unconfirmed" means that no document and no second device backs a field
up. An expert item is a field without a value."""
TABLE_HEAD = ["| Field | Type | Unit | Meaning |", "| --- | --- | --- | --- |"]


def page(tshark: Tshark) -> str:
    protocols, fields = interface.read(tshark)
    lines = [INTRODUCTION]
    for protocol, title in sorted(protocols.items()):
        rows = [f"| `{field.name}` | {field.kind} | {field.unit} | {field.meaning} |"
                for field in fields if field.protocol == protocol]
        if rows:
            lines += ["", f"## `{protocol}`: {title}", "", *TABLE_HEAD, *rows]
    return "\n".join(lines)


if __name__ == "__main__":
    os.umask(0o022)
    with tempfile.TemporaryDirectory() as folder:
        print(page(Tshark(Path(os.environ.get("BMS_BUILD_DIR", ROOT / "build")) / "bms.so", Path(folder))))
