"""Properties of the verdict over seeded patterns of lost answers."""
import json
import random

import pytest

from support import pcap
from support.links import LINKS

PROTOCOLS = ["pylon", "growatt", "jbd", "pace"]
LINKS_IN_A_CAPTURE = 40


def scattered(chance, polls, lost):
    return set(chance.sample(range(polls), lost))


def in_one_run(chance, polls, lost):
    start = chance.choice([0, polls - lost, chance.randrange(polls - lost + 1)])
    return set(range(start, start + lost))


def evenly(chance, polls, lost):
    return {n * polls // lost for n in range(lost)}


def in_bursts(chance, polls, lost):
    size, places = chance.randint(2, 9), set()
    while len(places) < lost:
        start = chance.randrange(polls)
        places |= set(range(start, min(start + size, start + lost - len(places), polls)))
    return places


def link(chance, bus, polls, lost):
    """The first poll of a protocol's round, again and again, at some pace or with no clock."""
    healthy_round = LINKS[chance.choice(PROTOCOLS)]
    interval = chance.choice([0.06, 0.25, 1, 5, 30])
    flags = chance.choice([0, 0, pcap.TIME_MADE_UP])
    for n in range(polls):
        request, answers = healthy_round(n)[0]
        yield pcap.serial(request, n * interval, bus=bus, flags=flags)
        if n not in lost:
            yield from (pcap.serial(answer, n * interval + 0.03, bus=bus, flags=flags) for answer in answers)


def failing_buses(tshark, links):
    capture = sorted((packet for packets in links for packet in packets), key=lambda packet: packet.time)
    told = json.loads(tshark.read(capture, "-q", "-z", "bms,json"))
    assert len(told["buses"]) == len(links)
    return {int(bus["name"].split()[-1]) for bus in told["buses"] if bus["checks"]["answers"]["result"] != "pass"}


@pytest.mark.parametrize("pattern", [scattered, in_one_run, evenly, in_bursts])
@pytest.mark.parametrize("seed", range(2))
def test_losing_a_fifth_is_never_ok(tshark, pattern, seed):
    chance, links = random.Random(seed), []
    for bus in range(LINKS_IN_A_CAPTURE):
        polls = chance.choice([30, 31, chance.randint(30, 400)])
        fifth = -(-polls // 5)
        lost = chance.choice([fifth, fifth, chance.randint(fifth, polls - 1), polls - 1])
        links.append(list(link(chance, bus, polls, pattern(chance, polls, lost))))
    assert failing_buses(tshark, links) == set(range(LINKS_IN_A_CAPTURE))


@pytest.mark.parametrize("seed", range(2))
def test_losing_under_two_percent_at_random_is_ok(tshark, seed):
    chance, links = random.Random(seed), []
    for bus in range(LINKS_IN_A_CAPTURE):
        polls = chance.randint(51, 900)
        links.append(list(link(chance, bus, polls, scattered(chance, polls, (polls - 1) // 50))))
    assert failing_buses(tshark, links) == set()
