"""Wireshark opens logs by itself, through bmslog.so, and keeps all other files."""
import gzip
import json
import os
import shutil
import subprocess

import pytest

from logs.can_forms import BATTERY, write
from logs.converting import JUNK, capture, resaved
from logs.writing import CAN, REQUEST, SERIAL, TEXT_FRAMES
from support import pcap

BRIDGE = SERIAL["ESPHome hex"](TEXT_FRAMES) + write("ESPHome lambda", BATTERY)


@pytest.fixture(scope="module")
def tool(tshark, build):
    """Runs one of Wireshark's programs on files with this content, with bmslog.so beside the dissectors."""
    plugins = tshark.new_path("")
    shutil.copytree(tshark.environment["WIRESHARK_PLUGIN_DIR"], plugins)
    (plugins / tshark.release / "wiretap").mkdir(exist_ok=True)
    shutil.copy(build / "bmslog.so", plugins / tshark.release / "wiretap")

    def run(program, contents, *arguments, suffix=".log"):
        if program != "tshark" and "LD_PRELOAD" in tshark.environment:
            pytest.skip(f"{program} hangs on a lock of the locale at its start if Clang's sanitizer is preloaded")
        paths = [tshark.new_path(suffix) for _ in contents]
        for path, content in zip(paths, contents):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        done = subprocess.run([program, *arguments, *paths], capture_output=True, cwd=tshark.folder, timeout=300,
                              env=tshark.environment | {"WIRESHARK_PLUGIN_DIR": str(plugins)}, **tshark.as_user)
        return paths, done
    return run


def opened_as(tool, contents, suffix=".log"):
    """The type and the number of packets of each file; None if nothing opens it."""
    paths, done = tool("capinfos", contents, "-T", "-r", "-t", "-c", suffix=suffix)
    rows = {row[0]: (row[1], int(row[2])) for row in (line.split("\t") for line in done.stdout.decode().splitlines())}
    return [rows.get(str(path)) for path in paths]


@pytest.mark.parametrize("suffix", [".log", ".txt", ""])
def test_every_format_opens(tool, suffix):
    logs = {name: (write_(TEXT_FRAMES), 2) for name, write_ in SERIAL.items()}
    logs |= {name: (log, 5) for name, log in CAN.items()}
    logs |= {name: (log, 9) for name, log in resaved(BRIDGE)}
    found = dict(zip(logs, opened_as(tool, [log for log, _ in logs.values()], suffix)))
    assert not {name: kind for name, kind in found.items() if not kind or kind[1] != logs[name][1]}


def test_the_shared_logs_open(tool, shared):
    examples = list((shared / "logs").rglob("*-*"))
    found = opened_as(tool, [path.read_bytes() for path in examples])
    assert [kind and kind[1] for kind in found] == [7 if path.name.startswith("can") else 2 for path in examples]


def test_other_files_are_left_to_wireshark(tool, tmp_path):
    plain = "(1709979302.100000) can0 351#0102\n"
    document = json.dumps([{"bytes": REQUEST.hex()}], indent=1)
    a_capture = pcap.write(tmp_path / "user.pcap", [pcap.Packet(pcap.USER0, REQUEST)]).read_bytes()
    others = [plain, document, a_capture, gzip.compress(a_capture), "\n".join(JUNK) + "\n", "Hello\n" * 100000 + BRIDGE,
              "[D][uart_debug:114]: <<< 00:F8:80:00\n", REQUEST + os.urandom(4000)]
    kinds = [kind and kind[0] for kind in opened_as(tool, others)]
    assert kinds[:4] == ["candump", "json", "pcap", "pcap"] and "bmslog" not in kinds
    # Wireshark's own reader would stop at the prompt, and join the buses.
    untidy = [plain + "pi@host:~ $\n" + plain, plain + plain.replace("can0", "can1")]
    assert opened_as(tool, untidy) == [("bmslog", 2)] * 2


def test_an_opened_log_is_what_bmscap_converts(tool, bmscap):
    fields = ["-2", "-Tfields", *(f"-e{name}" for name in (
        "frame.time_epoch", "frame.interface_name", "frame.len", "bms_serial.sender", "can.id", "bms.soc"))]
    direct, converted = (tool("tshark", [content], *fields, "-r")[1] for content in (BRIDGE, capture(bmscap, BRIDGE)))
    assert direct.stdout == converted.stdout and b"\tCAN\t16\t\t853\t50\n" in direct.stdout, direct.stderr


def test_what_was_understood_is_in_the_comment_and_the_file_can_be_saved(tool):
    assert b"layout: hex identifier" in tool("capinfos", [BRIDGE], "-k")[1].stdout
    saved = tool("mergecap", [BRIDGE], "-w", "-")[1].stdout
    assert opened_as(tool, [saved]) == [("pcapng", 9)]


def test_an_ambiguous_log_says_why_it_does_not_open(tool):
    assert b"ambiguous" in tool("capinfos", ["ID: 101 DLC: 2 Data: 20 2\n" * 3])[1].stderr
