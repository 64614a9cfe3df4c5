"""Whole links that are easy to misjudge: broken ones that look healthy, and healthy ones that look broken."""
import json
import random

import pytest

from support import emu1101, modbus, pcap, ydt
from support.links import LINKS
from support.pylon import request, system_limits, system_values


def rounds(protocol, count, first=0, **values):
    return [poll for n in range(first, first + count) for poll in LINKS[protocol](n, **values)]


def losing(polls, is_lost):
    return [(asked, [] if is_lost(n) else answers) for n, (asked, answers) in enumerate(polls)]


def echoed(polls):
    return [(asked, [asked, *answers]) for asked, answers in polls]


def line(polls, interval=0.5, clock=float, **record):
    return lambda bus: [pcap.serial(frame, clock(n * interval + 0.06 * place), bus=bus, **record)
                        for n, (asked, answers) in enumerate(polls) for place, frame in enumerate([asked, *answers])]


def values(**changes):
    return request(0x61), [system_values(**changes)]


def limits(**changes):
    return request(0x63), [system_limits(56800, **changes)]


def garbled(n):
    return (b"~201" if n == 20 else b"") + random.Random(n).randbytes(30).replace(b"~", b"").rjust(31, b"\x4f")


def at_unit(unit, frame):
    return modbus.seal(bytes([unit]) + frame[1:-2])


STATUS_POLL = LINKS["growatt"](0)[0][0]
ON_BLUETOOTH = {"flags": pcap.BLUETOOTH, "baud": 0}

# Name: a link, its findings, and words of the first one's evidence.
SERIAL = {
    "losses behind a clock of whole seconds": (
        line(losing(rounds("jk_uart", 60), lambda n: n % 4 == 2), clock=int), ["intermittent"], "15 of 60"),
    "an echo behind such a clock": (line(echoed(rounds("jk_uart", 60)), clock=int), [], ""),
    "an echo with no clock": (line(echoed(rounds("pylon", 20)), flags=pcap.TIME_MADE_UP), [], ""),
    "losses on Bluetooth": (
        line(losing(rounds("jbd", 30), lambda n: n % 7 < 2), **ON_BLUETOOTH), ["intermittent"], ""),
    "an app that does not wait": (
        line(losing(rounds("jbd", 30), lambda n: n % 7 < 2), 0.1, **ON_BLUETOOTH), [], ""),
    "long runs among many losses": (
        line(losing(rounds("jk_uart", 200), lambda n: n % 4 > 0 or 100 < n < 116), flags=pcap.TIME_MADE_UP),
        ["intermittent"], ""),
    "a few losses, and one command always": (
        line(losing(rounds("pylon", 20), lambda n: n % 3 == 1 or n % 12 == 6)), ["intermittent"], "25 of 60"),
    "one loss, and one command always": (line(losing(rounds("pylon", 20), lambda n: n % 3 == 1 or n == 6)), [], ""),
    "many losses, by chance all of one command": (
        line(losing(rounds("pylon", 5), lambda n: n % 3 == 2 or n % 2 == 1)), ["intermittent"], ""),
    "a known poll, and readings that prove no map": (
        line(rounds("seplos_v3", 9, volts=0.1, soc=0)), ["no_values"], "Seplos V3"),
    "the readings stop": (
        line(losing(rounds("pace", 40), lambda n: n > 18 and n % 2 == 0)), ["command_unanswered"], "(0x42) 30 times"),
    "refused now and then": (
        line([values(), values(), (request(0x61), [ydt.frame(2, address=0x12)])] * 20), ["intermittent"], "20 of 60"),
    "garbled replies, one with a good start": (
        line([(request(0x61), [garbled(n)]) for n in range(60)]), ["no_answer"], ""),
    "every answer torn": (line([(request(0x61), [system_values()[:50]])] * 41), ["torn_answer"], "40 answers"),
    "every other answer damaged": (
        line([values(), (request(0x61), [ydt.damaged(system_values())])] * 20), ["corruption"], "20 of 77"),
    "a scan of a hundred addresses": (
        line([(at_unit(unit, STATUS_POLL), []) for unit in range(100, 1, -1)] + rounds("growatt", 9)), [], ""),
    "a gateway that refuses for absent packs": (
        line([(at_unit(2, STATUS_POLL), [modbus.exception(2, 3, 11)])] * 6 + rounds("growatt", 9)), [], ""),
    "an empty answer to the version query": (line([(ydt.frame(0x4F, version=0), [ydt.frame(0, b"\0")])]), [], ""),
    "a load that pulses": (line([values(), values(millivolts=50900, centiamps=-9000)] * 30), [], ""),
    "two voltages at one current": (line([values(), values(millivolts=50900)] * 30), ["two_senders"], "50.9"),
    "two batteries nearly alike": (line([values(soc=80), values(soc=78)] * 30), ["two_senders"], "78 and 80"),
    "full now and then, to stop the inverter": (line(([values(soc=60)] * 5 + [values(soc=100)] * 5) * 20), [], ""),
    "a scan by pack number": (
        line((rounds("emu1101", 1) + [(emu1101.request(0x61, bytes([pack])), []) for pack in (1, 2)]) * 30), [], ""),
    "a state of charge that jitters": (line([values(soc=79 + n * n % 7 % 3) for n in range(200)]), [], ""),
    "impossible in every third frame": (line([values(), values(), values(soc=200)] * 20), ["implausible"], "8 times"),
    "impossible now and then": (line(([values()] * 40 + [values(soc=200)]) * 10), [], ""),
    "a restart of the battery": (
        line([values(soc=60), limits()] * 20 + [values(soc=60), limits(charge=0, discharge=0, status=0)] * 7 +
             [values(soc=60), limits()] * 20), [], ""),
    "charging against a limit of 0 A": (
        line([values(soc=60, centiamps=4000), limits(charge=0)] * 60), ["forbidden", "limit_ignored"], ""),
}


