"""-z bms,report: what it says, that it stays short, and its verdict."""
import random
import re
import struct
import subprocess

import pytest

from support import carriers, daly, modbus, pcap, seplos, ydt
from support.pylon import pack_record, request, system_limits, system_values
from support.tshark import USER0_AS_BMS

EXCHANGE = [request(0x61), system_values()]
NOISE = bytes(range(0x10, 0x50))
NOISE_ADVICE = "Try 9600, 19200 and 115200 baud, and then swap A and B."
METER = [modbus.read(7, 0x2000, 2), modbus.reply(7, bytes(4))]
UNKNOWN_DIALECT = [ydt.frame(0x42, b"\x01", version=0x7A), ydt.frame(0, bytes(20), version=0x7A)]


class Report:
    def __init__(self, output):
        self.output = output
        self.lines = output[output.index("BMS report"):].splitlines()
        self.text = " ".join(" ".join(self.lines).split())
        assert max(map(len, self.lines)) <= 100
        assert [line for line in self.lines if line.startswith("Verdict")] == self.lines[-1:]
        self.verdict = self.lines[-1].removeprefix("Verdict: ")


@pytest.fixture
def report(tshark):
    return lambda capture, *options, option="bms,report": Report(tshark.read(capture, "-q", "-z", option, *options))


def on_bus(number, frames, **record):
    return [pcap.serial(frame, bus=number, **record) for frame in frames]


def timed(*exchanges):
    """Each is a request, its response or None, and the seconds between them."""
    return [pcap.serial(frame, second + delay) for second, (asked, answer, time) in enumerate(exchanges)
            for frame, delay in ((asked, 0), (answer, time)) if frame]


def alarms(warnings=0, protections=0):
    return [request(0x62), ydt.frame(0, struct.pack(">HH", warnings, protections), 0x12)]


def identity(model, maker=b"PYLON"):
    info = model.ljust(10, b"-") + maker.ljust(20, b"-") + b"\x01\x02\x01" + b"PPTAH0123456789A"
    return [request(0x60), ydt.frame(0, info, 0x12)]


def set_limits(millivolts):
    return request(0x94, struct.pack(">BHHhh", 2, millivolts, 45000, 250, 500), 2)


HEALTHY = timed((*identity(b"US3000C"), 0.02),
                (request(0x61), system_values(52100, -1250, 71), 0.03),
                (request(0x61, address=0x22), None, 0),
                (*alarms(warnings=0x0100), 0.04),
                (request(0x63), system_limits(), 0.05),
                (request(0x61), system_values(53200, 250, 72), 0.11))


def test_a_healthy_bus_in_full(report):
    assert report(HEALTHY).lines == [
        "BMS report",
        "",
        "Serial bus 0, 9600 baud: 11 frames in 5.1 s",
        "  Checks    signal pass, host pass, answers pass, addresses pass, values pass, permission pass",
        "  Host      Pylontech RS485: 6 requests, 5 answered in 20 to 110 ms (mean 50 ms), 1 unanswered",
        "  Silent    no answer at address 0x22",
        "  Commands  0x60 System identity  1 of 1 answered",
        "            0x61 System values    2 of 2 answered, every 4 s",
        "            0x62 System alarms    1 of 1 answered",
        "            0x63 System limits    1 of 1 answered",
        "  Battery   Pylontech RS485, address 0x12: 5 frames",
        "    Identity  PYLON, US3000C, firmware 1.2, serial PPTAH0123456789A",
        "    Capacity  SOH 100 %, 12 cycles",
        "    Last      53.2 V, 2.5 A, SOC 72 %, cells 3.532 to 3.561 V, 21 to 24 °C, MOSFET 30 °C",
        "    Range     52.1 to 53.2 V, -12.5 to 2.5 A, SOC 71 to 72 %, cells 3.532 to 3.561 V, 21 to 24 °C",
        "    Limits    charge enabled, to 53.25 V, at most 50 A; discharge enabled, to 45 V, at most 100 A",
        "    Warnings  Cell voltages uneven",
        "  Line      0 bad checksums, 0 bytes of noise",
        "",
        "Verdict: OK",
    ]


