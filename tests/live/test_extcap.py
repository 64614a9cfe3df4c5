"""bmscap as Wireshark starts it: through a link in the extcap folder, by a user other than root."""
import os
import select
import shutil
import subprocess

import pytest

from live.rig import PATIENCE, REPLY, REQUEST, wait_for
from support import pcap


@pytest.fixture(scope="module")
def extcap_folder(bmscap, tshark):
    folder = tshark.new_path("-extcap")
    folder.mkdir()
    program = shutil.copy(bmscap, tshark.new_path(""))
    if "LD_PRELOAD" in tshark.environment:
        # bmscap has a sanitizer linked in, and refuses to start with tshark's as well.
        wrapper = tshark.new_path(".sh")
        wrapper.write_text(f'#!/bin/sh\nunset LD_PRELOAD\nexec "{program}" "$@"\n')
        wrapper.chmod(0o755)
        program = wrapper
    (folder / "bmscap").symlink_to(program)
    return folder


@pytest.fixture
def start_tshark(tshark, extcap_folder, port):
    processes = []

    def run(*arguments):
        environment = dict(tshark.environment, WIRESHARK_EXTCAP_DIR=extcap_folder, BMSCAP_PORTS=port.device_path)
        processes.append(subprocess.Popen(["tshark", *map(str, arguments)], env=environment, cwd=tshark.folder,
                                          text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **tshark.as_user))
        return processes[-1]
    yield run
    for process in processes:
        with process:
            process.terminate()


def talk_until_done(process, write):
    def poll():
        write()
        try:
            return process.communicate(timeout=0.2)
        except subprocess.TimeoutExpired:
            return None
    output, errors = wait_for(poll, "tshark to finish")
    assert process.returncode == 0 and "bmscap:" not in errors, errors
    return output.splitlines()


