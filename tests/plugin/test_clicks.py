"""What the GUI does to a dissector, through sharkd: packets in any order, and one file after another."""
import json
import random
import subprocess

from support import pcap, ydt
from support.pylon import pack_record, request


def sharkd(tshark, *calls):
    requests = "".join(json.dumps({"jsonrpc": "2.0", "id": number, "method": method, "params": parameters}) + "\n"
                       for number, (method, parameters) in enumerate(calls, 1))
    done = subprocess.run(["sharkd", "-"], input=requests, env=tshark.environment, cwd=tshark.folder, text=True,
                          capture_output=True, check=True, timeout=600, **tshark.as_user)
    return [json.loads(line)["result"] for line in done.stdout.splitlines() if line.startswith("{")]


def load(path):
    return "load", {"file": str(path)}


def clicks(numbers):
    return [("frame", {"frame": number, "proto": True, "columns": True}) for number in numbers]


def test_any_order_of_clicks(tshark, root):
    samples = [pcap.read(sample) for sample in sorted((root / "samples").glob("*.pcap"))]
    line = b"".join(packet.data[32:] for sample in samples for packet in sample if packet.link == pcap.UPPER_PDU)
    on_can = [packet._replace(time=None) for sample in samples for packet in sample if packet.link == pcap.SOCKETCAN]
    for capture in [line[at:at + 97] for at in range(0, len(line), 97)], on_can:
        path = tshark.file(capture)
        numbers = list(range(1, len(capture) + 1))
        shuffled = random.Random(1).sample(numbers, len(numbers))
        _, *trees = sharkd(tshark, load(path), *clicks(numbers), *clicks(shuffled))
        assert trees[len(numbers):] == [trees[number - 1] for number in shuffled]
        listed = tshark.read(path, "-2", "-o", 'gui.column.format:"Info","%i"')
        infos = [line.split("\t")[0] for line in listed.splitlines()]
        assert [tree["col"][-1] for tree in trees[:len(numbers)]] == infos


def test_a_second_file_starts_afresh(tshark):
    values = ydt.frame(0, b"\x00\x02" + pack_record())
    maker = ydt.frame(0, b"P16S100A\0\0\1\0" + b"PACE".ljust(20))
    first = tshark.file([maker, *[request(0x61)] * 60, request(0x42), values[:40]])
    second = tshark.file([values[40:], values, *[request(0x61)] * 9])
    numbers = range(1, 12)
    alone = sharkd(tshark, load(second), *clicks(numbers))
    assert "Full capacity: 50 Ah" in json.dumps(alone)
    assert sharkd(tshark, load(first), load(second), *clicks(numbers))[1:] == alone