@pytest.mark.parametrize("options", [["-2"], ["-Y", "bms.soc > 200"], ["-2", "-Y", "bms.response_in"], ["-V"]], ids=str)
def test_other_options_change_nothing(tshark, report, options):
    capture = HEALTHY + on_bus(1, [request(0x61)] * 60)
    assert Report(tshark.read(capture, "-z", "bms,report", *options)).lines == report(capture).lines


def test_it_outlasts_a_reset_of_the_dissectors(report):
    assert "20 requests, 20 answered" in report(EXCHANGE * 20, "-M", 10).text


def test_a_filter_selects_and_is_named(report):
    capture = on_bus(0, EXCHANGE) + on_bus(1, [request(0x61)] * 60)
    selected = report(capture, option="bms,report,bms_serial.bus in {0,\n2}")
    assert selected.verdict == "OK" and "Serial bus 1" not in selected.text
    assert "Filter bms_serial.bus in {0, 2}" in selected.text
    assert "The filter passes no packet" in report(capture, option="bms,report,tcp").text
    assert "use -z bms,json" in report(capture, option="bms,report,json").text


@pytest.mark.parametrize("option, complaint", [("bms,report,bms.nothing", "bms.nothing"), ("bms,reports", "[,filter]")])
def test_a_bad_option_fails_without_a_verdict(tshark, option, complaint):
    done = subprocess.run(["tshark", "-r", tshark.file(EXCHANGE), "-q", "-z", option], env=tshark.environment,
                          capture_output=True, text=True, **tshark.as_user)
    assert done.returncode != 0 and complaint in done.stderr and "Verdict" not in done.stdout


# Name: the capture, its verdict, and words of the report.
VERDICTS = {
    "one answer": (EXCHANGE[1:], "OK", "53.2 V"),
    "a CAN battery": ([pcap.can(0x351, struct.pack("<4H", 532, 500, 1000, 450)),
                       pcap.can(0x355, struct.pack("<HH", 60, 100)), pcap.can(0x123, b"")] * 2,
                      "OK", "Heard 2 other CAN frames"),
    "a meter beside it": (on_bus(0, EXCHANGE) + on_bus(1, METER), "OK",
                          "Heard Modbus RTU of another device: 1 request, 1 answered in 50 ms"),
    "a note": (EXCHANGE * 3 + [request(0x62), ydt.frame(4, address=0x12)] * 3, "OK",
               "Note command_refused on Serial bus 0"),
    "a finding": (EXCHANGE + alarms(protections=0x2000), "PROBLEM", "Alarms Cell over-voltage"),
    "a finding on no BMS frame": ([METER[0]] * 60, "PROBLEM", "Error no_answer"),
    "a few requests": ([request(0x61)] * 3, "PROBLEM", "Warning too_short|only 3 requests"),
    "one answer in eight": ([packet._replace(time=second + 0.03 * place) for second in range(8) for place, packet in
                             enumerate(on_bus(0, EXCHANGE[:1 + (second == 3)]))], "PROBLEM", "intermittent"),
    "only damage": ([ydt.damaged(system_values())] * 2, "PROBLEM", "corruption|2 of the last 2 frames"),
    "only a refusal": ([request(0x61), ydt.frame(4)], "PROBLEM", '1 refused|refused "System values" (0x61), saying'),
    "unknown dialect": (UNKNOWN_DIALECT, "OK", "values unknown|values (this dialect is not decoded)"),
    "one bus of two": (on_bus(0, EXCHANGE) + on_bus(1, EXCHANGE[:1]), "OK", "Serial bus 1 could not be judged"),
    "no serial line": ([carriers.udp(b"hello")], "NO BMS TRAFFIC", "No packet came from|DLT_USER"),
    "noise": ([NOISE[:40]], "NO BMS TRAFFIC", "only 40 bytes of noise. " + NOISE_ADVICE),
    "a meter": (METER, "NO BMS TRAFFIC", "only 2 frames of other devices. Their checksums hold"),
    "a car": ([pcap.can(0x7E8, bytes(8))] * 3, "NO BMS TRAFFIC", "only 3 other CAN frames. The bus works"),
    "rates on trial": (on_bus(0, [NOISE] * 9 + [ydt.damaged(request(0x61))], flags=pcap.PROBING), "NO BMS TRAFFIC",
                       "only 594 bytes at baud rates on trial."),
    "after the trial": (on_bus(0, [NOISE], flags=pcap.PROBING, baud=115200) + on_bus(0, EXCHANGE), "OK",
                        "9600 baud|0 bytes of noise, 64 bytes at baud rates on trial"),
}


