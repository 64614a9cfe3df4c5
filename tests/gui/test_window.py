"""Statistics > BMS Report, in a tshark that fake_gui.c gives a window. It cannot read the packets a second time."""
import shutil
import subprocess

import pytest

OPEN, SAVE = "BMS Report", "Save Page…"


@pytest.fixture
def capture(tshark, root):
    folder = tshark.new_path("")
    folder.mkdir()
    folder.chmod(0o777)
    return shutil.copy(root / "samples/went-quiet.pcap", folder / "link.pcap")


@pytest.fixture
def play(tshark, build, capture):
    """Returns the texts that were printed, the error messages, and the number of retaps."""
    plugins = shutil.copytree(tshark.folder / "plugins", tshark.new_path(""))
    shutil.copy(build / "tests/gui/fake_gui.so", plugins / tshark.release / "epan")

    def run(before, after):
        changes = dict(WIRESHARK_PLUGIN_DIR=str(plugins), BMS_GUI_CAPTURE=str(capture), BMS_GUI_BEFORE=",".join(before),
                       BMS_GUI_AFTER=",".join(after))
        done = subprocess.run(["tshark", "-n", "-q", "-r", capture], env=tshark.environment | changes, check=True,
                              capture_output=True, encoding="utf-8", timeout=600, **tshark.as_user)
        return done.stdout.split("\f")[1::2], done.stderr, done.stdout.count("retap\n")
    return run


def test_it_shows_and_saves_what_tshark_prints(tshark, capture, play):
    (empty, shown, saved), errors, retaps = play(
        [OPEN, "print", "packets=19", OPEN],
        ["print", SAVE, "accept", SAVE, "accept", SAVE, "type=~/mine.html", "accept", "print", "Refresh"])
    assert empty.startswith("No capture is open.") and (errors, retaps) == ("", 2)
    assert shown == "Verdict: PROBLEM\nCapture: link.pcap, 19 packets\n" + tshark.read(capture, "-qz", "bms,report")
    assert f"\nSaved as {tshark.folder}/mine.html\n" in saved
    pages = [capture.with_name("link.html"), capture.with_name("link-2.html"), tshark.folder / "mine.html"]
    assert {page.read_text(encoding="utf-8") for page in pages} == {tshark.read(capture, "-qz", "bms,html")}


def test_what_goes_wrong_is_said(capture, play):
    content = capture.read_bytes()
    (partial,), errors, _ = play(
        [OPEN, SAVE, "packets=25"],
        [SAVE, "type=link.pcap", "accept", "type=none/page.html", "accept", "type=", "accept", "print",
         "type=late.html", "close", "accept"])
    assert "covers only 19 of them" in partial and "Saved" not in partial
    causes = ["no capture is open", "File exists", "doesn't exist", "no file name", "has been closed"]
    assert [cause in line for cause, line in zip(causes, errors.splitlines(), strict=True)] == [True] * 5, errors
    assert list(capture.parent.iterdir()) == [capture] and capture.read_bytes() == content
