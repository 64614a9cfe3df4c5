"""The rules of the source's layout, as docs/development.md states them."""
import collections
import graphlib
import re
from pathlib import Path

import pytest

MAY_USE = {"plugin": {"dissectors", "framing"}, "dissectors": {"framing"}, "capture": {"framing"}, "framing": set()}
DEFINITION = re.compile(r"^(?!static|extern|typedef)\w[\w *]*?\b(bms_\w+)(?:\[\w*\])*(?: =|;|\([^;{]*\)\n\{)", re.M)
INCLUDE = re.compile(r'^#include "(.*\.h)"', re.M)
INTERNALS = re.compile(r"->num *(?:\+\+|[-+]?= )|remove_frame\(pinfo->layers|curr_layer_num|->data_src|file_off\b|"
                       r"PTREE_DATA|ref_type|-int\.h>")
# Any protocol may name another's descriptor or a framer: framing/protocols.def declares them all.
DESCRIPTORS = ("bms_protocol_", "bms_framer_")


def read_sources(root):
    return {path.relative_to(root).as_posix(): path.read_text()
            for folder in MAY_USE for path in (root / folder).rglob("*") if path.suffix in (".c", ".h", ".def")}


def module(path):
    return Path(path).with_suffix("").as_posix()


def dependencies(sources):
    """What each module, a .c with its .h, includes or names. A header for a whole folder thus hides no cycle."""
    code = {path: re.sub(r"/\*.*?\*/", "", text, flags=re.S) for path, text in sources.items()}
    homes = {name: module(path) for path, text in code.items() if path.endswith(".c")
             for name in DEFINITION.findall(text) if not name.startswith(DESCRIPTORS)}
    uses = {}
    for path, text in code.items():
        named = {homes[name] for name in re.findall(r"\bbms_\w+", text) if name in homes and path.endswith(".c")}
        uses.setdefault(module(path), set()).update({*map(module, INCLUDE.findall(text)), *named} - {module(path)})
    return uses


def cycles(uses):
    """Each is broken once it is found, so that the others show too."""
    found = []
    while True:
        try:
            graphlib.TopologicalSorter(uses).prepare()
            return found
        except graphlib.CycleError as error:
            cycle = error.args[1][::-1]
            found.append(" -> ".join(cycle))
            uses[cycle[0]].remove(cycle[1])


def uphill(uses):
    def top(name):
        return name.split("/")[0]

    return [f"{user} -> {used}" for user in uses for used in uses[user]
            if top(used) not in {top(user), *MAY_USE[top(user)]}]


def makers(sources, folder):
    """The makers are the folders of dissectors/vendors."""
    names = {path.split("/")[2].replace("_", ".?") for path in sources if path.startswith("dissectors/vendors/")}
    pattern = re.compile(rf"(?<![a-z])(?:{'|'.join(names)})(?:tech)?(?![a-z])", re.I)
    return sorted({f"{path}: {name}" for path, text in sources.items() if path.startswith(folder)
                   for name in pattern.findall(text)})


@pytest.fixture(scope="module")
def sources(root):
    return read_sources(root)


def test_includes_run_one_way(sources):
    assert uphill(dependencies(sources)) == []


def test_no_modules_call_each_other(sources):
    assert cycles(dependencies(sources)) == []


@pytest.mark.parametrize("folder", ["plugin/", "dissectors/core/", "dissectors/can/", "dissectors/modbus/",
                                    "dissectors/ydt1363/", "framing/modbus.", "framing/scanner."])
def test_no_maker_is_named(sources, folder):
    assert makers(sources, folder) == []


def test_no_two_types_have_one_name(sources):
    names = collections.Counter(re.findall(r"^\} (bms_\w+_t);", "".join(sources.values()), re.M))
    assert names["bms_frame_t"] == 1 and [name for name, count in names.items() if count > 1] == []


def test_one_file_reaches_into_wiresharks_structures(sources):
    assert [path for path, text in sources.items() if INTERNALS.search(text)] == ["dissectors/core/internals.c"]


def test_each_rule_can_be_broken():
    broken = {
        "dissectors/vendors/acme/acme.c": "void bms_acme_main(void)\n{\n    bms_acme_part();\n}\n",
        "dissectors/vendors/acme/part.c": "void bms_acme_part(void)\n{\n    bms_acme_main();\n}\n",
        "framing/a.h": '#include "framing/b.h"\n',
        "framing/b.c": '#include "framing/a.h"\n#include "plugin/c.h"\n',
        "plugin/c.c": "/* As Acme's boards do. */\n",
    }
    assert len(cycles(dependencies(broken))) == 2
    assert uphill(dependencies(broken)) == ["framing/b -> plugin/c"]
    assert makers(broken, "plugin/") == ["plugin/c.c: Acme"]
