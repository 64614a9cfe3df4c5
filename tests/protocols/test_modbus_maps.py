"""What the Modbus engine does for every map: telling them apart, and leaving other devices alone."""
import random

from support import china_tower, eg4, growatt, modbus, pace_modbus, pcap, seplos_v3, voltronic_bms
from support.modbus import exchange
from support.scenes import column, scenes

MAPS = {module.__name__.split(".")[1]: module
        for module in (growatt, pace_modbus, eg4, china_tower, seplos_v3, voltronic_bms)}
STATUS = exchange(1, growatt.registers(), 0x13, 17)


def owners(packets):
    return [next((name for name in MAPS if name in packet), "") for packet in packets]


def test_a_unit_changes_maps_with_its_setting(tshark):
    rounds = [(name, frame) for name, module in MAPS.items() for request, answers in module.healthy_round(0)
              for frame in (request, *answers)]
    packets = tshark.decode([frame for _, frame in rounds], "-2")
    assert owners(packets)[1::2] == [name for name, _ in rounds[1::2]]
    assert column(packets, "bms.voltage") == [53.2] * len(MAPS) and not column(packets, "bms.undecoded")


def test_hindsight_ends_at_a_reply_that_contradicts_the_map(tshark):
    soc = exchange(1, {0x15: 66}, 0x15, 1)
    frames = soc + exchange(1, {0x15: 800}, 0x15, 1) + soc + STATUS
    assert column(tshark.decode(frames), "bms.soc") == [80]
    assert owners(tshark.decode(frames, "-2")) == [""] * 4 + ["growatt"] * 4


def test_odd_replies_of_a_known_unit(tshark):
    found = scenes(tshark, impossible=STATUS + exchange(1, growatt.registers(soc=101), 0x13, 17),
                   zeros=STATUS + exchange(1, {}, 0x13, 17),
                   ones=STATUS + exchange(1, dict.fromkeys((0x13, 0x14, 0x15, 0x16), 0xFFFF), 0x13, 4),
                   lost=STATUS + [modbus.read(1, 0x15, 1), modbus.read(1, 0x01, 15)])
    for name in "impossible", "zeros", "ones":
        reply = found[name][-1]
        assert "growatt" in reply and not reply.names(("bms.voltage", "bms.soc", "bms.alarm", "bms.charge_enabled"))
    assert "State of charge is impossible" in found["impossible"][-1].experts[0]
    assert found["lost"][-1]["bms.direction"] == [0]


def test_meters_are_no_batteries(tshark):
    draw = random.Random(1)
    typical = [(0, 0), (0, 1), (0, 100), (2200, 2400), (3950, 4050), (4990, 5010), (0, 1000), (0, 0xFFFF)]
    reads = [(0, 13), (0, 29), (0, 39), (0x0F, 22), (0x10, 27), (0x13, 17), (0x70, 17)]
    frames = []
    for _ in range(100):
        three_phases = [draw.randint(*bounds) for bounds in draw.sample(typical, 8) for _ in range(3)]
        for start, quantity in reads:
            frames += exchange(1, modbus.from_address(start, *three_phases), start, quantity)
    rows = tshark.fields(frames, ["bms", "other_modbus"])
    assert all(row["other_modbus"] and not row["bms"] for row in rows)


def test_forcing(tshark):
    frames = exchange(1, {0x15: 66}, 0x15, 1) + exchange(2, {0x15: 66}, 0x15, 1)
    packets = tshark.decode(frames, "-ogrowatt.force:TRUE", "-ogrowatt.forced_units:2")
    assert [packet["bms.soc"] for packet in packets] == [[], [], [], [66]]


def test_a_host_s_read_is_no_answer_to_its_last_one(tshark):
    """It has the shape of a reply of three bytes."""
    reads = [pcap.serial(modbus.read(1, start, 12), sender=pcap.HOST) for start in (0, 0x3E8)]
    assert [packet.source for packet in tshark.decode(reads)] == ["Host", "Host"]
