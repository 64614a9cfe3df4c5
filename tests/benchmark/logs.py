#!/usr/bin/python3
"""Measures the speed and memory of `bmscap -r` on a large generated log of each format, and a tenth of it."""
import argparse
import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Iterator


def ydt_frame(command: int, info: str) -> bytes:
    check = -sum(len(info) >> shift & 0xF for shift in (0, 4, 8)) & 0xF
    body = f"200246{command:02X}{check:X}{len(info):03X}{info}"
    return f"~{body}{-sum(body.encode()) & 0xFFFF:04X}\r".encode()


REQUEST = ydt_frame(0x42, "02")
REPLY = ydt_frame(0x00, "".join(f"{3300 + cell:04X}" for cell in range(28)))
BOTH = REQUEST + REPLY


def hexdump() -> str:
    stream = BOTH * 16
    rows = ((at, stream[at:at + 16]) for at in range(0, len(stream), 16))
    return "".join(f"{at:08x}  {row[:8].hex(' ')}  {row[8:].hex(' ')}  |{row.decode().replace(chr(13), '.')}|\n"
                   for at, row in rows)


def logs() -> Iterator[tuple[str, str, str]]:
    """A name, a header, and the text to repeat."""
    sensor = "[10:15:02][D][sensor:094]: 'battery soc': Sending state 98.00000 % with 0 decimals of accuracy\n"
    yield "esphome", "", "".join(f"[10:15:02]\033[0;36m[D][uart_debug:114]: {mark} {frame.hex(':').upper()}\033[0m\n"
                                 for mark, frame in ((">>>", REQUEST), ("<<<", REPLY))) + sensor * 4
    yield "hex", "", f"{REQUEST.hex(' ')}\n{REPLY.hex(' ')}\n"
    yield "hex, packed", "", f"{REQUEST.hex()}\n{REPLY.hex()}\n"
    yield "hex, a byte a line", "", BOTH.hex("\n") + "\n"
    yield "hex, 0x lists", "", "".join(
        f"2024-03-09 10:15:02.162 | DEBUG | Thread-4 | SerialPort:200 | Received: Buffer (HEX): "
        f"[{', '.join(f'0x{byte:02X}' for byte in BOTH[at:at + 32])}]\n" for at in range(0, len(BOTH), 32))
    yield "hex, among other messages", "", f"TX: {REQUEST.hex(' ')}\nRX: {REPLY.hex(' ')}\n" + sensor * 20
    yield "ascii", "", BOTH.decode().replace("\r", "\n")
    yield "python", "", f"sending command {REQUEST!r}\nGot response: {REPLY!r}\n"
    yield "hexdump", "", hexdump()
    yield "socat", "", "".join(f"{mark} 2024/03/09 10:15:02.000100214  length={len(frame)} from=0 to=9\n"
                               f" {frame.hex(' ')}\n" for mark, frame in ((">", REQUEST), ("<", REPLY)))
    yield "saleae", "Time [s],Value,Parity Error,Framing Error\n", "".join(f"1.042900,0x{b:02X},,\n" for b in BOTH)
    yield "sigrok", "", "".join(f"uart-1: {byte:02X}\n" for byte in BOTH)
    yield "interceptty", "", "".join(f"< 0x{byte:02x} ({chr(byte).strip() or '[CR]'})\n" for byte in BOTH)
    yield "candump", "", "  can0  351   [8]  14 02 E8 03 E8 03 C2 01\n"
    yield "candump -L", "", "(1709979302.100000) can0 351#1402E803E803C201\n"
    yield ("can-lines, table", "Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n",
           "5100000,00000351,false,Rx,0,8,14,02,E8,03,E8,03,C2,01,\n")
    yield "pcan", ";$FILEVERSION=1.1\n", "     1)       100.0  Rx         0351  8  14 02 E8 03 E8 03 C2 01 \n"
    yield ("asc", "base hex  timestamps absolute\n",
           "   0.010000 1  351             Rx   d 8 14 02 E8 03 E8 03 C2 01\n")
    yield "slcan", "", "t35181402E803E803C201\r"
    yield "can-lines, labelled", "", "Standard ID: 0x351  DLC: 8  Data: 0x14 0x02 0xE8 0x03 0xE8 0x03 0xC2 0x01\n"
    yield "can-lines, bare", "", "233100  351  8  14 2 E8 3 E8 3 C2 1\n233110  35C  2  C0 0\n"
    yield "decimal", "", f"TX: {list(REQUEST)}\nRX: {list(REPLY)}\n"
    yield "without line ends", "", f"[10:15:02] TX: {REQUEST.hex(' ')} [10:15:02] RX: {REPLY.hex(' ')} " * 100 + "\n"
    yield "raw", "", BOTH.decode()


def measure(bmscap: Path, log: Path) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and the peak memory in MB."""
    start, before = time.monotonic(), resource.getrusage(resource.RUSAGE_CHILDREN)
    # A child of Python would inherit Python's peak; GNU time is small.
    command = ["time", "-f", "%M", str(bmscap), "-r", str(log), "-w", str(log.with_suffix(".pcap"))]
    report = subprocess.run(command, check=True, stderr=subprocess.PIPE, text=True).stderr
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return time.monotonic() - start, cpu, int(report.splitlines()[-1]) * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bmscap", type=Path)
    parser.add_argument("--megabytes", type=int, default=50, help="the size of each log")
    arguments = parser.parse_args()
    print(f"{'format':26} {'MB/s':>6} {'MB/s of CPU':>12} {'peak MB':>8} {'CPU for 10x':>12}")
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.txt")
        for name, header, text in logs():
            log.write_bytes(header.encode() + text.encode() * (arguments.megabytes * 10**5 // len(text)))
            _, tenth, _ = measure(arguments.bmscap.resolve(), log)
            log.write_bytes(header.encode() + text.encode() * (arguments.megabytes * 10**6 // len(text)))
            megabytes = os.path.getsize(log) / 1e6
            clock, cpu, peak = measure(arguments.bmscap.resolve(), log)
            print(f"{name:26} {megabytes / clock:6.0f} {megabytes / cpu:12.0f} {peak:8.1f} {cpu / tenth:11.1f}x",
                  flush=True)


if __name__ == "__main__":
    main()
