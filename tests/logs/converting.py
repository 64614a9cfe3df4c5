"""Runs `bmscap -r`, and saves logs in the ways that people do."""
import os
import subprocess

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
    yield "quoted", "".join(f"> {line}\n" for line in lines).encode()
    yield "indented", "".join(f"    {line}\n" for line in lines).encode()
    yield "no-break spaces", text.replace(" ", "\u00a0").encode()
    yield "padded with NULs", text.encode() + bytes(4096)
    for junk in "18", "\n".join(JUNK), "\n".join(reversed(JUNK)):
        yield f"among {junk[:20]}", "".join(f"{junk}\n{line}\n" for line in lines).encode() + junk.encode()
