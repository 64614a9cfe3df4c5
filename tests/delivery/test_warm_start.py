"""The other tests are worth something only if a warm start does what a plain one does."""
import signal
import subprocess

import pytest

from support import warm_start


@pytest.fixture
def shell(build):
    starter = warm_start.client(build, "warm-start")
    if not starter:
        pytest.skip("programs are started plainly")
    return lambda script, **options: subprocess.run([starter, "/bin/sh", "-c", script], capture_output=True, **options)


def test_runs_are_forks_of_one_server(shell):
    first, second = (shell("echo $PPID $$").stdout.split() for _ in range(2))
    assert first[0] == second[0] and first[1] != second[1]
    assert "warm-start-server.so" in open(f"/proc/{int(first[0])}/maps").read()


def test_a_run_has_its_own_streams_status_environment_and_folder(shell, tmp_path):
    done = shell("cat; echo complaint >&2; exit 3", input=b"given")
    assert (done.returncode, done.stdout, done.stderr) == (3, b"given", b"complaint\n")
    assert shell("kill -TERM $$").returncode == -signal.SIGTERM
    assert [shell("echo $WORD", env={"WORD": word}).stdout for word in ("a", "b")] == [b"a\n", b"b\n"]
    assert shell("pwd -P", cwd=tmp_path).stdout.decode() == f"{tmp_path.resolve()}\n"


def test_tshark_prints_the_same_whatever_ran_before(tshark, root):
    options = ["-r", tshark.file(root / "samples/went-quiet.pcap"), "-2", "-V", "-z", "bms,report"]
    assert "Verdict: PROBLEM" not in tshark.run("-n", *options, "--disable-protocol", "bms_serial")
    plain = subprocess.run(["tshark", *options], env=tshark.environment, capture_output=True, text=True, check=True,
                           **tshark.as_user)
    assert plain.stdout.endswith("Verdict: PROBLEM\n") and tshark.run("-n", *options) == plain.stdout
