"""For each finding, a capture that raises exactly it and a near miss; and healthy traffic that only looks wrong."""
import binascii
import random
import struct

import pytest

from support import growatt_can, modbus, pcap, ydt
from support.pylon import pack_record, request, system_limits, system_values
from support.tshark import USER0_AS_BMS

MAX_EXPERT_LENGTH = 239


def line(*cycles, period=1.0, gap=0.1, **record):
    """Each cycle is a list of frames, or of (sender, frame)."""
    return [pcap.serial(frame[1] if isinstance(frame, tuple) else frame, number * period + index * gap,
                        **({"sender": frame[0]} if isinstance(frame, tuple) else {}), **record)
            for number, cycle in enumerate(cycles) for index, frame in enumerate(cycle)]


def repeat(cycle, count, **options):
    return line(*[cycle] * count, **options)


def polled(values=None, limits=None, alarms=bytes(4)):
    return [request(0x61), values or system_values(), request(0x62), ydt.frame(0, alarms, 0x12),
            request(0x63), limits or system_limits()]


def received(data, ratio=1.0, invert=False):
    """What an ideal 8N1 receiver makes of back-to-back characters, listening at `ratio` times their rate."""
    bits = [bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), 1)] + [1] * 12
    samples = [bit ^ invert for bit in [1, *bits] for _ in range(48)]
    step, at, out = 48 / ratio, 1, bytearray()
    while at + 9.5 * step < len(samples):
        if samples[at - 1] and not samples[at]:
            out.append(sum(samples[int(at + (1.5 + n) * step)] << n for n in range(8)))
            at += int(9.5 * step)
        at += 1
    return bytes(out)


def monitor_query(text):
    return text + struct.pack(">H", binascii.crc_hqx(text, 0)) + b"\r"


def battery(limit=532, charge=500, discharge=1000, soc=60, volts=5100, amps=-100, faults=bytes(4), flags=0xC0):
    return [(0x359, faults + b"\x01PN"), (0x351, struct.pack("<HhhH", limit, charge, discharge, 0)),
            (0x355, struct.pack("<HH", soc, 100)), (0x356, struct.pack("<hhh", volts, amps, 215)),
            (0x35C, bytes([flags, 0])), (0x35E, b"PYLON   ")]


def bus(*cycles, period=1.0):
    return [pcap.can(identifier, data, number * period + index * 0.01)
            for number, cycle in enumerate(cycles) for index, (identifier, data) in enumerate(cycle)]


def without(identifier, cycle):
    return [frame for frame in cycle if frame[0] != identifier]


def errors(count, gap, kind=0x88):
    return [pcap.can(pcap.CAN_ERROR | kind, bytes(8), n * gap) for n in range(count)]


def spliced(count, logger):
    """An inverter's poll each second; in every fifth, another request cuts the reply short."""
    cut = [request(0x61), system_values()[:60] + logger, ydt.frame(0, b"\x00\x02" + pack_record())]
    return line(*([cut] + [[request(0x61), system_values()]] * 4) * count)


KEEP_ALIVE = [(0x305, bytes(8))]
GROWATT_CALL = [(0x301, bytes([11, 22, 33, 44, 55, 66, 77, 88]))]
GROWATT_BATTERY = [frame for _, answers in growatt_can.healthy_round(0) for frame in answers]
GROWATT_POLLS = [modbus.read(1, 0x01, 15), modbus.read(1, 0x10, 27), modbus.read(1, 0x70, 17)]
VERSION_QUERY = ydt.frame(0x4F, version=0)
PACE_SCAN = [ydt.frame(0x90, address=address, version=0x25) for address in range(2, 16)]
JK_LINK_POLLS = [modbus.write(unit, 0x1620, bytes(2)) for unit in (1, 2, 3)]
ECHOED = ydt.frame(0x63, struct.pack(">HHhhB", 53250, 45000, 500, 1000, 0xC0), 0x12)
HEALTHY = [battery() + KEEP_ALIVE]
HOST_ECHO = [(pcap.HOST, request(0x61)), (pcap.BMS, request(0x61))]
DAMAGED = [request(0x61), ydt.damaged(system_values())]
UNTIMED = {"flags": pcap.TIME_MADE_UP}

