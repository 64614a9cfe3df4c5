"""bmspoll -w: the capture, the cycles, and proof that nothing it sends is a write."""
import re
import select
import signal
import subprocess
import tomllib

import pytest

from live import batteries
from live.bench import Bench
from live.rig import PATIENCE, REQUEST, Port
from support import daly, jbd, jk_uart, modbus, pace, pcap, seplos, ydt

BUSY, NO_ANSWER = 3, 4


@pytest.fixture(scope="module")
def sessions(build, tmp_path_factory):
    """For each battery, and last for none: a whole search and two cycles, with no option to help."""
    benches = []
    for battery in (*batteries.ALL, None):
        folder = tmp_path_factory.mktemp("poll")
        bench = Bench(build / "tests/live/bmspoll_simulated_time", Port(folder / "adapter"), folder)
        bench.battery = battery
        bench.status = bench.run("-c", 2, "-w", bench.output)
        bench.port.unplug()
        benches.append(bench)
    return benches


def requests_in(records):
    return [record.data for record in records if record.sender == pcap.HOST]


@pytest.mark.parametrize("index", range(len(batteries.ALL)), ids=[battery.protocol for battery in batteries.ALL])
def test_each_battery_is_found_and_both_directions_are_recorded(sessions, index):
    bench = sessions[index]
    battery, records = bench.battery, bench.records
    assert bench.status == 0 and f"found {battery.protocol} at {battery.baud} baud" in bench.stderr
    requests = requests_in(records)
    assert requests == [sent.data for sent in bench.sent[-len(requests):]] and bench.sent[-len(requests)].time < 41
    assert b"".join(record.data for record in records) == b"".join(
        request + (battery.answer(request) or b"") for request in requests)
    assert {(record.baud, record.line, record.flags) for record in records} == {(battery.baud, (8, 0, 1), 0)}
    assert ("password" in bench.stderr) == (battery.protocol == "jk_uart")


def test_tshark_reads_the_values_of_each_battery(sessions, tshark):
    """The captures are joined as buses of one, for a single run of tshark."""
    packets = [pcap.serial(record.data, 100 * bus + record.time - pcap.EPOCH, record.sender, bus, baud=record.baud)
               for bus, bench in enumerate(sessions[:-1]) for record in bench.records]
    rows = iter(tshark.fields(packets, ["frame.protocols", "bms.voltage"]))
    for bench in sessions[:-1]:
        readings = [row for row in [next(rows) for _ in bench.records] if row["bms.voltage"]]
        assert [row["bms.voltage"] for row in readings] == [[52.8]] * 2, bench.battery
        assert all(bench.battery.protocol in row["frame.protocols"][0].split(":") for row in readings)


def test_the_plugin_finds_one_frame_in_each_request_and_no_write(sessions, tshark):
    writes = [modbus.write(1, 0x1620, bytes(2)), jbd.write(0xE1, bytes(2)), daly.request(0xD9), daly.request(0),
              seplos.request(0xA1), seplos.request(0x45), pace.request(0x9A, b"\0"), ydt.frame(0x95, b"\2"),
              jk_uart.request(jk_uart.WRITE, b"\xab\0")]
    streams = [[sent.data for sent in bench.sent] for bench in sessions] + [writes]
    packets = [pcap.serial(data, sender=pcap.HOST, bus=bus) for bus, stream in enumerate(streams) for data in stream]
    lines = tshark.read(packets, "-o", 'gui.column.format:"Info","%i"').splitlines()
    changes = re.compile(r"write|send|\bset\b|switch|control|reset|restart|shut|calibrat|select|turn", re.IGNORECASE)
    assert len(lines) == len(packets)
    assert [line for line in lines if changes.search(line)] == lines[-len(writes):]
    assert not [line for line in lines if re.search("noise|fragment|checksum", line, re.IGNORECASE)]