def ask(bmscap, *arguments, ports=""):
    done = subprocess.run([bmscap, *map(str, arguments)], env=dict(os.environ, BMSCAP_PORTS=ports), text=True,
                          capture_output=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_bmscap_lists_added_ports_once_without_opening_them(bmscap, port):
    lines = ask(bmscap, "-D", ports=f"{port.path}, tcp://127.0.0.1:8899,,{port.path}").splitlines()
    assert [line.split("\t")[0] for line in lines if "BMSCAP_PORTS" in line] == [str(port.path), "tcp://127.0.0.1:8899"]
    assert not port.is_taken


def test_tshark_lists_the_ports_and_their_link_type(start_tshark, port):
    interfaces = start_tshark("-D").communicate(timeout=PATIENCE)[0]
    assert f". {port.device_path} (BMS serial line" in interfaces and ". bmscap (" in interfaces
    assert "BMS serial line" in start_tshark("-i", port.device_path, "-L").communicate(timeout=PATIENCE)[0]


@pytest.mark.parametrize("option, baud", [(None, None), ("baud", 19200), ("otherbaud", 14400)])
def test_tshark_decodes_a_listed_port(start_tshark, port, option, baud):
    preference = f"extcap.{port.device_path.replace('/', '_')}.{option}:{baud}"
    process = start_tshark("-i", port.device_path, *(["-o", preference] if baud else []), "-c", 4, "-Tfields",
                           "-e", "bms.soc")
    wait_for(lambda: port.is_taken, "bmscap to open the port")
    assert port.baud == baud or not baud
    assert talk_until_done(process, lambda: port.write(REQUEST + REPLY)) == ["", "98"] * 2


def test_tshark_records_two_ports_named_in_the_options(start_tshark, new_port, tshark):
    host, bms, output = new_port(), new_port(), tshark.new_path()
    options = dict(port=host.device_path, bms=bms.device_path, baud=19200, line="8E1")
    process = start_tshark("-i", "bmscap", *(f"-oextcap.bmscap.{name}:{value}" for name, value in options.items()),
                           "-c", 4, "-F", "pcap", "-w", output)
    wait_for(lambda: host.is_taken and bms.is_taken, "bmscap to open the ports")
    talk_until_done(process, lambda: (host.write(REQUEST), bms.write(REPLY)))
    assert {(record.sender, record.baud, record.line) for record in pcap.read_serial(output)} == {
        (pcap.HOST, 19200, (8, 2, 1)), (pcap.BMS, 19200, (8, 2, 1))}


def test_tshark_decodes_a_gateway(start_tshark, gateway):
    process = start_tshark("-i", "bmscap", "-o", "extcap.bmscap.port:tcp://%s:%d" % gateway.getsockname(), "-c", 2,
                           "-Tfields", "-e", "bms.soc")
    with gateway.accept()[0] as connection:
        connection.sendall(REQUEST + REPLY)
        assert talk_until_done(process, lambda: None) == ["", "98"]


def control_messages(data):
    while data:
        assert data[:1] == b"T"
        end = 4 + int.from_bytes(data[1:4], "big")
        yield data[4], data[5], data[6:end].decode()
        data = data[end:]


def test_hints_reach_wiresharks_window_and_tsharks_user(bmscap, start, new_port, port, tmp_path):
    """One test, so that the two wait out the same five seconds."""
    under_tshark = start("--capture", "--extcap-interface", port.path, "--fifo", os.devnull, wait=False)
    noisy = new_port()
    pipes = {name: tmp_path / name for name in ("fifo", "extcap-control-in", "extcap-control-out")}
    for path in pipes.values():
        os.mkfifo(path)
    command = [bmscap, "--capture", "--extcap-interface", noisy.path, "--baud=9600",
               *(f"--{name}={path}" for name, path in pipes.items())]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process, open(pipes["fifo"], "rb") as capture:
        try:
            # Like Wireshark, open the control pipes only once the capture has begun.
            assert capture.read(24)
            with open(pipes["extcap-control-in"], "wb"), open(pipes["extcap-control-out"], "rb", 0) as control:
                noisy.send(b"\xf8\x86\x78\x00\x98\xe0\x18\x78\x60\x18")
                received = b""
                while received.count(b"only noise") < 2:
                    assert select.select([control], [], [], PATIENCE)[0]
                    received += control.read(4096)
        finally:
            process.terminate()
        assert process.communicate(timeout=PATIENCE)[1] == b""
    log, status_bar, warning = 2, 6, 8
    expected = [(log, "listening on"), (status_bar, "listening on"), (log, "only noise"), (warning, "only noise")]
    for (number, kind, text), (expected_kind, words) in zip(control_messages(received), expected, strict=True):
        assert (number, kind) == (0, expected_kind) and words in text and text.endswith("\n") == (kind == log)

    assert "control {number=0}{type=button}{role=logger}" in ask(bmscap, "--extcap-interfaces")
    under_tshark.wait_for_message("is silent")
    assert under_tshark.messages.startswith("bmscap: hint: ")


def test_tshark_shows_why_a_port_cannot_be_opened(start_tshark, tshark):
    process = start_tshark("-i", "bmscap", "-o", f"extcap.bmscap.port:{tshark.folder}/missing")
    assert "check that the adapter is plugged in" in process.communicate(timeout=PATIENCE)[1]


@pytest.mark.parametrize("baud", ["9600", "fast"])
def test_a_failure_does_not_leave_the_reader_of_the_fifo_waiting(bmscap, tmp_path, baud):
    fifo = tmp_path / "fifo"
    os.mkfifo(fifo)
    command = [bmscap, "--capture", "--extcap-interface", tmp_path / "missing", "--fifo", fifo, "--baud", baud]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        assert process.stderr.readline().startswith(b"bmscap: ")
        with open(os.open(fifo, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
            assert select.select([reader], [], [], PATIENCE)[0] and reader.read() == b""


@pytest.mark.parametrize("arguments, answer", [
    ("--extcap-version", "extcap {version="),
    ("--extcap-interfaces --extcap-version=4.6", "interface {value=bmscap}"),
    ("--extcap-config --extcap-interface bmscap --extcap-version=4.2 --log-level debug", "{value=auto}"),
    ("--extcap-config --extcap-interface=p --extcap-config-option-name a --extcap-config-option-value b", "--line"),
    ("--extcap-dlts --extcap-interface p --debug", "{number=252}"),
    ("--extcap-interface p --extcap-capture-filter tcp", "no capture filters"),
])
def test_the_queries_of_every_release_are_answered(bmscap, arguments, answer):
    assert answer in ask(bmscap, *arguments.split())


def test_a_call_to_clean_up_says_nothing(bmscap):
    assert ask(bmscap, "--extcap-interface", "p", "--extcap-cleanup-postkill") == ""
