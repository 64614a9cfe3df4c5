"""The register map in docs/adding-a-protocol.md is real code."""
import json
import re
import shlex
import subprocess


def test_the_guide_s_register_map_compiles(root, build, tmp_path):
    blocks = re.findall(r"```c\n(.*?)```", (root / "docs/adding-a-protocol.md").read_text(), re.DOTALL)
    code, = (block for block in blocks if "bms_modbus_map_t" in block)
    assert len(code.splitlines()) < 60
    source = tmp_path / "acme.c"
    source.write_text(code)
    commands = json.loads((build / "compile_commands.json").read_text())
    entry = next(entry for entry in commands if entry["file"].endswith("china_tower.c"))
    words = shlex.split(entry["command"])
    done = subprocess.run([*words[:words.index("-o")], "-Werror", "-c", source, "-o", tmp_path / "acme.o"],
                          cwd=entry["directory"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
