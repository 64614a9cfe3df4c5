"""bmspoll's search: what it sends, what it finds, and when it keeps quiet."""
import re
import shlex
import signal
import subprocess

import pytest

from live import batteries
from live.rig import PATIENCE, REQUEST, wait_for
from support import daly, jbd, modbus, pace, ydt

FOUND, FAILED, USAGE, BUSY, NO_ANSWER = range(5)
GARBLED = b"\xf8\x86\x78\x00\x98\xe0\x18\x78\x60\x18"


def found(bench):
    return bench.stdout.partition("\n")[0]


def test_a_fruitless_search_keeps_its_order_and_pace_and_says_what_to_check(bench):
    before = bench.port.settings
    bench.output.write_text("an earlier capture")
    assert bench.run("-w", bench.output) == NO_ANSWER
    assert len(bench.sent) == 295 and bench.sent[0].time == 20 and bench.now == pytest.approx(201.6)
    steps = [(sent.baud, round(sent.time, 1)) for last, sent in zip([None, *bench.sent], bench.sent)
             if not last or last.baud != sent.baud]
    assert steps == [(115200, 20), (9600, 23.6), (19200, 37.1), (115200, 40.3), (9600, 48.5), (19200, 64.6),
                     (115200, 67.8), (9600, 84.2), (19200, 173.6)]
    assert [sent.data for sent in bench.sent[:32]] == [sent.data for sent in bench.sent[32:64]]
    for words in ("Nothing answered any of 295 requests", "Tried at 19200 baud", "seplos_v3      address 0-16",
                  "daly           address 0x40-0x4F, 0x80", "Sleep", "A and B", "socket", "protocol setting"):
        assert words in bench.stderr
    assert bench.port.settings == before and bench.output.read_text() == "an earlier capture"


