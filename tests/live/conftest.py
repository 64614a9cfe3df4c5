import itertools
import socket

import pytest

from live.bench import Bench
from live.rig import PATIENCE, Capture, Port


@pytest.fixture
def new_port(tmp_path):
    ports = []

    def make():
        ports.append(Port(tmp_path / f"adapter {len(ports)}"))
        return ports[-1]
    yield make
    for port in ports:
        port.unplug()


@pytest.fixture
def port(new_port):
    return new_port()


@pytest.fixture
def bench(build, port, tmp_path):
    return Bench(build / "tests/live/bmspoll_simulated_time", port, tmp_path)


@pytest.fixture
def gateway():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        yield server


@pytest.fixture
def start(bmscap, tmp_path, new_port):
    """Starts bmscap and waits until it listens. It ends before the ports do, whose numbers others may then take."""
    captures = []
    numbers = itertools.count()

    def run(*arguments, output=None, wait=True, **popen):
        number = next(numbers)
        capture = Capture([bmscap, *arguments], output or tmp_path / f"{number}.pcap", tmp_path / f"{number}.log",
                          **popen)
        captures.append(capture)
        if wait:
            capture.wait_for_message("listening on")
        return capture
    yield run
    for capture in captures:
        with capture.process:
            capture.process.kill()