def test_no_two_requests_add_up_to_a_frame_for_a_lax_board(sessions):
    """A Daly may check only the start byte and the sum. tests/unit/test_poll.c does this with the real framers."""
    def has_hidden_frame(requests):
        stream, starts = b"".join(requests), {sum(map(len, requests[:count])) for count in range(len(requests))}
        return any(stream[at] == 0xA5 and at not in starts and sum(stream[at:at + 12]) & 0xFF == stream[at + 12]
                   for at in range(len(stream) - 12))
    assert has_hidden_frame([jbd.read(3), modbus.read(1, 0x1200, 16)])
    assert not [bench.battery for bench in sessions if has_hidden_frame([sent.data for sent in bench.sent])]


def test_the_requests_are_those_of_the_reference(bench, shared):
    listed = {}
    for entry in tomllib.loads((shared / "polling.toml").read_text())["request"]:
        data = entry["text"].encode() if "text" in entry else bytes.fromhex(entry["hex"])
        purposes = listed.setdefault((entry["protocol"], entry["address"]), {"find": [], "poll": []})
        purposes[entry["purpose"]].append(data)
    for battery in (*(battery for battery in batteries.ALL if battery.protocol != "eg4"), batteries.eg4_battery()):
        bench.battery, wanted = battery, listed.pop((battery.protocol, battery.address or 0))
        assert bench.poll("-c", 1) == 0 and bench.sent[0].data == wanted["find"][0]
        polls = requests_in(bench.records)
        once = polls.index(wanted["poll"][0])
        assert polls[once:] + polls[:once] == wanted["poll"]
    assert not listed


def test_cycles_keep_their_interval_and_pauses(bench):
    bench.battery = batteries.daren_battery()
    assert bench.poll("--interval", 2, "--duration", 7) == 0
    starts = [sent.time for sent in bench.sent[2:]]
    assert [round(later - time, 3) for time, later in zip(starts, starts[1:])] == [2, 2, 2]
    bench.battery = batteries.growatt_battery()
    assert bench.poll("-c", 2) == 0
    assert min(later.time - sent.time for sent, later in zip(bench.sent, bench.sent[1:])) >= 0.066 + 0.4 - 1e-6


def test_a_read_that_fails_five_times_is_dropped_unless_all_fail(bench):
    awake = bench.battery = batteries.pylon_battery()
    bench.at(8, lambda: setattr(bench, "battery", None))
    bench.at(100, lambda: setattr(bench, "battery", awake))
    assert bench.poll("-c", 20) == 0
    assert [request[7:9] for request in requests_in(bench.records)[-6:]] == [b"42", b"44", b"92"] * 2
    assert "dropped command 0x61, which was refused" in bench.stderr and bench.stderr.count("dropped") == 3
    assert bench.stderr.index("does not answer") < bench.stderr.index("answers again") < bench.stderr.index("dropped")


def test_growatts_short_map_is_read_with_the_find(bench):
    bench.battery = batteries.growatt_battery(registers=range(0x13, 0x24))
    assert bench.poll("-c", 7) == 0
    assert [requests_in(bench.records).count(modbus.read(1, *read)) for read in ((0x10, 27), (0x13, 17))] == [5, 7]


def test_echoes_and_idle_bytes_stay_out_of_the_capture_and_the_verdict(bench, tshark):
    battery = batteries.pace_battery()
    bench.battery = battery._replace(answer=lambda request: b"\0" + battery.answer(request) + b"\xff")
    bench.echoes = True
    assert bench.poll("-c", 6) == 0
    assert [record.sender for record in bench.records] == [pcap.HOST, pcap.BMS] * 14
    assert "Verdict: OK" in tshark.read(bench.output, "-q", "-z", "bms,report")


def test_a_slow_battery_gets_one_request_at_a_time(bench):
    bench.battery, bench.delay = batteries.voltronic_battery(), 1.2
    assert bench.poll("-c", 2) == 0
    assert [record.sender for record in bench.records] == [pcap.HOST, pcap.BMS] * 26


