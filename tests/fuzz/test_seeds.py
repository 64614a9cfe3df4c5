"""The dissectors' fuzz target drives Wireshark's engine itself, so a new release can break it and still compile it."""
import subprocess
import sys

import pytest


def test_the_dissectors_target_takes_its_seeds(root, build, tmp_path):
    target = build / "tests/fuzz/fuzz_dissectors"
    if not target.exists():
        pytest.skip("it was not built")
    subprocess.run([sys.executable, root / "tests/fuzz/seeds.py", tmp_path], check=True)
    seeds = sorted((tmp_path / "dissectors").iterdir())
    done = subprocess.run([target, *seeds], capture_output=True, text=True, errors="replace",
                          env=dict(HOME=str(tmp_path), ASAN_OPTIONS="detect_leaks=0"))
    assert seeds and done.returncode == 0, done.stderr
