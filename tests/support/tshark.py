"""Runs tshark with the built plugin and no other of the user's settings."""
import itertools
import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any, Iterable, Sequence
from xml.etree import ElementTree

from support import pcap, warm_start

NOBODY = 65534
USER0_AS_BMS = ("-o", 'uat:user_dlts:"User 0 (DLT=147)","bms","0","","0",""')

Capture = Path | Iterable[pcap.Packet | bytes]
Value = bool | int | float | str | bytes


class Decoded:
    """One packet. `packet["bms.soc"]` lists the occurrences of a field as Python values, and is [] if there is none."""

    def __init__(self, element: ElementTree.Element, types: dict[str, str]) -> None:
        self._types = types
        self._items: dict[str, list[ElementTree.Element]] = {}
        for item in element.iter():
            self._items.setdefault(item.get("name", ""), []).append(item)
        self.protocol = self.source = self.destination = self.info = ""

    def _occurrences(self, name: str) -> list[ElementTree.Element]:
        assert name in self._types, f"there is no field {name}"
        return self._items.get(name, [])

    def __contains__(self, name: str) -> bool:
        return bool(self._occurrences(name))

    def __getitem__(self, name: str) -> list[Any]:
        return [_value(self._types[name], item.get("show", "")) for item in self._occurrences(name)]

    def labels(self, name: str) -> list[str]:
        """As the tree shows them."""
        return [item.get("showname", "") for item in self._occurrences(name)]

    def spans(self, name: str) -> list[bytes]:
        """The bytes that each occurrence highlights. Not for fields that are some bits of a byte."""
        return [bytes.fromhex(item.get("value", "")) for item in self._occurrences(name)]

    def names(self, prefix: str) -> set[str]:
        return {name for name in self._items if name.startswith(prefix)}

    @property
    def experts(self) -> list[str]:
        return self["_ws.expert.message"]


def _value(kind: str, text: str) -> Value:
    if kind == "FT_BOOLEAN":
        return text in ("1", "True")
    if kind.startswith(("FT_UINT", "FT_INT", "FT_FRAMENUM")):
        return int(text, 0)
    if kind in ("FT_DOUBLE", "FT_RELATIVE_TIME"):
        return float(text)
    return bytes.fromhex(text.replace(":", "")) if kind == "FT_BYTES" else text


