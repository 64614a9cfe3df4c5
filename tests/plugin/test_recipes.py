"""Runs the commands in the docs' console blocks. Each must print what the page shows; `...` stands for any lines."""
import re
import shutil
from pathlib import Path

import pytest

DOCS = Path(__file__).resolve().parents[2] / "docs"
BLOCK = re.compile(r"^```console\n(.*?)^```", re.M | re.S)
# A command goes on after a backslash, and in the indented lines that follow it.
COMMAND = re.compile(r"^\$ ((?:.*\\\n|.*\n(?=  ))*.*)\n((?:(?!\$ ).*\n)*)", re.M)


def examples(page):
    found = [example for block in BLOCK.findall((DOCS / page).read_text(encoding="utf-8"))
             for example in COMMAND.findall(block)]
    assert found, f"{page} has no console block"
    return [pytest.param(*example, id=f"{page}-{number}") for number, example in enumerate(found, 1)]


@pytest.fixture(scope="module")
def project(tshark, root):
    """A folder with the samples that tshark may read."""
    return shutil.copytree(root / "samples", tshark.new_path("") / "samples").parent


@pytest.mark.parametrize("command, shown", examples("recipes.md") + examples("report.md"))
def test_example(tshark, project, command, shown):
    done = tshark.shell(command, project)
    assert (done.returncode, done.stderr) == (0, b"")
    printed = done.stdout.decode()
    assert re.fullmatch(r"(?:.*\n)*".join(map(re.escape, shown.split("...\n"))), printed), printed