# Name: the finding, a capture, and words of its text.
FAULTS = {
    "one address": ("no_answer", repeat([request(0x61)], 30), "Pylontech RS485 since packet 1|only address 0x12"),
    "a scan": ("no_answer", repeat([request(0x61, address=a) for a in (2, 0x12, 0x22)], 9), "both directions"),
    "no clock": ("no_answer", repeat([request(0x61)], 11, period=0.01, **UNTIMED), "10 requests"),
    "Growatt": ("no_answer", repeat(GROWATT_POLLS, 9), "looks like Growatt"),
    "one Growatt poll": ("no_answer", repeat(GROWATT_POLLS[:1], 30), "unit 1, function 3, register 0x0001"),
    "monitor port": ("no_answer", repeat([monitor_query(b"QPIGS")], 30), "Voltronic monitor port"),
    "garbled replies": ("no_answer", repeat([request(0x61), b"OZjk\xa5\x08\xce\xfe"], 30), "no known frame"),
    "inverter alone": ("no_answer", bus(*[KEEP_ALIVE] * 30), "SMA CAN"),
    "Growatt alone": ("no_answer", bus(*[GROWATT_CALL] * 60, period=0.5), "Growatt CAN"),
    "version query": ("version_query", repeat([VERSION_QUERY], 30), "6 requests"),
    "version refused": ("version_query", repeat([VERSION_QUERY, ydt.frame(1)], 30), "0x4F"),
    "pack link": ("protocol_mismatch", repeat(GROWATT_POLLS[:2] + PACE_SCAN[:2], 30), "Growatt battery Modbus, amid"),
    "a rare other protocol": ("protocol_mismatch", repeat(polled()[::2] + PACE_SCAN[:1], 30, period=3), "amid 5"),
    "refuses in PACE": ("refused", repeat([request(0x61), ydt.frame(4, version=0x25)], 30), "Unknown command"),
    "CAN dialects": ("protocol_mismatch", bus(*[KEEP_ALIVE + GROWATT_BATTERY] * 30), "in Growatt CAN"),
    "echoed command": ("command_echoed", repeat([request(0x61), system_values(), request(0x63), ECHOED], 30), "0x63"),
    "refusals": ("refused", repeat([request(0x61), ydt.frame(4)], 30), '(0x61), saying "Unknown command"'),
    "exceptions": ("refused", repeat([GROWATT_POLLS[0], modbus.exception(1, 3, 2)], 30), "Illegal register"),
    "collisions": ("two_masters", spliced(9, request(0x42, b"\x02", 2)), "3 frames"),
    "collisions in step": ("two_masters", repeat([request(0x61), system_values()[:60], request(0x42, b"\2", 2),
                                                  ydt.frame(0, b"\0\2" + pack_record())], 30), "3 frames"),
    "JK link": ("two_masters", repeat(JK_LINK_POLLS + [modbus.read(5, 0x1200, 16)], 30), "master pack"),
    "sleep": ("went_quiet", line(*[polled()] * 5, *[polled()[::2]] * 30), "answered last in packet 30"),
    "replies without their start": ("went_quiet", line(*[polled()] * 5, *[[request(0x61), system_values()[9:]]] * 30),
                                    "begin no frame"),
    "one poll in three lost": ("intermittent", line(*[polled()[:2], polled()[:2], polled()[:1]] * 20), "of 30 req"),
    "limits never come": ("command_unanswered", repeat(polled()[:5], 30), "(0x63)|gets no limits"),
    "stuck at the limits": ("command_unanswered", line(polled()[:4], *[[request(0x63)]] * 30), "gets no limits"),
    "stuck after the version": ("command_unanswered", line([VERSION_QUERY, ydt.frame(0)],
                                                           *[[request(0x61, address=2)]] * 30), "gets no readings"),
    "one poll behind": ("late_answer", repeat([request(0x61), request(0x63), system_values(), system_limits()], 30,
                                              gap=0.24), "after the next request"),
    "cut frames with one poller": ("torn_answer", spliced(9, request(0x63)), "always after 60 bytes"),
    "cut replies to a slow scan": ("torn_answer", repeat(
        [request(0x61), system_values()[:60], request(0x61, address=2), system_values()], 30, gap=0.4, period=1.6),
        "(0x61)"),
    "collisions with no clock": ("torn_answer", [p._replace(data=p.data[:31] + b"\x08" + p.data[32:])
                                                 for p in spliced(9, request(0x42, b"\x02", 2))], "5 answers"),
    "inverter stops": ("host_quiet", bus(*HEALTHY * 9, *[battery()] * 90), "sent 9 frames"),
    "two answers": ("two_senders", repeat([request(0x61), system_values(), system_values(soc=40)], 30), "differ"),
    "two series": ("two_senders", bus(*[battery(soc=60) + KEEP_ALIVE, battery(soc=85)] * 20, period=0.5), "60 and 85"),
    "empty answers": ("no_values", repeat([request(0x61), ydt.frame(0, address=0x12)], 30), "10 answers"),
    "dropping limits": ("limits_drop", bus(*(HEALTHY * 9 + [battery(charge=0) + KEEP_ALIVE]) * 5), "3 times"),
    "stray byte": ("line_glitch", repeat([request(0x61), b"\x00"], 30), "last 5 requests"),
    "noise": ("corruption", line(*([polled()] + [DAMAGED]) * 30), "5 of the last 40 frames"),
    "noise under load": ("corruption", line(*[polled()] * 9, *[polled(system_values(centiamps=4000)), DAMAGED] * 9),
                         "high current (40 A)"),
    "own echo": ("echo", repeat(HOST_ECHO, 30), "3 received frames"),
    "forced charge": ("forced_charge", repeat(polled(limits=system_limits(status=0xE0)), 30), "98 %"),
    "swapped": ("swapped_wires", repeat([received(request(0x61), invert=True)], 30), "Swap A and B"),
    "swapped Modbus": ("swapped_wires", repeat([received(GROWATT_POLLS[0], invert=True)], 30), "Swap A and B"),
    "twice the rate": ("wrong_baud", repeat([received(request(0x61), 2)], 30, baud=19200), "to 9600"),
    "far too fast": ("wrong_baud", repeat([received(request(0x61), 12)], 30, baud=115200), "try 9600"),
    "error frames": ("can_errors", errors(300, 0.01), "10 error frames"),
    "bus-off": ("can_errors", errors(1, 1, kind=0x40), "bus-off"),
    "no acknowledgement": ("can_errors", bus(*[battery()[2:3]] * 900, period=0.0003), "0x355 came 100 times"),
    "never sent": ("frame_missing", bus(*[without(0x355, HEALTHY[0])] * 90),
                   "0x355 (State of charge) has not come for 30"),
    "one stops": ("frame_missing", bus(*HEALTHY * 9, *[without(0x351, HEALTHY[0])] * 90), "0x351|every 1.0 s"),
    "all stop": ("frame_missing", bus(*HEALTHY * 9, *[KEEP_ALIVE] * 90), "0x351"),
    "tenths": ("implausible", bus(*[battery(volts=510)] * 20), "5.1 V where 51 V"),
    "big-endian": ("implausible", bus(*[battery(volts=-5101)] * 20), "bytes swapped"),
    "SOC in tenths": ("implausible", bus(*[battery(soc=600)] * 20), "600 %|a tenth"),
    "RS485 voltage": ("implausible", repeat(polled(system_values(5320)), 20), "5.32 V|ten times"),
    "a voltage below its cells'": ("implausible", repeat([request(0x61), system_values(5320)], 20), "no cell has less"),
    "minus sign": ("negative_limit", bus(*[battery(discharge=-940)] * 20), "94 A"),
    "tiny limit": ("voltage_limit_low", bus(*[battery(limit=1)] * 20), "0.1 V on a battery of 51 V"),
    "half limit": ("voltage_limit_low", bus(*[battery(limit=200)] * 20), "20 V"),
    "no discharge": ("forbidden", bus(*[battery(discharge=0, flags=0x80)] * 20), "no discharge"),
    "no charge": ("forbidden", repeat(polled(system_values(soc=40), system_limits(status=0x40)), 20), "no charge"),
    "protection": ("alarm", bus(*[battery(faults=b"\x04\0\0\0", discharge=0, flags=0x80)] * 20), "Low voltage"),
    "wrong way": ("alarm", bus(*HEALTHY, *[battery(faults=b"\0\x01\0\0")] * 20), "contradicts"),
    "RS485 protection": ("alarm", repeat(polled(alarms=b"\0\0\x28\0"), 20), 'over-voltage" and 1 more'),
    "over the limit": ("limit_ignored", bus(*[battery(amps=700) + KEEP_ALIVE] * 90), "70 A where|allows 50 A"),
}

