"""Runs `bmscap -r`, and saves logs in the ways that people do."""
import gzip
import os
import struct
import subprocess
import tempfile
from pathlib import Path

from support import pcap, warm_start

# As it is before pytest names each test in it: a warm start is for one environment.
ENVIRONMENT = dict(os.environ)
MORNING = 1709979302  # 2024-03-09 10:15:02 UTC

JUNK = [
    "added", "decade", "dead beef", "face", "18", "12 34", "2024", "20240309", "2024-03-09", "09.03.24", "10:15:02",
    "2024-03-09 10:15:02", "aa:bb:cc:dd:ee:ff", "MAC 7E:9E:BD:12:34:56", "192.168.10.20", "Received 18 bytes",
    "wrote 18 bytes", "I added 16 cells, 3.30 V each; it's about ~2000 cycles", "Temperatures: 21 22 21 23",
    "commit 9fceb02d0ae598e95dc970b74767f19372d61af8", "pi@raspberrypi:~ $ cansend can0 351#00", "topic b'battery/soc'",
    "IDs 0x351, 0x355, 0x356, 0x359", "Here is more:", "[10:15:03][D][sensor:094]: 'soc': Sending state 98.00000 %",
]


def run(bmscap, *arguments, zone="UTC", **options):
    options.setdefault("stdout", subprocess.PIPE)
    command = warm_start.command(bmscap) if options.keys() <= {"input", "stdout"} else [bmscap]
    return subprocess.run([*command, *arguments], stderr=subprocess.PIPE, env={**ENVIRONMENT, "TZ": zone}, timeout=120,
                          **options)


def attempt(bmscap, log, *arguments, **options):
    return run(bmscap, "-r", "-", "-w", "-", *arguments, input=log.encode() if isinstance(log, str) else log, **options)


def capture(bmscap, log, *arguments, **options):
    result = attempt(bmscap, log, *arguments, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def records(bmscap, log, *arguments, **options):
    return pcap.read_serial(capture(bmscap, log, *arguments, **options))


def payloads(bmscap, log, *arguments):
    return [record.data for record in records(bmscap, log, *arguments)]


def can_frames(bmscap, log, *arguments):
    return [(frame.id, frame.data) for frame in pcap.read_can(capture(bmscap, log, *arguments))]


def interfaces(content):
    """The packets of a capture as classic pcap files, by the name of their interface; classic pcap has none."""
    if not content.startswith(b"\n\r\r\n"):
        return {None: content}
    files, at = [], 0
    while at < len(content):
        kind, length = struct.unpack_from("=II", content, at)
        assert content[at + length - 4:at + length] == content[at + 4:at + 8] and length % 4 == 0
        if kind == 1:
            link, snap_length, name_length = struct.unpack_from("=HxxIxxH", content, at + 8)
            files.append((content[at + 20:at + 20 + name_length].decode(),
                          bytearray(struct.pack("=IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, snap_length, link))))
        elif kind == 6:
            index, high, low, size = struct.unpack_from("=4I", content, at + 8)
            header = struct.pack("=4I", *divmod(high << 32 | low, 10**6), size, size)
            files[index][1].extend(header + content[at + 28:at + 28 + size])
        at += length
    assert len(dict(files)) == len(files)
    return {name: bytes(file) for name, file in files}


def convert_each(bmscap, logs):
    """Converts named logs of one bus each in one process, and gives each one's serial records or CAN frames."""
    names = []
    with tempfile.TemporaryDirectory() as folder:
        for name, log in logs:
            Path(folder, str(len(names))).write_bytes(log.encode() if isinstance(log, str) else log)
            names.append(name)
        result = run(bmscap, *(f"-r{index}" for index in range(len(names))), "-w", "-", cwd=folder)
    assert result.returncode == 0, (result.stderr, dict(enumerate(names)))
    found = interfaces(result.stdout)
    if pcap.read(next(iter(found.values())))[0].link == pcap.SOCKETCAN:
        assert len(found) == len(names)
        return [(name, pcap.read_can(file)) for name, file in zip(names, found.values())]
    (file,) = found.values()
    everything = pcap.read_serial(file)
    return [(name, [record for record in everything if record.bus == bus]) for bus, name in enumerate(names)]


def content_of(packets):
    return [(packet.id, packet.data) if isinstance(packet, pcap.CanFrame) else packet.data for packet in packets]


def check_all(bmscap, logs, frames):
    """Each of the named logs must give exactly these frames."""
    misread = [name for name, packets in convert_each(bmscap, logs) if content_of(packets) != frames]
    assert not misread, str(misread)


def refusal(bmscap, log, *arguments):
    result = attempt(bmscap, log, *arguments)
    assert (result.returncode, result.stdout) == (1, b"")
    return result.stderr.decode()


def resaved(text):
    """The same log as terminals, editors and forums change it."""
    lines = text.splitlines()
    yield "as it is", text.encode()
    yield "no last newline", text.rstrip("\r\n").encode()
    for name, end in ("CRLF", "\r\n"), ("CR", "\r"), ("double spaced", "\n\n"), ("trailing blanks", "  \n"):
        yield name, "".join(line + end for line in lines).encode()
    for encoding in "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gbk", "cp1252":
        yield encoding, ("Größe 温度\n" + text).encode(encoding, "replace")
    yield "big-endian BOM", ("\ufeff" + text).encode("utf-16-be")
    yield "colour", "".join(f"\033[1;32m{line}\033[0m\n" for line in lines).encode()
    yield "fenced", f"My log:\n```text\n{text}```\nThanks\n".encode()
    yield "BBCode", f"[quote=me][CODE]{text.rstrip()}[/CODE][/quote]\n".encode()
    yield "gzip", gzip.compress(text.encode())
    yield "quoted", "".join(f"> {line}\n" for line in lines).encode()
    yield "indented", "".join(f"    {line}\n" for line in lines).encode()
    yield "no-break spaces", text.replace(" ", "\u00a0").encode()
    yield "padded with NULs", text.encode() + bytes(4096)
    for junk in "18", "\n".join(JUNK), "\n".join(reversed(JUNK)):
        yield f"among {junk[:20]}", "".join(f"{junk}\n{line}\n" for line in lines).encode() + junk.encode()
