import os
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("support")

from support.tshark import Tshark  # noqa: E402

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def build():
    return Path(os.environ.get("BMS_BUILD_DIR", ROOT / "build")).resolve()


@pytest.fixture(scope="session")
def bmscap(build):
    return build / "bmscap"


@pytest.fixture(scope="session")
def tshark(build):
    # pytest's own temporary folders are closed to other users.
    os.umask(0o022)
    with tempfile.TemporaryDirectory(prefix="bms-test-") as folder:
        yield Tshark(build / "bms.so", Path(folder))


@pytest.fixture(scope="session")
def shared():
    """Other people's captures and logs, which cannot be part of the project."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("there is no ../shared")
    return folder