NEAR_MISSES = {
    "ten requests, the last still open": repeat([request(0x61)], 10),
    "a quick burst of requests": repeat([request(0x61)], 20, period=0.1),
    "a long scan that finds the battery": line(*[[request(0x61, address=a)] for a in range(2, 0x12)], polled()),
    "an answer after nine": line(*[[request(0x61)]] * 9, polled()),
    "nine keep-alives": bus(*[KEEP_ALIVE] * 9),
    "a car's 0x305": bus(*[KEEP_ALIVE + [(0x120, b"\1\2"), (0x440, b"\3")]] * 30),
    "a version scan answered at last": line(*[[ydt.frame(0x4F, address=a, version=0)] for a in range(0x52, 0, -16)],
                                            [ydt.frame(0)], polled()),
    "two protocols that both work": repeat(polled() + [GROWATT_POLLS[0], modbus.reply(1, bytes(30))], 30),
    "Growatt with a Growatt battery": bus(*[GROWATT_CALL + GROWATT_BATTERY] * 30),
    "two echoed commands": line(*[[request(0x63), ECHOED]] * 2, *[polled()] * 9),
    "three refusals, then success": line(*[[request(0x60), ydt.frame(4)]] * 3, *[polled()] * 9),
    "two collisions": spliced(2, request(0x42, b"\x02", 2)),
    "a pause of four seconds": line(*[polled()] * 5, *[polled()[::2]] * 4, polled()),
    "a new command that is ignored": line(*[polled()] * 5, *[[request(0x60)]] * 30),
    "stray bytes beside replies": repeat([request(0x61), b"\x00", system_values(), b"\xff"], 30),
    "four bad checksums": line(*[polled(), DAMAGED] * 4),
    "rare bad checksums": line(*([polled()] * 5 + [DAMAGED]) * 9),
    "an echo and then the reply": repeat(HOST_ECHO + [(pcap.BMS, system_values())], 30),
    "a Modbus write and its copy": repeat([(s, modbus.read(1, 7, 1, function=6)) for s in (pcap.HOST, pcap.BMS)], 30),
    "forced charge when empty": repeat(polled(system_values(soc=7), system_limits(status=0xE0)), 30),
    "three swapped requests": repeat([received(request(0x61), invert=True)], 3),
    "rates on trial": repeat([received(request(0x61), 2)], 30, flags=pcap.PROBING),
    "random bytes": line(*[[random.Random(seed).randbytes(200)] for seed in range(200)]),
    "a capture that starts in a long run of zeros": line([bytes(280)], polled()),
    "lone zeros": repeat([b"\x00"], 400),
    "nine error frames": errors(9, 0.01),
    "rare error frames": errors(100, 0.5),
    "lost arbitration": errors(100, 0.01, kind=0x02),
    "a pause of four cycles": bus(*HEALTHY * 9, *[KEEP_ALIVE] * 3, *HEALTHY * 9),
    "two odd cycles": bus(*HEALTHY * 9, *[battery(soc=600, limit=1, discharge=0)] * 2, *HEALTHY * 9),
    "a negative limit on RS485": repeat(polled(limits=system_limits(discharge=-1000)), 30),
    "zeros at the start": bus(*[battery(charge=0, discharge=0, flags=0)] * 4, *HEALTHY * 9),
    "switched off by the host": line(*[polled()] * 9, [request(0x94, bytes(9)), ydt.frame(0)],
                                     *[polled(limits=system_limits(status=0x80))] * 20),
    "a warning": bus(*[battery(faults=b"\0\0\x02\0")] * 20),
    "a little over the limit": bus(*[battery(amps=545) + KEEP_ALIVE] * 90),
    "briefly over the limit": bus(*([battery(amps=700) + KEEP_ALIVE] * 25 + HEALTHY) * 3),
    "over the limit with no clock": repeat(polled(system_values(centiamps=9000)), 90, **UNTIMED),
    "a bank's current against one pack's limit": repeat(
        [request(0x61), system_values(centiamps=4500), request(0x92, b"\x12"),
         ydt.frame(0, struct.pack(">BHHhhB", 0x12, 53250, 45000, 250, -250, 0xC0), 0x12)], 90),
}