class Tshark:
    """Root ignores WIRESHARK_PLUGIN_DIR, so root runs tshark as nobody. `folder` is that user's home."""

    def __init__(self, plugin: Path, folder: Path) -> None:
        self.folder = folder
        self.as_user: dict[str, Any] = dict(user=NOBODY, group=NOBODY, extra_groups=[]) if os.geteuid() == 0 else {}
        self.environment = dict(PATH=os.environ["PATH"], HOME=str(folder), LC_ALL="C.UTF-8", TZ="UTC",
                                WIRESHARK_PLUGIN_DIR=str(folder / "plugins"), WIRESHARK_ABORT_ON_DISSECTOR_BUG="1")
        # Wireshark's own extcaps would inherit a preloaded sanitizer, and androiddump then never exits.
        self.environment.update(WIRESHARK_EXTCAP_DIR=os.devnull)
        self._numbers = itertools.count()
        folder.chmod(0o777)
        self._warm_tshark = self._copy_warm_tshark(plugin.parent)
        release = re.search(r"\d+\.\d+", self.run("--version"))
        assert release
        self.release = release[0]
        plugins = folder / "plugins" / self.release / "epan"
        plugins.mkdir(parents=True)
        shutil.copy(plugin, plugins)
        self._preload_sanitizer(plugin)
        rows = re.finditer(r"\n[FP]\t[^\t]*\t(\S+)\t?(FT_\w+)?", "\n" + self.run("-G", "fields"))
        self.types = {row[1]: row[2] or "FT_PROTOCOL" for row in rows}
        assert "bms" in self.types, f"tshark did not load {plugin}"

    def _copy_warm_tshark(self, build: Path) -> Path | None:
        client = warm_start.client(build, "tshark")
        if not client:
            return None
        (self.folder / "warm").mkdir()
        shutil.copy(f"{client}-server.so", self.folder / "warm")
        return Path(shutil.copy(client, self.folder / "warm"))

    def _preload_sanitizer(self, plugin: Path) -> None:
        libraries = subprocess.run(["ldd", plugin], capture_output=True, text=True, check=True).stdout
        if runtime := re.search(r"=> (\S*(?:libasan|libclang_rt\.asan)\S*)", libraries):
            # Wireshark's own pools would hide an overrun from it.
            self.environment.update(LD_PRELOAD=runtime[1], ASAN_OPTIONS="detect_leaks=0",
                                    WIRESHARK_DEBUG_WMEM_OVERRIDE="simple")

    def _attempt(self, command: Sequence[object], changes: dict[str, str | None],
                 **options: Any) -> subprocess.CompletedProcess[bytes]:
        environment = {name: value for name, value in (self.environment | changes).items() if value is not None}
        return subprocess.run([*map(str, command)], env=environment, stdin=subprocess.DEVNULL, capture_output=True,
                              timeout=600, **options)

    def attempt(self, *arguments: object, **changes: str | None) -> subprocess.CompletedProcess[bytes]:
        """Like run(), for a run that may fail."""
        if not self._warm_tshark:
            return self._attempt(["tshark", *arguments], changes, cwd=self.folder, **self.as_user)
        user = dict(BMS_WARM_TSHARK_USER=str(NOBODY) if self.as_user else None)
        return self._attempt([self._warm_tshark, *arguments], changes | user, cwd=self.folder)

    def shell(self, command: str, folder: Path) -> subprocess.CompletedProcess[bytes]:
        """A command line that has tshark in it."""
        path = f"{self.folder}/warm:{self.environment['PATH']}"
        return self._attempt(["sh", "-c", command], dict(PATH=path), cwd=folder, **self.as_user)

    def run(self, *arguments: object, **changes: str | None) -> str:
        """`changes` apply to the environment, where None removes a variable."""
        done = self.attempt(*arguments, **changes)
        errors = done.stderr.decode(errors="replace")
        assert done.returncode == 0 and "Dissector bug" not in errors, errors
        return done.stdout.decode()

    def new_path(self, suffix: str = ".pcap") -> Path:
        """In a folder that tshark can read and write."""
        return self.folder / f"{next(self._numbers)}{suffix}"

    def file(self, capture: Capture) -> Path:
        """A copy that tshark may read."""
        if isinstance(capture, Path):
            return Path(shutil.copyfile(capture, self.new_path(capture.suffix)))
        return pcap.write(self.new_path(), capture)

    def read(self, capture: Capture, *options: object) -> str:
        return self.run("-n", "-r", self.file(capture), *options)

    def fields(self, capture: Capture, names: Sequence[str], *options: object) -> list[dict[str, list[Any]]]:
        """Only these fields, as a script would ask for them. Much faster than decode() on a long capture."""
        output = self.read(capture, *options, "-T", "fields", "-E", "aggregator=\x1f", *(f"-e{name}" for name in names))
        return [{name: [_value(self.types.get(name, ""), text) for text in cell.split("\x1f") if cell]
                 for name, cell in zip(names, line.split("\t"), strict=True)} for line in output.split("\n")[:-1]]

    def decode(self, capture: Capture, *options: object) -> list[Decoded]:
        """The whole tree, and the columns, of each packet."""
        path = self.file(capture)
        tree = ElementTree.fromstring(self.run("-n", "-r", path, *options, "-T", "pdml"))
        packets = [Decoded(element, self.types) for element in tree.iter("packet")]
        rows = ElementTree.fromstring(self.run("-n", "-r", path, *options, "-T", "psml")).iter("packet")
        for packet, row in zip(packets, rows, strict=True):
            _, _, packet.source, packet.destination, packet.protocol, _, packet.info = (cell.text or "" for cell in row)
        return packets
