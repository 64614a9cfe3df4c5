"""What the plugin adds to Wireshark, and users' scripts therefore rely on."""
import functools
import os
import re
from typing import NamedTuple

from support.tshark import Tshark

KINDS = {"FT_DOUBLE": "number", "FT_BOOLEAN": "boolean", "FT_STRING": "text", "FT_BYTES": "bytes", "FT_NONE": "expert",
         "FT_FRAMENUM": "packet", "FT_RELATIVE_TIME": "time", "FT_INT32": "integer"}


class Field(NamedTuple):
    protocol: str
    name: str
    kind: str
    unit: str
    meaning: str


def _added_lines(tshark: Tshark, table: str) -> list[str]:
    without = set(tshark.run("-G", table, WIRESHARK_PLUGIN_DIR=os.devnull).splitlines())
    return [line for line in tshark.run("-G", table).splitlines() if line not in without]


@functools.cache
def read(tshark: Tshark) -> tuple[dict[str, str], list[Field]]:
    """The protocols' titles by filter name, and the fields. Of several with one name, the first speaks for all."""
    rows = [line.split("\t") for line in _added_lines(tshark, "fields")]
    protocols = {row[2]: row[1] for row in rows if row[0] == "P"}
    fields: dict[str, Field] = {}
    for _, label, name, kind, protocol, _, _, description in (row for row in rows if row[0] == "F"):
        parts = re.fullmatch(r"(?:In ([^;]+)(?:; )?)?(.*)", description)
        assert parts
        remark = parts[2][:1].upper() + parts[2][1:]
        if protocol in protocols:
            fields.setdefault(name, Field(protocol, name, KINDS.get(kind, "unsigned"), parts[1] or "",
                                          f"{label}. {remark}" if remark else label))
    return protocols, list(fields.values())


def value_names(tshark: Tshark) -> dict[str, dict[str, str]]:
    """For each field with named values, the names by number or range."""
    protocols, _ = read(tshark)
    # Wireshark's own million lines are skipped undecoded.
    prefixes = "|".join(protocols).encode()
    done = tshark.attempt("-G", "values")
    assert done.returncode == 0, done.stderr
    names: dict[str, dict[str, str]] = {}
    for line in re.findall(rb"\n(?:V|V64|R)\t((?:%b)\..*)" % prefixes, done.stdout):
        field, *bounds, name = line.decode().split("\t")
        names.setdefault(field, {}).setdefault(" to ".join(dict.fromkeys(bounds)), name)
    return names


def preferences(tshark: Tshark) -> list[str]:
    protocols, _ = read(tshark)
    names = (re.match(r"#?(([a-z0-9_]+)\.[\w.]+):", line) for line in _added_lines(tshark, "defaultprefs"))
    return [name[1] for name in names if name and name[2] in protocols and not name[1].endswith(".port")]


def statistics(tshark: Tshark) -> list[str]:
    """The names for -z."""
    done = tshark.attempt("-z", "help")
    return re.findall(r"^\s*(bms,\w+)$", (done.stdout + done.stderr).decode(), re.M)