BYD = [[(0x351, battery()[1][1])] + (battery()[2:4] + [(0x35A, bytes(8))]) * (n % 5 == 0) + KEEP_ALIVE +
       [(0x35E, b"BYD\0\0\0\0\0")] * (n % 30 == 0) for n in range(90)]
SMA = [(identifier, data.ljust(8, b"\0")) for identifier, data in battery()[1:4]] + [(0x35A, b"\xaa" * 8)]

HEALTHY_TRAFFIC = {
    "a scan of groups of which one answers": repeat(
        [request(0x61, address=2), *polled(), *(request(0x61, address=a) for a in (0x22, 0x32, 0x42))], 20,
        period=8, gap=0.8),
    "answers from another address": repeat(
        [frame for a in (0x22, 0x32) for frame in (request(0x61, address=a), system_values(address=2))], 30),
    "a master that scans absent siblings": repeat(PACE_SCAN, 20, period=2),
    "a JK master that scans absent siblings": repeat(JK_LINK_POLLS, 30),
    "one poll in three refused": repeat(
        [GROWATT_POLLS[0], modbus.exception(1, 3, 1), GROWATT_POLLS[1], modbus.reply(1, bytes(54)),
         GROWATT_POLLS[2], modbus.reply(1, bytes(34))], 30),
    "quick and slow replies": repeat(polled(), 20, gap=0.004) + [
        packet._replace(time=packet.time + 20) for packet in repeat(polled(), 20, gap=0.125)],
    "version 00 answered with 28": repeat([VERSION_QUERY, ydt.frame(0, version=0x28)], 30),
    "no keep-alive": bus(*[battery()] * 90),
    "a keep-alive now and then": bus(*([battery()] * 4 + HEALTHY) * 20),
    "BYD's slow frames": bus(*BYD, period=2),
    "SMA's frames, padded": bus(*[SMA + KEEP_ALIVE] * 90),
    "a full battery": bus(*[battery(charge=0, soc=100, amps=0, flags=0x40) + KEEP_ALIVE] * 90),
    "a large bank": bus(*[battery(charge=8750, discharge=9000) + KEEP_ALIVE] * 90),
    "a Growatt on Pylontech frames": bus(*[battery() + GROWATT_CALL] * 90),
    "a high-voltage probe": bus(*[battery() + [(0x4200, bytes(8))]] * 90),
}