@pytest.mark.parametrize("name", VERDICTS)
def test_verdict(report, name):
    capture, verdict, words = VERDICTS[name]
    told = report(capture)
    assert told.verdict == verdict
    assert [word for word in words.split("|") if word not in told.text] == [], told.output


def test_a_file_without_packets(tshark, report):
    path = tshark.file(EXCHANGE)
    path.write_bytes(path.read_bytes()[:24])
    assert report(path).verdict == "NO BMS TRAFFIC"


def test_a_battery_that_answers_from_another_address_is_one(report):
    cycle = [frame for address in (0x02, 0x22, 0x32) for frame in (request(0x61, address=address),
                                                                   system_values(address=2))]
    told = report(cycle * 2)
    assert told.text.count("Battery ") == 1 and "Silent" not in told.text
    assert "address 0x02 (asked at 0x22, 0x32): 6 frames" in told.text


def test_packs_and_their_bank_are_kept_apart(report):
    packs = b"\x00\x02" + pack_record([3300] * 14 + [3320], deciamps=11) + pack_record([3200] * 15, deciamps=-22)
    text = report(EXCHANGE + [request(0x42, b"\xff"), ydt.frame(0, packs, 0x12)]).text
    bank, first, second = re.split(r" Pack \d ", text)
    assert "All packs" in bank and "Last 53.2 V, -2.5 A" in bank
    assert "Last 49.52 V, 1.1 A, 15 cells at 3.3 to 3.32 V" in first
    assert "Last 48 V, -2.2 A, 15 cells at 3.2 V" in second


def test_cells_that_arrive_in_parts_are_put_together(report):
    cells = [daly.response(0x95, data) for data in daly.numbered(daly.words(3100, 3400, *[3300] * 4), 6)]
    text = report([daly.request(0x90), daly.response(0x90, daly.pack_values(197)),
                   daly.request(0x94), daly.response(0x94, b"\x06"), daly.request(0x95), *cells]).text
    assert "3 requests, 3 answered" in text
    assert "Last 19.7 V, 0 A, SOC 80 %, 6 cells at 3.1 to 3.4 V Range 19.7 V, 0 A, SOC 80 %, cells 3.1 to 3.4 V" in text


def test_a_request_that_two_protocols_share_goes_with_its_answer(report):
    text = report([seplos.request(0x42, b"\x00"), seplos.telemetry()] * 2).text
    assert "Host Seplos V2 RS485: 2 requests, 2 answered" in text and "Pylontech" not in text


def test_a_pack_that_is_asked_in_modbus_and_answers_in_records_is_one(report, root):
    text = report(root / "samples/jk_link.pcap").text
    assert "Master JK RS485 Modbus: 11 requests, 7 answered" in text
    assert "Battery JK link records, address 0x01" in text and "Battery JK RS485 Modbus" not in text


