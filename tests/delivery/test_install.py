"""The ways onto a user's machine. Nothing here touches the system's own folders."""
import os
import shutil
import subprocess
from pathlib import Path

import pytest


def run(*command, **environment):
    return subprocess.run(command, env=os.environ | environment, check=True, capture_output=True, text=True).stdout


def files(folder):
    return {path for path in folder.rglob("*") if path.is_symlink() or path.is_file()}


def wireshark_folder(tshark, *titles):
    folders = tshark.run("-G", "folders", WIRESHARK_PLUGIN_DIR=None, WIRESHARK_EXTCAP_DIR=None, LD_PRELOAD=None)
    rows = dict(line.split(":", 1) for line in folders.splitlines())
    return next(rows[title].strip() for title in titles if title in rows)


def test_install_for_all_users(tshark, build, tmp_path):
    run("cmake", "--install", build, "--component", "Unspecified", "--prefix", "/opt/bms", DESTDIR=str(tmp_path))
    installed = {"/" + str(path.relative_to(tmp_path)) for path in files(tmp_path)}
    extcap = wireshark_folder(tshark, "Global Extcap path", "Extcap path") + "/bmscap"
    assert installed >= {extcap, "/opt/bms/bin/bmscap", "/opt/bms/share/man/man1/bmscap.1",
                         "/opt/bms/bin/bmspoll", "/opt/bms/share/man/man1/bmspoll.1",
                         wireshark_folder(tshark, "Global configuration") + "/profiles/BMS/preferences"}
    assert any(path.endswith(f"/wireshark/plugins/{tshark.release}/epan/bms.so") for path in installed)
    assert any(path.endswith(f"/wireshark/plugins/{tshark.release}/wiretap/bmslog.so") for path in installed)
    assert os.readlink(f"{tmp_path}{extcap}") == "/opt/bms/bin/bmscap"
    assert set((build / "install_manifest_Unspecified.txt").read_text().splitlines()) == installed


def test_configuring_after_an_upgrade_finds_the_new_folders(root, tmp_path):
    def configure(release, *options):
        (tmp_path / "wireshark.pc").write_text(f"Name: Wireshark\nDescription:\nVersion: {release}.1\n")
        (tmp_path / "tshark").write_text(
            f"#!/bin/sh\nprintf '\\nGlobal Plugins: /plugins/{release}\\nGlobal Extcap path: /extcap-{release}\\n'\n")
        (tmp_path / "tshark").chmod(0o755)
        run("cmake", "-S", root, "-B", tmp_path / "build", *options, PKG_CONFIG_PATH=str(tmp_path),
            PATH=f"{tmp_path}:{os.environ['PATH']}")
        return [(tmp_path / "build" / name).read_text() for name in ("cmake_install.cmake", "compile_commands.json")]

    steps, commands = configure("4.4", "-DBMS_DATA_DIR=/mine")
    assert all(folder in steps for folder in ("/plugins/4.4/epan", "/extcap-4.4", "/mine/profiles"))
    steps, new_commands = configure("4.6")
    assert all(folder in steps for folder in ("/plugins/4.6/epan", "/extcap-4.6", "/mine/profiles"))
    assert "4.4" not in steps.replace(str(root), "").replace(str(tmp_path), "") and new_commands != commands


def test_install_for_one_user(tshark, build, root):
    home = tshark.new_path("")
    run("cmake", "--install", build, "--component", "user", HOME=str(home), XDG_CONFIG_HOME="")
    assert (home / ".local/bin/bmscap").exists() and (home / ".local/bin/bmspoll").exists()
    report = tshark.run("-C", "BMS", "-r", tshark.file(root / "samples/pylon.pcap"), "-z", "bms,report",
                        WIRESHARK_PLUGIN_DIR=None, HOME=str(home))
    assert report.endswith("Verdict: OK\n")
    log = tshark.new_path(".log")
    log.write_text("Standard ID: 0x351  DLC: 2  Data: 0x14 0x02\n")
    assert tshark.run("-r", log, "-Tfields", "-ecan.id", WIRESHARK_PLUGIN_DIR=None, HOME=str(home)) == "849\n"


@pytest.mark.parametrize("component", ["Unspecified", "user"])
def test_uninstalling_leaves_nothing_of_ours(build, root, tmp_path, component):
    environment = dict(DESTDIR=str(tmp_path), BMS_BUILD_DIR=str(build))
    run("cmake", "--install", build, "--component", component, **environment)
    neighbour = next(tmp_path.rglob("bms.so")).with_name("other.so")
    neighbour.touch()
    run(root / "scripts/uninstall", "--component", component, **environment)
    assert files(tmp_path) == {neighbour} and not [*tmp_path.rglob("BMS"), *tmp_path.rglob("wireshark-bms")]


def test_uninstalling_keeps_a_changed_profile(build, root, tmp_path):
    environment = dict(DESTDIR=str(tmp_path), BMS_BUILD_DIR=str(build))
    run("cmake", "--install", build, "--component", "user", **environment)
    (profile,) = tmp_path.rglob("BMS")
    (profile / "colorfilters").write_text("# mine\n")
    kept = files(profile)
    assert "Kept" in run(root / "scripts/uninstall", "--component", "user", **environment)
    assert files(tmp_path) == kept


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="there is no dpkg-dev")
def test_debian_package(build, tmp_path):
    run("cpack", "--config", build / "CPackConfig.cmake", "-B", tmp_path)
    (package,) = tmp_path.glob("*.deb")
    assert "libwireshark" in run("dpkg-deb", "--field", package, "Depends")
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    names = {path.name for path in files(tmp_path / "root")}
    assert names >= {"bms.so", "bmslog.so",
                     "bmscap", "bmscap.1", "bmspoll", "bmspoll.1", "colorfilters", "pylon.pcap", "README.md"}
    (link,) = (path for path in files(tmp_path / "root") if path.is_symlink())
    assert (link.parent.name, Path(os.readlink(link))) == ("extcap", Path("/usr/bin/bmscap"))


@pytest.mark.parametrize("argument, verdict", [((), "PROBLEM"), (("samples/src/pylon.log",), "OK")])
def test_the_readme_s_first_command(tshark, root, build, argument, verdict):
    if "LD_PRELOAD" in tshark.environment:
        pytest.skip("the script runs a plain tshark, which cannot load a sanitized plugin")
    output = run(root / "scripts/demo", *(root / path for path in argument), BMS_BUILD_DIR=str(build))
    assert "System values (bank): " in output and output.endswith(f"Verdict: {verdict}\n")
    assert f"<h1>Verdict: {verdict}</h1>" in (build / "report.html").read_text() and "<h1>" not in output


def test_the_demo_keeps_the_error_frames_of_a_candump_log(tshark, root, build, tmp_path):
    if "LD_PRELOAD" in tshark.environment:
        pytest.skip("the script runs a plain tshark, which cannot load a sanitized plugin")
    log = tmp_path / "bus.log"
    log.write_text("(1700000000.000000) can0 351#1402E803E803C201\n"
                   "(1700000000.100000) can0 20000040#0000000000000000\n")
    assert "bus-off" in run(root / "scripts/demo", log, BMS_BUILD_DIR=str(build))