NOTES = {
    "one poll in three refused": "command_refused",
    "no keep-alive": "no_keep_alive",
    "a Growatt on Pylontech frames": "other_call",
    "a high-voltage probe": "other_call",
    "zeros at the start": "start_up_limits",
}


def raised(tshark, capture, *options):
    rows = tshark.fields(capture, ["bms.finding"], *options)
    return [name for row in rows for name in row["bms.finding"]]


@pytest.mark.parametrize("case", FAULTS)
def test_fault(tshark, case):
    name, capture, words = FAULTS[case]
    names = ["bms.finding", f"bms.finding.{name}", "bms.evidence", "bms.advice", "_ws.expert.message"]
    rows = tshark.fields(capture, names, "-Y", "bms.finding")
    assert [row["bms.finding"] for row in rows] == [[name]]
    text = f"{rows[0]['bms.evidence'][-1]} {rows[0]['bms.advice'][-1]}"
    assert rows[0][f"bms.finding.{name}"] and text in rows[0]["_ws.expert.message"]
    assert all(word in text for word in words.split("|")), text
    # A week's packet numbers are longer.
    assert len(text) <= MAX_EXPERT_LENGTH - 8


@pytest.mark.parametrize("case", NEAR_MISSES | HEALTHY_TRAFFIC)
def test_no_finding(tshark, case):
    notes = [f"bms.note.{name}" for name in sorted(set(NOTES.values()))]
    rows = tshark.fields((NEAR_MISSES | HEALTHY_TRAFFIC)[case], ["bms.finding", *notes])
    seen = [name for row in rows for name, values in row.items() if values]
    assert seen == ([f"bms.note.{NOTES[case]}"] if case in NOTES else [])