def test_damage_and_noise_are_counted_and_give_no_reading(report):
    capture = [*EXCHANGE, b"\x00\x01\x02", request(0x61), ydt.damaged(system_values(11100, address=0x55)),
               pcap.serial(request(0x61), flags=pcap.BYTES_LOST | pcap.LINE_ERROR), system_values()]
    text = report(capture).text
    assert "3 requests, 2 answered in 50 ms, 1 damaged" in text
    assert "1 bad checksum, 3 bytes of noise, 1 record with a line error, 1 gap in the capture" in text
    assert "11.1" not in text and "0x55" not in text


def test_made_up_times_give_no_response_time(report):
    text = report(on_bus(0, EXCHANGE, flags=pcap.TIME_MADE_UP)).text
    assert "2 frames without real time stamps" in text and "1 answered Battery" in text


def test_writes_are_folded_and_refusals_marked(report):
    text = report([*EXCHANGE, set_limits(53000), ydt.frame(0), set_limits(52500), ydt.frame(0),
                   request(0x95, b"\x02", 2), ydt.frame(6), ydt.damaged(request(0x64))]).text
    assert "Written Set limits, Charge voltage limit: 53 V at first, 52.5 V at last" in text
    assert "Charge current limit: 25 A (to 0x02, 2 times up to packet 5)" in text
    assert re.search(r"Switch a pack off[^(]* \(to 0x02, packet 7, refused\)", text)
    assert "group" not in text


def test_a_password_is_hidden(report):
    text = report([modbus.write(0xD2, 0xC9, b"975319"), modbus.write_reply(0xD2, 0xC9, 3)]).text
    assert "Password: (hidden)" in text and "9753" not in text


def test_findings_come_worst_first_and_folded(report):
    episode = alarms(protections=0x2000) + alarms() * 3
    text = report(on_bus(0, episode * 3) + on_bus(1, [request(0x61)] * 60)).text
    findings = text[text.index("Findings"):]
    assert findings.startswith("Findings Error no_answer on Serial bus 1, packets 25 to ")
    assert "only address 0x12 is asked" in findings
    assert findings.count("Warning") == 1
    assert 'alarm on Serial bus 0, packets 2 to 18 (22:13:20), 3 times, then recovered Battery 0x12' in findings


def test_device_strings_stay_harmless(report):
    told = report(identity(b"\nVerdict:", b"\x1b[2J" + b"\xfe" * 16))
    assert told.verdict == "OK" and "\\x1B[2J" in told.text and "\x1b" not in told.output


def test_a_crowded_bus_stays_short(report):
    chance = random.Random(1)
    capture = [frame for address in range(2, 200) for frame in (
        request(0x61, address=address), system_values(address=address),
        request(0x62, address=address), ydt.frame(0, struct.pack(">HH", chance.getrandbits(12) << 4, 0), address),
        request(0x95, bytes([address]), address), ydt.frame(0, address=address))]
    told = report(capture)
    assert len(told.lines) < 100 and "190 more writes" in told.text and "Not shown 178 more" in told.text


def test_a_thousand_connections_stay_short_and_all_count(report):
    def connections(ports, *frames):
        return [carriers.tcp(b"".join(frames), 1, client_port=port) for port in ports]

    healthy = connections(range(52000, 53000), *EXCHANGE)
    told = report(healthy)
    assert told.verdict == "OK" and len(told.lines) < 50 and "Buses not shown: 996 in order" in told.text
    told = report(healthy + connections(range(53000, 53005), request(0x61)))
    assert told.verdict == "OK" and "2 more could not be judged" in told.text
    told = report(healthy + connections(range(53000, 53100), *alarms(protections=0x2000)))
    assert told.verdict == "PROBLEM" and len(told.lines) < 60 and "Also alarm (97 more)" in told.text


def test_a_real_capture(report, shared):
    told = report(shared / "captures/pylon-two-packs-user0.pcapng", *USER0_AS_BMS)
    assert told.verdict == "OK" and "784 requests, 784 answered" in told.text and "Pack 2" in told.text