@pytest.mark.parametrize("battery", [batteries.pace_battery(), batteries.eg4_battery(), batteries.daly_battery()],
                         ids=lambda battery: battery.protocol)
@pytest.mark.parametrize("spoil", [lambda frame: frame[:-3], lambda frame: frame[:-3] + b"1" + frame[-2:]],
                         ids=["torn", "damaged"])
def test_a_spoilt_answer_is_recorded_and_polling_goes_on(bench, battery, spoil):
    def answer(request):
        good = battery.answer(request)
        return spoil(good) if good and 8 < bench.now < 14 else good
    bench.battery = battery._replace(answer=answer)
    assert bench.poll("-c", 5) == 0 and "another host" not in bench.stderr
    assert not bench.stderr.endswith("0 bad checksums, 0 bytes of noise\n")


@pytest.mark.parametrize("traffic", [REQUEST, pace.request(0x42, b"\1"), pace.response(bytes(4)), bytes(8)],
                         ids=["request", "our own request", "answer", "another rate"])
def test_a_bus_that_becomes_busy_between_cycles_gets_no_further_byte(bench, traffic):
    bench.battery = batteries.pace_battery()
    bench.at(9, traffic)
    assert bench.poll() == BUSY and bench.sent[-1].time < 9 and "bmscap" in bench.stderr
    assert bench.records[-1].data == traffic


def test_a_replugged_adapter_listens_before_it_polls_again(bench):
    bench.battery = batteries.jbd_battery()
    bench.at(9, bench.port.unplug)
    bench.at(30, bench.port.plug)
    assert bench.poll("-c", 4, "--listen", 3) == 0 and "reopened" in bench.stderr
    assert not [sent for sent in bench.sent if 9 < sent.time < 33] and bench.sent[-1].time > 33
    assert [record.flags for record in bench.records].count(pcap.BYTES_LOST) == 1
    bench.at(9, bench.port.unplug)
    bench.at(30, bench.port.plug)
    bench.at(30.5, REQUEST)
    assert bench.poll() == BUSY and bench.sent[-1].time < 9


def test_ctrl_c_waits_for_the_open_answer_and_restores_the_port(bench):
    before, battery = bench.port.settings, batteries.pace_battery()

    def answer(request):
        if bench.now > 5:
            bench.process.send_signal(signal.SIGINT)
        return battery.answer(request)
    bench.battery = battery._replace(answer=answer)
    assert bench.poll() == 0 and bench.port.settings == before
    assert [record.sender for record in bench.records] == [pcap.HOST, pcap.BMS] * 5


def test_a_battery_that_answers_only_the_search_is_a_failure(bench):
    bench.battery = batteries.jbd_battery()
    bench.at(1.1, lambda: setattr(bench, "battery", None))
    assert bench.poll("-c", 1) == NO_ANSWER and "does not answer" in bench.stderr


def test_in_real_time_a_gateway_is_polled_into_a_pipe_until_it_closes(build, gateway):
    battery = batteries.jk_uart_battery()
    command = [build / "bmspoll", "-i", "tcp://%s:%d" % gateway.getsockname(), "--listen", "0.1", "-w", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            with gateway.accept()[0] as connection:
                connection.settimeout(PATIENCE)
                capture = b""
                while battery.answer(jk_uart.request()) not in capture:
                    ready = select.select([connection, process.stdout], [], [], PATIENCE)[0][0]
                    data = connection.recv(21) if ready is connection else process.stdout.read1()
                    assert data
                    if ready is connection:
                        connection.sendall(battery.answer(data) or b"")
                    else:
                        capture += data
                process.stdout.close()
                assert process.wait(PATIENCE) == 0
        finally:
            process.kill()
    assert [(record.sender, record.baud) for record in pcap.read_serial(capture)] == [(pcap.HOST, 0), (pcap.BMS, 0)]