def test_every_finding_has_a_case(tshark):
    registered = {name.removeprefix("bms.finding.") for name in tshark.types if name.startswith("bms.finding.")}
    # That one is known only when the capture ends, so test_report.py has it.
    assert registered == {name for name, _, _ in FAULTS.values()} | {"too_short"}


def test_once_for_each_episode(tshark):
    alarm, calm, deaf = polled(alarms=b"\0\0\x20\0"), polled(), polled()[::2]
    capture = line(*[alarm] * 9, calm, *[alarm] * 9, *[calm] * 9, alarm, *([calm] * 5 + [deaf] * 20) * 2)
    expected = ["alarm", "alarm", "went_quiet", "went_quiet"]
    assert raised(tshark, capture) == raised(tshark, capture, "-2") == expected


def test_an_alarm_ends_when_its_frame_stops(tshark):
    alarm = battery(faults=b"\x04\0\0\0")
    assert raised(tshark, bus(*[alarm] * 5, *[without(0x359, alarm)] * 40, *[alarm] * 5)) == ["alarm", "alarm"]


def test_each_bus_is_judged_alone(tshark):
    capture = sorted(repeat(polled(), 30) + repeat([request(0x61)], 30, bus=1), key=lambda packet: packet.time)
    rows = tshark.fields(capture, ["bms.finding", "bms_serial.bus"], "-Y", "bms.finding")
    assert rows == [{"bms.finding": ["no_answer"], "bms_serial.bus": [1]}]


def test_can_times_in_the_first_second_are_made_up(tshark):
    capture = bus(*[battery()[2:3]] * 900, period=0.0003)
    assert raised(tshark, pcap.write(tshark.new_path(), capture, epoch=0)) == []


def test_real_captures_are_healthy(tshark, shared):
    for name in "pylon-two-packs-user0.pcapng", *(f"{maker}-android.btsnoop" for maker in ("emu1101", "jk", "jbd")):
        assert raised(tshark, shared / "captures" / name, *USER0_AS_BMS) == [], name
