"""Each protocol's healthy link, with each kind of fault put into it, gives that fault's finding and no other."""
import json

import pytest

from support import pcap
from support.links import LINKS

ROUNDS = 45
ANSWER_DELAY = 0.06
POLL_INTERVAL = 0.4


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
    "answers damaged": (each_poll(lambda n, request, answers: (request, [damaged(a) for a in answers] if n % 4 == 3
                                                               else answers), 3), "corruption"),
}
# An answer that is one poll late shows only if the polls differ.
SERIAL_CYCLE = {"answers late": (late, "late_answer")}
BROADCAST_LINK = {
    "no battery": (each_poll(unanswered), "no_answer"),
    "the battery stops": (each_poll(unanswered, 9), "frame_missing"),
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


def faults_for(link):
    faults = dict(ANY_LINK)
    if polls_of(link):
        faults |= POLLED_LINK
    elif has_host(link):
        faults |= BROADCAST_LINK
    if not is_can(link):
        faults |= SERIAL_LINK | (SERIAL_CYCLE if len(polls_of(link)) > 1 else {})
    return faults


def packets(polls, bus=0):
    for number, (request, answers) in enumerate(polls):
        start = number * POLL_INTERVAL
        frames = [(request, start)] + [(answer, start + ANSWER_DELAY + 0.005 * n) for n, answer in enumerate(answers)]
        for frame, time in frames:
            if frame:
                yield pcap.can(*frame, time) if isinstance(frame, tuple) else pcap.serial(frame, time, bus=bus)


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
    link = LINKS[protocol]
    faults = faults_for(link)
    links = [fault(link) for fault, _ in faults.values()]
    found = [findings_by_bus(tshark, [polls])[0] for polls in links] if is_can(link) else findings_by_bus(tshark, links)
    expected = {name: finding for name, (_, finding) in faults.items()} | OTHERWISE.get(protocol, {})
    assert dict(zip(faults, found)) == {name: {finding} - {None} for name, finding in expected.items()}
