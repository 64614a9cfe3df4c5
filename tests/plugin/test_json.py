"""-z bms,json: the format that scripts rely on, and what the model holds."""
import json
import re
import struct

import pytest

from support import modbus, pcap, ydt
from support.pylon import pack_record, request, system_limits, system_values

OUTCOMES = ["open", "answered", "refused", "late", "torn", "damaged", "unanswered", "needed_no_answer", "repeated"]


@pytest.fixture
def told(tshark):
    return lambda capture, *options: json.loads(tshark.read(capture, "-q", "-z", "bms,json", *options))


def cycles(*rounds, bus=0):
    return [pcap.serial(frame, second + 0.2 * place, bus=bus)
            for second, frames in enumerate(rounds) for place, frame in enumerate(frames)]


def subset(record, **expected):
    return {key: record[key] for key in expected} == expected


def can(*frames):
    return [pcap.can(identifier, data, 0.01 * place) for place, (identifier, data) in enumerate(frames)]


def test_a_battery_that_stops_and_recovers(told):
    healthy = [request(0x61), system_values(53180, -330), request(0x63), system_limits(56000)]
    report = told(cycles(*[healthy] * 3, *[healthy[::2]] * 20, *[healthy] * 3))
    assert subset(report, format=1, verdict="PROBLEM", notes=[], filter=None)
    [finding], [bus] = report["findings"], report["buses"]
    assert subset(finding, name="went_quiet", severity="error", check="answers", bus="Serial bus 0", address=0x12,
                  first_packet=13, last_packet=52, first_time="2023-11-14T22:13:23.000Z", recovered=True)
    assert "40 requests" in finding["evidence"] and "sleep timer" in finding["advice"]
    assert {name: check["result"] for name, check in bus["checks"].items()} == dict(
        signal="pass", host="pass", answers="fail", addresses="pass", values="pass", permission="pass")
    assert subset(bus["commands"][0], protocol="pylon", address=0x12, command=0x61, name="System values", asked=26,
                  answered=6, unanswered=20, period=1, response_time=dict(min=0.2, mean=0.2, max=0.2))
    [battery] = bus["batteries"]
    assert subset(battery["last"], **{"voltage": 53.18, "current": -3.3, "limit.charge_voltage": 56})


def test_each_request_has_one_outcome(told):
    ask, answer = request(0x61), system_values()
    report = told(cycles([ask, answer], [ask, ydt.frame(4, address=0x12)], [ask, answer[:40]],
                         [ask, ydt.damaged(answer)], [ask], [ask, request(0x63), answer, system_limits()], [ask]))
    row = report["buses"][0]["commands"][0]
    assert row["asked"] == 7
    assert [row[outcome] for outcome in OUTCOMES] == [1, 1, 1, 1, 1, 1, 1, 0, 0]


def test_two_dead_batteries_are_two_findings_beside_a_meter(told):
    polls = [request(0x61, address=0x12), request(0x61, address=0x22)]
    answered = [polls[0], system_values(address=0x12), polls[1], system_values(address=0x22)]
    meter = [modbus.read(7, 0x2000, 2), modbus.reply(7, bytes(4))]
    report = told(cycles(*[answered] * 3, *[polls + meter] * 30))
    assert [(each["name"], each["address"], each["recovered"]) for each in report["findings"]] == [
        ("went_quiet", 0x12, False), ("went_quiet", 0x22, False)]


def test_no_battery_is_left_out(told):
    report = told([frame for address in range(2, 42)
                   for frame in (request(0x61, address=address), system_values(address=address))])
    assert [battery["address"] for battery in report["buses"][0]["batteries"]] == list(range(2, 42))


def test_a_bank_and_each_pack_are_entries(told):
    packs = b"\x00\x02" + pack_record([3300] * 14 + [3320]) + pack_record([3200] * 15)
    report = told([request(0x61), system_values(), request(0x42, b"\xff"), ydt.frame(0, packs, 0x12)])
    bank, first, second = report["buses"][0]["batteries"]
    assert bank["bank"] and "pack" not in bank and (first["pack"], second["pack"]) == (1, 2)
    assert first["last"]["cell.voltage"] == [3.3] * 14 + [3.32]


def test_a_lone_impossible_value_is_a_note_and_no_range(told):
    report = told(cycles(*([request(0x61), system_values(soc=soc)] for soc in (70, 71, 250, 72))))
    assert report["verdict"] == "OK" and [note["name"] for note in report["notes"]] == ["odd_value"]
    assert report["buses"][0]["batteries"][0]["range"]["soc"] == dict(min=70, max=72)


def test_a_protection_before_the_protocol_is_known_counts(told):
    report = told(can((0x359, b"\x04\0\0\0\x01PN"), (0x351, struct.pack("<4H", 532, 500, 1000, 450)),
                      (0x355, struct.pack("<HH", 60, 100)), (0x356, struct.pack("<3h", 5100, -100, 215))))
    assert [(finding["name"], finding["first_packet"]) for finding in report["findings"]] == [("alarm", 1)]


def test_device_text_stays_text_and_a_password_stays_out(tshark):
    identity = b'"\\\n\x01\xfe'.ljust(10, b"-") + b"PYLON".ljust(20, b"-") + b"\x01\x02\x01" + b"PPTAH0123456789A"
    capture = [request(0x60), ydt.frame(0, identity, 0x12), modbus.write(0xD2, 0xC9, b"975319")]
    output = tshark.read(capture, "-q", "-z", "bms,json")
    bus = json.loads(output)["buses"][0]
    assert bus["batteries"][0]["last"]["model"].startswith('"\\')
    assert "9753" not in output and bus["writes"][0]["last"] == "Password: (hidden)"


def test_a_reset_of_the_dissectors_is_said(told):
    report = told([request(0x61), system_values()] * 20, "-M", 10)
    assert report["resets"] > 0 and "was reset" in report["remarks"][-1]


def test_a_threshold_is_a_preference(told):
    capture = cycles(*([request(0x61), system_values()][:1 + (n % 10 != 5)] for n in range(60)))
    assert told(capture)["verdict"] == "OK"
    assert [each["name"] for each in told(capture, "-o", "bms_findings.loss:8")["findings"]] == ["intermittent"]


def test_the_page_on_the_format_names_every_key(told, root):
    def keys(value):
        members = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else []
        return {key for name, member in members if name not in ("last", "range") for key in {name} | keys(member)}

    polls = [modbus.read(7, 0x2000, 2), request(0x62), ydt.frame(0, b"\0\0\x20\0", 0x12), request(0x95, b"\x02", 2)]
    report = told(cycles(*[[request(0x61), system_values()], polls] * 3))
    documented = set(re.findall(r"`(\w+)`", (root / "docs/json.md").read_text()))
    assert {key for key in keys(report) if isinstance(key, str)} - documented == set()