@pytest.mark.parametrize("battery, line", [
    (batteries.pylon_battery(115200, 0x72), "pylon at 115200 baud, address 0x72"),
    (batteries.pylon_inverter_port(), "pylon at 9600 baud, address 0x12"),
    (batteries.pylon_inverter_port(signs_as=2), "pylon at 9600 baud, address 0x12"),
    (batteries.seplos_battery(9600, 2), "seplos at 9600 baud, address 2"),
    (batteries.seplos_battery(19200, 15), "seplos at 19200 baud, address 15"),
    (batteries.pace_battery(address=7), "pace at 9600 baud, address 7"),
    (batteries.daly_battery(address=0x80), "daly at 9600 baud, address 0x80"),
    (batteries.daly_battery(address=0x43), "daly at 9600 baud, address 0x43"),
    (batteries.daly_modbus_battery(unit=0x90), "daly_modbus at 9600 baud, address 0x90"),
    (batteries.jk_modbus_battery(9600, 0), "jk_modbus at 9600 baud, address 0"),
    (batteries.eg4_battery(unit=1), "eg4 at 9600 baud, address 1"),
    (batteries.eg4_battery(unit=5), "eg4 at 9600 baud, address 5"),
    (batteries.voltronic_battery(single_registers=False), "voltronic_bms at 9600 baud, address 1"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_an_unusual_battery_is_found_and_the_printed_command_polls_it(bench, battery, line):
    bench.battery = battery
    assert bench.run() == FOUND and found(bench) == f"Found {line}."
    command = shlex.split(re.search(r"  bmspoll .*", bench.stdout)[0])
    assert command[1:3] == ["-i", str(bench.port.path)]
    assert bench.run(*command[3:], "-c", 1, cwd=bench.folder) == FOUND and f"found {line}" in bench.stderr


@pytest.mark.parametrize("battery, delay", [
    (batteries.lifepower_battery(), 1.9), (batteries.jk_uart_battery(), 4.9), (batteries.pace_battery(address=5), 0.9),
    (batteries.daly_battery(), 0.5), (batteries.pylon_inverter_port(signs_as=2), 0.8), (batteries.eg4_battery(), 0.6),
], ids=lambda value: getattr(value, "protocol", ""))
def test_a_late_answer_is_put_down_to_the_right_request(bench, battery, delay):
    bench.battery, bench.delay = battery, delay
    assert bench.run() == FOUND and found(bench).startswith(f"Found {battery.protocol} at {battery.baud} baud")
    assert battery.address is None or int(found(bench).split()[-1][:-1], 0) == battery.address


def test_a_board_that_the_first_round_wakes_is_found_in_the_second(bench):
    bench.at(38, lambda: setattr(bench, "battery", batteries.jbd_battery()))
    assert bench.run() == FOUND and found(bench) == "Found jbd at 9600 baud."


def test_an_echo_is_no_answer_and_no_stranger(bench):
    bench.echoes = True
    assert bench.run() == NO_ANSWER and "came back as echoes: 295" in bench.stdout


def test_a_device_that_is_no_battery_is_named_but_never_polled(bench):
    meter = batteries.register_map({0: [2301, 15, 5000, 998, 3, 1, 0, 7] * 20}, range(160))
    bench.battery = batteries.modbus_battery("meter", 9600, 1, meter)
    assert bench.run("-w", bench.output) == NO_ANSWER and not bench.output.exists()
    assert "Something answered a Modbus RTU request at 9600 baud, address 1" in bench.stderr
    first = next(sent.time for sent in bench.sent if sent.data == modbus.read(1, 0x13, 17))
    assert {sent.baud for sent in bench.sent if sent.time >= first} == {9600}


def test_a_refusal_leads_to_the_other_finds_at_that_address(bench):
    topband = batteries.topband_battery(address=9)
    bench.battery = topband._replace(answer=lambda request: topband.answer(request) or (
        ydt.frame(1, address=9, version=0x21) if request[:1] + request[3:5] == b"~09" else None))
    assert bench.run() == FOUND and found(bench) == "Found topband at 9600 baud, address 9."
    assert [sent.data[1:9] for sent in bench.sent[-4:]] == [b"20094642", b"20094661", b"25094642", b"21094642"]


@pytest.mark.parametrize("options, bauds, count, first", [
    ("-b 19200", {19200}, 4 + 4 + 45, modbus.read(0, 0x1000, 18, 4)),
    ("--protocol pace", {9600}, 2 + 2 + 14, pace.request(0x42, b"\1")),
    ("--protocol china_tower", {9600}, 2, modbus.read(1, 0, 13)),
    ("--protocol jbd -b 2400", {2400}, 4, jbd.read(3)),
    ("--protocol pylon --address 3", {115200, 9600}, 8, ydt.frame(0x42, b"\3", 3)),
    ("--address 0x41", {9600}, 2, daly.request(0x90, b"\xaa" * 8, 0x41)),
], ids=lambda value: value if isinstance(value, str) else "")
def test_options_narrow_the_search(bench, options, bauds, count, first):
    assert bench.run("--listen", 0, *options.split()) == NO_ANSWER
    assert ({sent.baud for sent in bench.sent}, len(bench.sent), bench.sent[0].data) == (bauds, count, first)


@pytest.mark.parametrize("traffic", [REQUEST, bytes(4), GARBLED])
def test_a_busy_bus_gets_no_byte(bench, traffic):
    before = bench.port.settings
    for index, byte in enumerate(traffic):
        bench.at(19.99 + index * 0.008, bytes([byte]))
    assert bench.run() == BUSY and bench.sent == [] and bench.port.settings == before
    assert "someone else is talking" in bench.stderr and "bmscap -i" in bench.stderr


def test_stray_bytes_are_no_traffic(bench):
    bench.battery = batteries.pace_battery()
    for second in range(60):
        bench.at(second + 0.5, b"\0\xff\0"[:second % 3 + 1])
    assert bench.run() == FOUND


@pytest.mark.parametrize("frame", [
    REQUEST, pace.request(0x90, address=0), modbus.read(1, 1, 15), modbus.write(1, 0x1620, bytes(2)), jbd.read(4),
    daly.request(0x90), modbus.reply(0x33, bytes(4))], ids=bytes.hex)
def test_a_bus_that_becomes_busy_gets_no_further_byte(bench, frame):
    """The times fall into the waits for a YD/T 1363 answer and for Voltronic's, whose answer looks like a request."""
    for time in (25.5, 31.9):
        bench.at(time, frame)
        assert bench.run() == BUSY and time - 0.7 < bench.sent[-1].time < time
        assert "nothing more is sent" in bench.stderr
    assert bench.sent[-1].data == modbus.read(1, 0x70, 1)


def test_a_frame_that_is_still_arriving_holds_the_next_request_back(bench):
    for index, byte in enumerate(REQUEST):
        bench.at(20.39 + index * 0.008, bytes([byte]))
    assert bench.run() == BUSY and len(bench.sent) == 1


def test_a_host_at_another_rate_gets_no_further_byte(bench):
    for time in (30.5, 40.5):
        bench.at(time, GARBLED)
    assert bench.run() == BUSY and 30 < bench.sent[-1].time < 30.5


def test_after_noise_that_stays_alone_the_search_goes_on(bench):
    bench.battery = batteries.daren_battery()
    bench.at(30.5, GARBLED)
    assert bench.run() == FOUND and not [sent for sent in bench.sent if 30.5 < sent.time < 50.5]


def test_ctrl_c_and_unplugging_end_the_search(bench):
    before = bench.port.settings
    bench.at(25, lambda: bench.process.send_signal(signal.SIGINT))
    assert bench.run() == NO_ANSWER and bench.sent[-1].time < 25 and bench.port.settings == before
    assert bench.stdout.startswith("Stopped") and "jk_uart" in bench.stdout and "seplos_v3" not in bench.stdout
    bench.at(25, bench.port.unplug)
    assert bench.run() == FAILED and "during the search" in bench.stderr


def test_a_terminal_shows_the_progress(bench, new_port):
    terminal = new_port()
    bench.run("--listen", 1, "--protocol", "growatt", stderr=terminal.device)
    screen = bytearray()
    wait_for(lambda: screen.extend(terminal.sent_back()) or screen.endswith(b"\r\033[K"), "the line to be erased")
    assert b"listening for other hosts" in screen
    assert b"2 of 2: trying growatt at 9600 baud, address 1\033[K\r" in screen


@pytest.mark.parametrize("arguments, status, words", [
    ("-i other", USAGE, "one port"), ("--protocol pylon_can", USAGE, "one of pylon, seplos"),
    ("--address 0xFF", USAGE, "not polled at address"), ("--protocol pylon --address 255", USAGE, "not polled"),
    ("--protocol daly --address 1", USAGE, "daly is not polled"), ("--address 256", USAGE, "no address"),
    ("--interval 0.5 -w out", USAGE, "1 s or more"), ("--rts on", USAGE, "high or"), ("--send 00", USAGE, "--send"),
    ("--listen soon", USAGE, "no time"), ("-w missing/out", FAILED, "create its folder"),
    ("-w 'adapter 0'", FAILED, "terminal or serial port"),
])
def test_a_mistake_leaves_the_port_unopened(build, port, tmp_path, arguments, status, words):
    with port.watched() as was_opened:
        done = subprocess.run([build / "bmspoll", "-i", port.path, *shlex.split(arguments)], cwd=tmp_path, text=True,
                              capture_output=True, timeout=PATIENCE)
        assert done.returncode == status and words in done.stderr and not was_opened()
