#!/usr/bin/env python3
"""Rewrites docs/fields.md and docs/fields/, from what tshark -G says of the built plugin. It prints nothing."""
import os
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests"))

from support import interface  # noqa: E402
from support.tshark import Tshark  # noqa: E402

SHARED = "bms"
ORIGIN = "`scripts/field-reference.py` writes this page from the plugin's own tables."
INTRODUCTION = f"""\
# Field reference

The [shared fields](#shared-fields), `bms.*`, are the same for every battery, so one filter, column or graph serves all.
Everything else, settings and thresholds included, is a field of [its protocol](#fields-of-each-protocol).

A value that the device marks as absent adds no field, and a frame with a bad checksum adds no readings. "Unconfirmed"
means that no document and no second device backs a field up. A field of the type "expert" has no value: filter on its
name alone. Where a field's values have names, a filter takes the number or the name in quotes.

{ORIGIN}"""


def table(fields: list[interface.Field], values: dict[str, dict[str, str]]) -> list[str]:
    lines = ["| Field | Type | Unit | Meaning |", "| --- | --- | --- | --- |"]
    for field in fields:
        meaning = field.meaning
        if field.name in values:
            meaning += ". Values: " + "; ".join(f"`{number}` {name}" for number, name in values[field.name].items())
        meaning = meaning.replace("|", "\\|")
        lines.append(f"| `{field.name}` | {field.kind} | {field.unit} | {meaning} |")
    return lines


def pages(tshark: Tshark) -> dict[str, str]:
    """The text of each page, by its path under docs/."""
    protocols, fields = interface.read(tshark)
    values = interface.value_names(tshark)
    tables = {protocol: table(own, values) for protocol in sorted(protocols)
              if (own := [field for field in fields if field.protocol == protocol])}
    shared = tables.pop(SHARED)
    index = [f"| [`{protocol}`](fields/{protocol}.md) | {protocols[protocol]} |" for protocol in tables]
    result = {"fields.md": [INTRODUCTION, "", "## Fields of each protocol", "", "| Fields | Protocol |",
                            "| --- | --- |", *index, "", "## Shared fields", "", *shared]}
    for protocol, rows in tables.items():
        result[f"fields/{protocol}.md"] = [
            f"# Fields of `{protocol}`: {protocols[protocol]}", "",
            "Readings such as voltage and current are [shared fields](../fields.md#shared-fields).", ORIGIN, "", *rows]
    return {path: "\n".join(lines) + "\n" for path, lines in result.items()}


def main() -> None:
    os.umask(0o022)
    with tempfile.TemporaryDirectory() as folder:
        texts = pages(Tshark(Path(os.environ.get("BMS_BUILD_DIR", ROOT / "build")) / "bms.so", Path(folder)))
    (ROOT / "docs/fields").mkdir(exist_ok=True)
    for old in (ROOT / "docs/fields").glob("*.md"):
        old.unlink()
    for path, text in texts.items():
        (ROOT / "docs" / path).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
