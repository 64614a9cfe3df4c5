"""Finds the programs of tests/warm_start/, which save a test the start of tshark and of bmscap."""
import os
from pathlib import Path


def client(build: Path, name: str) -> Path | None:
    """None if it was not built, or if BMS_PLAIN_START is set."""
    path = build / "tests/warm_start" / name
    return path if path.exists() and not os.environ.get("BMS_PLAIN_START") else None


def command(program: Path) -> list[Path]:
    """For a built program that gets nothing but arguments, an environment and three descriptors."""
    starter = client(program.parent, "warm-start")
    return [starter, program] if starter else [program]