def told(tshark, capture, *options):
    return json.loads(tshark.read(capture, *options, "-q", "-z", "bms,json"))


@pytest.mark.parametrize("options", [(), ("-2",)])
def test_serial_links(tshark, options):
    capture = [packet for bus, (link, _, _) in enumerate(SERIAL.values()) for packet in link(bus)]
    report = told(tshark, capture, *options)
    for (name, (_, expected, words)), bus in zip(SERIAL.items(), report["buses"], strict=True):
        found = [finding for finding in report["findings"] if finding["bus"] == bus["name"]]
        assert [finding["name"] for finding in found] == expected, name
        assert words in found[0]["evidence"] if expected else bus["checks"]["answers"]["result"] == "pass", name


def test_losses_show_across_resets(tshark):
    capture = line(losing([values()] * 90, lambda n: n % 3 == 1))(0) + line([values()] * 90)(1)
    findings = told(tshark, capture, "-M", 7)["findings"]
    assert [(finding["name"], finding["bus"]) for finding in findings] == [("intermittent", "Serial bus 0")]


def can_bus(protocol, change, count=60, first=0, period=1.0):
    """`change(round number, identifier, data)` gives the frame's data, or None to leave it out."""
    frames = [(n, frame) for n in range(count) for asked, answers in LINKS[protocol](first + n)
              for frame in [asked, *answers] if frame]
    return [pcap.can(identifier, changed, n * period + place * 1e-6) for place, (n, (identifier, data)) in
            enumerate(frames) if (changed := change(n, identifier, data)) is not None]


CAN = {
    "zeros at the start": (can_bus("growatt_can", lambda n, i, data: bytes(8) if n < 4 and i > 0x301 else data), []),
    "a start with a voltage limit of 0": (
        can_bus("pylon_can", lambda n, i, data: bytes(8) if n < 4 and i == 0x351 else data), []),
    "none of the required frames": (
        can_bus("pylon_can", lambda n, i, data: None if 0x351 <= i <= 0x356 else data), ["frame_missing"]),
    "an inverter that calls once, in another protocol": (
        sorted(can_bus("byd_hv", lambda n, i, data: data if i in (0x151, 0x091) else None) +
               can_bus("jk_can", lambda n, i, data: data), key=lambda packet: packet.time), ["protocol_mismatch"]),
    "measurements without data": (can_bus("pylon_can", lambda n, i, data: b"" if i == 0x356 else data), ["no_values"]),
    "an inverter that stops, with its call before the capture": (
        can_bus("byd_hv", lambda n, i, data: None if n > 20 and i < 0x100 else data, 100, 1), ["host_quiet"]),
}


@pytest.mark.parametrize("case", CAN)
def test_can_links(tshark, case):
    capture, expected = CAN[case]
    report = told(tshark, capture)
    assert [finding["name"] for finding in report["findings"]] == expected
    assert report["verdict"] == ("PROBLEM" if expected else "OK")


def test_the_evidence_covers_the_whole_gap(tshark):
    capture = can_bus("pylon_can", lambda n, i, data: None if 9 < n < 50 and i == 0x351 else data)
    finding, = told(tshark, capture)["findings"]
    assert "0x351 (Limits) stayed away for 41.0 s" in finding["evidence"] and finding["recovered"]


@pytest.mark.parametrize("stops_at, expected", [(20, ["frame_missing"]), (75, [])])
def test_a_can_battery_stops_in_a_log_without_times(tshark, stops_at, expected):
    capture = can_bus("pylon_can", lambda n, i, data: data if n < stops_at or i == 0x305 else None, 80, period=0)
    report = told(tshark, pcap.write(tshark.new_path(), capture, epoch=0))
    assert [finding["name"] for finding in report["findings"]] == expected
