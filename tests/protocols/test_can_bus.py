"""All CAN protocols together, and beside other equipment."""
import itertools
import random

import pytest

from support import pcap
from support.can import frames_of
from support.links import LINKS

CAN_LINKS = ["pylon_can", "jk_can", "daly_can", "growatt_can", "pylon_hv", "byd_hv", "growatt_hv"]
READINGS = ["bms.command", "bms.address", "bms.voltage", "bms.current", "bms.soc", "bms.cell.voltage",
            "bms.cell.voltage.max", "bms.temperature", "bms.temperature.max", "bms.capacity.remaining",
            "bms.limit.charge_voltage", "bms.limit.discharge_current", "bms.charge_enabled", "bms.manufacturer",
            "bms.model", "bms.alarm"]
STANDARD_IDS = [0x091, 0x0D1, 0x110, 0x111, 0x150, 0x151, 0x190, 0x191, 0x1D0, 0x210, 0x250, 0x290, 0x2D0, 0x3D0,
                *range(0x300, 0x383), 0x2F4, 0x4F4, 0x5F4, 0x7F4]
EXTENDED_IDS = [*range(0x3010, 0x32A0, 0x10), *range(0x4200, 0x4300, 0x10), *range(0x7310, 0x7350, 0x10), 0x8200]


def traffic(name, rounds=3):
    return [frame for n in range(rounds) for frame in frames_of(LINKS[name](n, 52 + CAN_LINKS.index(name) / 5))]


def decode(tshark, frames, names, *options):
    return tshark.fields([pcap.can(*frame) for frame in frames], names, *options)


@pytest.mark.parametrize("passes", [(), ("-2",)], ids=["one pass", "two passes"])
def test_a_mixed_bus_reads_like_each_protocol_alone(tshark, passes):
    turns = itertools.zip_longest(*map(traffic, CAN_LINKS))
    mixed = [(name, frame) for turn in turns for name, frame in zip(CAN_LINKS, turn) if frame]
    rows = decode(tshark, [frame for _, frame in mixed], READINGS, *passes)
    for name in CAN_LINKS:
        alone = decode(tshark, traffic(name), READINGS, *passes)
        assert all(row["bms.command"] for row in alone) and sum(len(row["bms.voltage"]) for row in alone) == 3, name
        assert [row for (owner, _), row in zip(mixed, rows) if owner == name] == alone, name


def car_data(chance, n):
    """Noise; or a few slow signals and a counter among zeros, as cars send."""
    if n % 2:
        return chance.randbytes(8)
    return bytes([*(chance.choice((0, 0, 0xFF, chance.randrange(256))) for _ in range(7)), n % 16 << 4 | 0x0C])


@pytest.mark.parametrize("seed", range(3))
def test_other_equipment_stays_unclaimed(tshark, seed):
    chance = random.Random(seed)
    frames = [(identifier, car_data(chance, n)) for n in range(100) for identifier in STANDARD_IDS]
    frames += [(identifier, chance.randbytes(8)) for _ in range(100) for identifier in EXTENDED_IDS]
    capture = [pcap.can(*frame) for frame in frames]
    assert tshark.read(capture, "-2", "-Y", "bms.command || bms.finding") == ""


def test_canopen_nodes_keep_their_identifiers_whatever_they_hold(tshark):
    frames = [frame for name in ("pylon_can", "growatt_can", "byd_hv") for frame in traffic(name)]
    heartbeats = [(0x700 + node, b"\x05") for node in range(1, 128)]
    assert not any(row["bms.command"] for row in decode(tshark, heartbeats + frames, ["bms.command"], "-2"))


def test_any_length_and_filling_decodes_safely(tshark):
    frames = [(identifier, filler * length) for identifier in STANDARD_IDS + EXTENDED_IDS for length in range(9)
              for filler in (b"\0", b"\2", b"\xff")]
    rows = decode(tshark, frames, ["bms.command", "bms.undecoded", "_ws.malformed"], "-d", "can.subdissector,bms")
    assert sum(bool(row["bms.command"]) for row in rows) > 3000 and not any(row["_ws.malformed"] for row in rows)
