"""Each protocol's healthy link, with each kind of fault put into it, gives that fault's finding and no other."""
import functools
import json

import pytest

from support import modbus, pcap, variants, ydt
from support.links import LINKS

ROUNDS = 45
ANSWER_DELAY = 0.06
POLL_INTERVAL = 0.4


class Received(bytes):
    """Heard on the battery's wire of a capture that tells the senders apart."""


def is_can(healthy_round):
    return any(isinstance(frame, tuple) for _, answers in healthy_round(0) for frame in answers)


def polls_of(healthy_round):
    """Past the handshake."""
    return {request for request, answers in healthy_round(1) if request and answers}


def has_host(healthy_round):
    return any(request for request, _ in healthy_round(1))


def each_poll(change, first_round=0):
    """A fault that makes `change(round number + place in the round, request, answers)` of each poll."""
    return lambda link: [change(n + place, *poll) if n >= first_round else poll
                         for n in range(ROUNDS) for place, poll in enumerate(link(n))]


def unanswered(_, request, answers):
    return request, []


def damaged(frame):
    """A bit flipped in the middle, where a hexadecimal digit stays one."""
    at = next(at for at in range(len(frame) * 2 // 3, len(frame)) if not frame.isascii() or chr(frame[at]).isdigit())
    return frame[:at] + bytes([frame[at] ^ 1]) + frame[at + 1:]


def late(link):
    polls = each_poll(lambda _, *poll: poll)(link)
    return [(request, answers) for (request, _), (_, answers) in zip(polls[1:], polls)]


def second_battery(link):
    return [(request, answers + others) for n in range(ROUNDS)
            for (request, answers), (_, others) in zip(link(n), link(n, volts=51.2, soc=40))]


def from_round(first, **values):
    return lambda link: [poll for n in range(ROUNDS) for poll in link(n, **(values if n >= first else {}))]


def changed(change, when):
    return lambda link: [poll for n in range(ROUNDS) for poll in (change.of_round(link(n)) if when(n) else link(n))]


def each_place(change):
    """A fault that makes `change(place in the round, request, answers)` of each poll."""
    return lambda link: [change(place, *poll) for n in range(ROUNDS) for place, poll in enumerate(link(n))]


def refusal(_, request, answers):
    if request.startswith(b"~"):
        version, address, device_type = bytes.fromhex(answers[0][1:7].decode())
        return request, [ydt.frame(4, b"", address, version, device_type)]
    return request, [modbus.exception(request[0], request[1], 2)]


def can_refuse(request):
    return request[1:-1].isalnum() or modbus.seal(request[:-2]) == request


def emptied(_, request, answers):
    return request, [variants.with_data(answer, lambda data: b"") for answer in answers]


def amid_pack_link(link):
    """The inverter is plugged into the port on which a master pack looks for its siblings."""
    return [poll for n in range(ROUNDS) for poll in [(link(n)[0][0], []), (
        ydt.frame(0x90, address=2 + n % 14, version=0x25) if not link(n)[0][0].startswith(b"~")
        else modbus.write(1 + n % 14, 0x1620, bytes(2)), [])]]


def host_stops(link):
    return [(request if n < 20 else None, answers) for n in range(200) for request, answers in link(n)]


# Name: what it does to a link, and the finding. A poll is a request and its answers.
ANY_LINK = {
    "healthy": (each_poll(lambda _, *poll: poll), None),
    "nearly empty": (from_round(0, volts=47.2, soc=4), None),
    "full": (from_round(0, volts=56.0, soc=100), None),
    "two batteries at one address": (second_battery, "two_senders"),
    "a state of charge of 120 %": (from_round(9, soc=120), "implausible"),
}
POLLED_LINK = {
    "one poll in fifty lost": (each_poll(lambda n, request, answers: (request, answers * (n != 30))), None),
    "no battery": (each_poll(unanswered), "no_answer"),
    "the battery stops": (each_poll(unanswered, 9), "went_quiet"),
    "one answered round": (each_poll(unanswered, 1), "went_quiet"),
    "one poll in three lost": (each_poll(lambda n, request, answers: (request, answers * (n % 3 > 0))), "intermittent"),
    "one poll in five answered": (each_poll(lambda n, request, answers: (request, answers * (n % 5 == 0))),
                                  "intermittent"),
}
SERIAL_LINK = {
    "answers cut short": (each_poll(lambda _, request, answers: (request, [a[:len(a) * 2 // 3] for a in answers[:1]])),
                          "torn_answer"),
    "only the adapter's echo": (each_poll(lambda _, request, answers: (request, [Received(request)])), "echo"),
    "a stray 00 for an answer": (each_poll(lambda _, request, answers: (request, [bytes(1)])), "line_glitch"),
    "the wrong port": (amid_pack_link, "protocol_mismatch"),
    "answers damaged": (each_poll(lambda n, request, answers: (request, [damaged(a) for a in answers] if n % 4 == 3
                                                               else answers), 3), "corruption"),
}
# An answer that is one poll late shows only if the polls differ.
SERIAL_CYCLE = {"answers late": (late, "late_answer")}
REFUSING_LINK = {"every poll refused": (each_poll(refusal), "refused")}
TEXT_LINK = {"empty answers": (each_poll(emptied), "no_values")}
BROADCAST_LINK = {
    "no battery": (each_poll(unanswered), "no_answer"),
    "the battery stops": (each_poll(unanswered, 9), "frame_missing"),
    "the inverter stops": (host_stops, "host_quiet"),
}

# Where a protocol shows a fault otherwise; None if it cannot.
OTHERWISE = {
    # Its answers are frames that inverters require.
    "pylon_hv": {"the battery stops": "frame_missing"},
    # Its records carry no address, and come unasked as well.
    "jk_link": {"two batteries at one address": None, "answers late": None},
    # Its replies can be cut out of the stream only by the size of the waiting request.
    "voltronic_bms": {"two batteries at one address": None, "answers late": "torn_answer"},
}
# Their healthy rounds have no bit that is known to mean one.
WITHOUT_PROTECTIONS = {"lifepower", "byd_hv"}


def faults_for(link):
    faults = dict(ANY_LINK)
    if polls_of(link):
        faults |= POLLED_LINK
    elif has_host(link):
        faults |= BROADCAST_LINK
    if not is_can(link):
        faults |= SERIAL_LINK | (SERIAL_CYCLE if len(polls_of(link)) > 1 else {})
        faults |= REFUSING_LINK if all(map(can_refuse, polls_of(link))) else {}
        faults |= TEXT_LINK if all(request[1:-1].isalnum() for request in polls_of(link)) else {}
    return faults


def faults_of_content(tshark, link):
    """Each small change to each answer is decoded once, to find one that trips a protection or forbids discharging."""
    polls = link(1)
    changes = list(variants.changes(polls))
    rounds = link(0) + polls
    names = ["frame.time_relative", "bms.soc", "bms.alarm.fault", "bms.discharge_enabled",
             "bms.limit.discharge_current"]
    rows = tshark.fields(packets(rounds + [change.of_poll(polls) for change in changes]), names)
    said = [(changes[number], row) for row in rows
            if (number := int(row["frame.time_relative"][0] / POLL_INTERVAL + 0.1) - len(rounds)) >= 0]
    trips = [change for change, row in said if row["bms.alarm.fault"]]
    stops = [change for change, row in said if row["bms.limit.discharge_current"] == [0] and change not in trips]
    bans = [change for change, row in said if row["bms.discharge_enabled"] == [False] and change not in trips] + stops
    faults = {}
    if trips:
        faults["a protection trips"] = changed(trips[-1], lambda n: n >= 9), "alarm"
    if bans:
        faults["discharging is forbidden"] = changed(bans[0], lambda n: n >= 9), "forbidden"
    if stops:
        faults["the limit drops now and then"] = changed(stops[0], lambda n: n % 7 == 6), "limits_drop"
    reads = {change.poll % len(polls) for change, row in said if row["bms.soc"]}
    if not is_can(link) and reads and len(reads) < len(polls):
        faults["the readings are never sent"] = (
            each_place(lambda place, request, answers: (request, answers * (place not in reads))), "command_unanswered")
    return faults


def packets(polls, bus=0):
    for number, (request, answers) in enumerate(polls):
        start = number * POLL_INTERVAL
        frames = [(request, start)] + [(answer, start + ANSWER_DELAY + 0.005 * n) for n, answer in enumerate(answers)]
        has_senders = any(isinstance(answer, Received) for answer in answers)
        for frame, time in frames:
            sender = (pcap.BMS if isinstance(frame, Received) else pcap.HOST) if has_senders else pcap.UNKNOWN
            if frame:
                yield pcap.can(*frame, time) if isinstance(frame, tuple) else pcap.serial(frame, time, sender, bus)


def report(tshark, capture):
    return json.loads(tshark.read(capture, "-q", "-z", "bms,json"))


def findings_by_bus(tshark, links):
    """Serial links share a capture, as its buses, to save runs."""
    capture = [packet for bus, polls in enumerate(links) for packet in packets(polls, bus)]
    told = report(tshark, sorted(capture, key=lambda packet: packet.time))
    names = [bus["name"] for bus in told["buses"]]
    assert len(names) == len(links)
    return [{finding["name"] for finding in told["findings"] if finding["bus"] == name}
            for name in sorted(names, key=lambda name: (len(name), name))]


@pytest.mark.parametrize("protocol", LINKS)
def test_each_fault_gives_its_finding_alone(tshark, protocol):
    link = functools.cache(LINKS[protocol])
    faults = faults_for(link) | faults_of_content(tshark, link)
    assert ("a protection trips" in faults) == (protocol not in WITHOUT_PROTECTIONS)
    links = [fault(link) for fault, _ in faults.values()]
    found = [findings_by_bus(tshark, [polls])[0] for polls in links] if is_can(link) else findings_by_bus(tshark, links)
    expected = {name: finding for name, (_, finding) in faults.items()} | OTHERWISE.get(protocol, {})
    assert dict(zip(faults, found)) == {name: {finding} - {None} for name, finding in expected.items()}
