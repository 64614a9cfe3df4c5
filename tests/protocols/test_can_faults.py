"""The faults that only one CAN protocol's dissector can see, and the handshakes that its table describes."""
import json

import pytest

from support import byd_hv, growatt_can, growatt_hv, pylon_can, pylon_hv
from support.can import frames_of, timed, words

SEARCH = [pylon_hv.IDENTITY_POLL, pylon_hv.POLL, (0x8210, b"\xaa" + bytes(7))]


def link(module, *changes, without=()):
    """A healthy link, with these frames in place of those with their identifiers."""
    changed = dict(changes)
    return lambda n: [(identifier, changed.get(identifier, data))
                      for identifier, data in frames_of(module.healthy_round(n)) if identifier not in without]


def both(one, other):
    return lambda n: [frame for part in (one, other) for frame in (part(n) if callable(part) else part)]


def foreign_battery(n):
    return [(0x1D0, words(4256, 20 * n + tick, 215)) for tick in range(315)]


def pylon_hv_with(**form):
    return link(pylon_hv, pylon_hv.measurements(**form), pylon_hv.limits(**form),
                without=(0x4231, 0x4241))


# The frames of each second; the findings and notes; and words in them, or None if the verdict is OK.
CASES = {
    "growatt_can": (link(growatt_can), [], None),
    "growatt_can alone": (lambda n: [growatt_can.CALL], ["no_answer"], "Growatt CAN"),
    "growatt_can call in hexadecimal": (
        link(growatt_can, (0x301, bytes.fromhex("1122334455667788"))), ["protocol_mismatch"], "is not Growatt's"),
    "growatt_can call with a stray bit": (
        lambda n: link(growatt_can, *[(0x301, b"\x0a" + growatt_can.CALL[1][1:])] * (n == 5))(n), [], None),
    "growatt_can waits": (
        link(growatt_can, growatt_can.limits(56, 0, 0, 0), without=[0x301]), ["forbidden"], "waits for a Growatt"),
    "growatt_can asked as Pylontech": (
        both(link(growatt_can, without=[0x301]), [(0x305, bytes(8))]), ["protocol_mismatch"], "Pylontech / SMA CAN"),
    "growatt_can inverter, Pylontech battery": (
        both(link(pylon_can, without=[0x305]), [growatt_can.CALL]), ["other_call"], None),

    "pylon_hv": (link(pylon_hv), [], None),
    "pylon_hv alone": (lambda n: [pylon_hv.POLL], ["no_answer"], "Pylontech high-voltage CAN"),
    "pylon_hv byte order": (pylon_hv_with(order=">"), ["implausible"], "high byte first"),
    "pylon_hv offset": (pylon_hv_with(offset=0), ["implausible"], "lack the offset"),
    "pylon_hv swapped limits": (
        link(pylon_hv, pylon_hv.limits(charge=-30, discharge=25)), ["negative_limit"], "perhaps swapped"),
    "pylon_hv crossed limits": (link(pylon_hv, pylon_hv.limits(57.6, 1488)), ["implausible"], "is not above"),
    "pylon_hv nonsense": (link(pylon_hv, pylon_hv.measurements(amps=2000)), ["implausible"], "either byte order"),
    "pylon_hv no identity": (
        link(pylon_hv, without=dict(pylon_hv.IDENTITY)), ["command_unanswered"], "not that for its identity"),
    "pylon_hv no readings": (lambda n: [pylon_hv.POLL, pylon_hv.IDENTITY_POLL, *pylon_hv.IDENTITY],
                             ["command_unanswered"], "not that for its readings"),
    "pylon_hv other string": (both(link(pylon_hv), SEARCH[2:]), ["handshake"], "same battery address"),
    "pylon_hv asleep": (link(pylon_hv, (0x4251, bytes(8))), ["handshake"], "reports sleep"),

    "byd_hv": (link(byd_hv), [], None),
    "byd_hv alone": (lambda n: [byd_hv.NAME, byd_hv.REQUEST, pylon_hv.POLL], ["no_answer"], "BYD high-voltage CAN"),
    "byd_hv no identity": (both([byd_hv.REQUEST], byd_hv.broadcast), ["command_unanswered"], "not identify itself"),
    "byd_hv not accepted": (
        both([byd_hv.REQUEST, *byd_hv.IDENTITY], byd_hv.broadcast), ["protocol_mismatch"], "keeps asking"),
    "byd_hv asked as Pylontech": (both([pylon_hv.POLL], byd_hv.broadcast), ["protocol_mismatch"], "BYD high-voltage"),
    "byd_hv open breaker": (link(byd_hv, (0x091, words(12, 0, 250))), ["handshake"], "sees no battery voltage"),
    "byd_hv beside a car's battery": (both(link(byd_hv), foreign_battery), ["two_senders"], "a bus of its own"),

    "growatt_hv": (link(growatt_hv), [], None),
    "growatt_hv alone": (lambda n: [growatt_hv.heartbeat(n), *SEARCH], ["no_answer"], "Growatt high-voltage CAN"),
    "growatt_hv not accepted": (
        both(link(growatt_hv, without=(0x3020, 0x3030)), SEARCH), ["protocol_mismatch"], "has not accepted"),
    "growatt_hv found late": (lambda n: link(growatt_hv)(n) if n > 3 else [growatt_hv.heartbeat(n), *SEARCH], [],
                              None),
    "growatt_hv inverted permissions": (
        link(growatt_hv, growatt_hv.limits(status=0x3063)), ["forbidden"], "offers current"),
    "growatt_hv no inverter": (
        link(growatt_hv, without=(0x3010, 0x3020, 0x3030)), ["handshake"], "No Growatt inverter"),
    "growatt_hv inverter, Pylontech battery": (
        both(link(pylon_hv), lambda n: [growatt_hv.heartbeat(n)]), [], None),
}


@pytest.mark.parametrize("name", CASES)
def test_link(tshark, name):
    frames_in, kinds, evidence = CASES[name]
    model = json.loads(tshark.read(timed(frames_in, 20), "-q", "-z", "bms,json"))
    raised = model["findings"] + model["notes"]
    assert [item["name"] for item in raised] == kinds, raised
    assert evidence in json.dumps(raised) if evidence else model["verdict"] == "OK", model
