"""Layouts and units of the `~` protocols that differ between boards, and the evidence that decides them."""
import struct

import pytest

from support import pace, seplos, topband, ydt
from support.pylon import pack_record, request, system_limits, system_values
from support.scenes import last_packets, scenes

ASK = request(0x42, b"\2", address=2)
ASK_PACE = pace.request(0x42, b"\1")
SIXTEEN = (3300,) * 16


def values(*records, pack=2, **header):
    return ydt.frame(0, bytes([0, pack]) + b"".join(records), **header)


def capacities(full=28000, cells=SIXTEEN, **record):
    return values(pack_record(cells, remaining=14000, full=full, **record))


def maker(name):
    return ydt.frame(0, b"MODEL".ljust(10) + b"\1\2" + name.ljust(20, b"-"))


def with_voltage(record, old, new):
    return record.replace(struct.pack(">H", old), struct.pack(">H", new))


def dyness(remaining=76000, millivolts=52800, pack=2, **header):
    """15 of 16 cells, and a checksum that leaves out the last twelve characters."""
    whole = values(with_voltage(pack_record(remaining=remaining, full=100000), 49500, millivolts), pack=pack, **header)
    return whole[:-5] + ydt.seal(whole[1:-17].decode())[-5:]


def tdt(version=0x25, celsius=(31, 26, 21, 22, 23, 24), centivolts=5280, end=b"\x3f\4\5"):
    tail = struct.pack(">HHHB5H", 0x8123, centivolts, 14000, 0, 23000, 7, 23400, 5270, 0) + end
    return ydt.frame(0x42, b"\0\1" + pace.cells_and_sensors(SIXTEEN, celsius) + tail, 1, version, 0x4F)


def text(info, length=None):
    return ydt.seal(f"20024600{ydt.length_field(length or len(info)):04X}{info}")


def extended(extension):
    """80 Ah of 104 Ah are 76.9 %."""
    return pace.response(b"\0\1" + pace.analog_record(extension=extension))


def alarms(tail):
    return values(b"\x0f" + bytes(15) + b"\5" + bytes(5) + tail)


EMPTY = pack_record((0,) * 16, (-0.1,) * 5, 0, 0, 0, 0)
OPEN_WIRE = (3300,) * 7 + (0,) + (3300,) * 8
# Its records also walk with a tail six bytes shorter.
PACE_OPEN_WIRE = with_voltage(pace.analog_record(OPEN_WIRE, extension=struct.pack(">BIIB", 77, 10000, 10000, 100)),
                              49500, 52800)
# 49 bytes, like the system values.
SMALL_OPEN_WIRE = with_voltage(pack_record((3300,) * 11 + (0,)), 36300, 39600)

# Name: frames, and fields of the last one.
CASES = {
    "PACE's marks": ([ASK, capacities()], {
        "bms.capacity.full": [280], "bms.capacity.remaining": [140], "bms.current": [-2.5], "bms.inferred": [
            "Capacities count 10 mAh, since 16 cells, 5 sensors and a total below 40000 are the marks of a PACE board"
        ]}),
    "the largest total with those marks": ([capacities(39999)], {"bms.capacity.full": [399.99]}),
    "16 cells of 40 Ah": ([ASK, capacities(40000)], {
        "bms.capacity.full": [40], "bms.inferred": ["Capacities count 1 mAh, since nothing shows a PACE board"]}),
    "a total of 0 is no mark": ([capacities(0)], {"bms.capacity.remaining": [14]}),
    "six sensors": ([capacities(celsius=(20,) * 6)], {"bms.capacity.full": [28]}),
    "another maker": ([maker(b"Pylon"), capacities()], {"bms.capacity.full": [28]}),
    "the latest maker": ([maker(b"PACE"), maker(b"Pylon"), capacities()], {"bms.capacity.full": [28]}),
    "a blank maker": ([maker(b""), capacities()], {"bms.capacity.full": [280]}),
    "an answer to version 25": ([maker(b"Acme"), ASK_PACE, capacities(50000, SIXTEEN[1:])], {
        "protocol": "Pylontech", "bms.capacity.full": [500], "is_paired": True}),
    "and the same board's later answers": ([ASK_PACE, capacities(50000), ASK, capacities(50000)], {
        "bms.capacity.full": [500]}),
    "long capacities are mAh from PACE too": ([ASK_PACE, capacities(100000)], {"bms.capacity.full": [100]}),
    "an empty record": ([ASK_PACE, values(EMPTY, pack=0xFF)], {
        "bms.voltage": [], "bms.cell.count": [], "bms.temperature": [], "bms.cycles": [], "bms.undecoded": [],
        "_ws.expert.message": [], "info": "Pack values: empty record"}),
    "an empty record among others": ([values(EMPTY, pack_record())], {
        "bms.voltage": [49.5], "bms.cell.count": [15]}),
    "no record of values": ([ASK, values()], {"bms.command": [0x42], "pylon.pack": [2], "_ws.expert.message": []}),
    "no record of alarms": ([request(0x44, b"\3"), values(pack=3)], {"pylon.pack": [3], "_ws.expert.message": []}),
    "a dead cell does not make system values": ([values(SMALL_OPEN_WIRE)], {
        "bms.command": [0x42], "bms.voltage": [39.6], "bms.cell_12.voltage": [0], "bms.soc": []}),
    "a dead cell does not hide a bank": ([pace.request(0x42, b"\xff"), pace.response(b"\0\2" + PACE_OPEN_WIRE * 2)], {
        "bms.cell_8.voltage": [0, 0], "bms.soc": [77, 77]}),
    "two extra alarm bytes at the end": ([alarms(bytes([0, 0, 0, 0, 0x06, 0, 0, 0, 0, 0]))], {
        "bms.alarm": [], "bms.charge_enabled": [True]}),
    "a late answer is no threshold": ([request(0x47), system_values()], {"pylon.threshold.cell_high": []}),
    "nor an identity": ([request(0x51), system_values()], {"bms.model": [], "bms.firmware": []}),
    "nor a system's": ([request(0x60), system_values()], {"bms.manufacturer": [], "bms.firmware": []}),
    "nor capacities": ([pace.request(0xA6), pace.response(b"P16S100A".ljust(20))], {"bms.capacity.full": []}),

    "the short checksum": ([ASK, dyness()], {
        "bms.checksum.status": [1], "bms.cell.count": [15], "bms.voltage": [52.8], "bms.capacity.remaining": [76],
        "bms.inferred": ["The checksum is the short kind: it leaves out the two capacities"]}),
    "the short checksum without its request": ([dyness()], {"bms.command": [0x42], "bms.capacity.full": [100]}),
    "unguarded capacities": ([ASK, dyness(100001)], {
        "bms.voltage": [52.8], "bms.capacity.remaining": [], "bms.capacity.full": []}),
    "damage under the short checksum": ([ASK, dyness().replace(b"0CE4", b"0CE5", 1)], {"bms.checksum.status": [0]}),
    "the short checksum is not PACE's": ([ASK, dyness(version=0x25)], {"bms.checksum.status": [0]}),
    "a full checksum excuses no missing cell": ([ASK, ydt.seal(dyness()[1:-5].decode())], {"is_warned": True}),
    "the short one does": ([ASK, dyness()], {"is_warned": False}),

    "totals in place of the state of charge": ([extended(struct.pack(">II", 21581, 44961))], {
        "bms.soc": [], "pace.total_charged": [21581], "pace.total_discharged": [44961], "bms.undecoded": []}),
    "an unknown tail with a state of charge": ([ASK_PACE, extended(b"\x48" + b"\x63" * 11)], {
        "bms.soc": [72], "bms.soh": [], "bms.undecoded": [b"\x63" * 11], "bms.inferred": [
            "State of charge, since it fits the capacities: no known firmware sends this length"]}),
    "an unknown tail without": ([extended(b"\x47\0")], {"bms.soc": [], "bms.undecoded": [b"\x47\0"]}),
    "a known tail is believed": ([extended(b"\x05" + bytes(8) + b"\x63" + bytes(4))], {
        "bms.soc": [5], "bms.soh": [99]}),

    "TDT": ([ASK_PACE, tdt()], {
        "protocol": "PACE", "bms.direction": [1], "bms.command": [0x42], "is_paired": True, "bms.voltage": [52.8],
        "bms.current": [], "pace.tdt.current": [0x8123], "bms.temperature.ambient": [31], "bms.soc": [63],
        "bms.temperature.mosfet": [26], "bms.temperature": [21, 22, 23, 24], "bms.capacity.remaining": [140],
        "bms.capacity.full": [230], "bms.cycles": [7], "bms.capacity.design": [], "pace.tdt.design_capacity": [234],
        "pace.tdt.port_voltage": [52.7], "_ws.expert.message": []}),
    "TDT in version 01, unasked": ([tdt(1, (20, 21), end=b"\x3f" + bytes(10))], {
        "bms.soc": [63], "bms.temperature": [20, 21], "bms.temperature.ambient": []}),
    "TDT after another request": ([pace.request(0x44, b"\1"), tdt()], {"bms.command": [0x42], "is_paired": False}),
    "TDT in another scale": ([tdt(centivolts=52800)], {"bms.voltage": [], "bms.cell.voltage": []}),
    "TDT cut short": ([tdt(end=b"")], {"bms.voltage": [], "info": "Pack values: pack 1 [Wrong length]"}),
    "TDT's device type in a request": ([ydt.frame(0x42, b"\1", 1, 0x25, 0x4F)], {
        "protocol": "YD/T 1363", "bms.direction": [0]}),

    "an answer in an unknown dialect": ([ASK, values(pack_record(), version=0x26)], {
        "protocol": "YD/T 1363", "is_paired": True, "bms.voltage": []}),
    "an answer to an unknown dialect": ([ydt.frame(0x61, version=0x26), system_values()], {
        "is_paired": True, "bms.voltage": [53.2]}),
    "a refusal in version 21": ([ASK_PACE, ydt.frame(1, version=0x21)], {
        "protocol": "Topband", "is_paired": True, "topband.return_code": [1]}),
    "version 21 has other thresholds": ([ydt.frame(0x47, version=0x21), ydt.frame(0, bytes(24), version=0x21)], {
        "protocol": "Topband", "pylon.threshold.cell_high": []}),
    "version 21 with Pylontech's record": ([ydt.frame(0x42, version=0x21), values(pack_record(), version=0x21)], {
        "is_paired": True, "bms.voltage": [49.5]}),
    "which decides later requests": ([values(pack_record(), version=0x21), ydt.frame(0x47, version=0x21)], {
        "protocol": "Pylontech"}),
    "version 21 with Pylontech's command": ([ydt.frame(0x63, version=0x21), system_limits()], {
        "bms.limit.charge_current": [50]}),
    "version 52 is not Pylontech's": ([ydt.frame(0x4F, version=0x52)], {"protocol": "Topband"}),
    "a wrong version is refused by its owner": ([request(0x61), ydt.frame(1, version=0x21)], {"protocol": "Topband"}),
    "so is a command of PACE's": ([pace.request(0x90), ydt.frame(4, version=0x21)], {"protocol": "Topband"}),
    "version 21 is not Seplos's by a command": ([ydt.frame(0x49, bytes(4), version=0x21)], {"protocol": "Topband"}),
    "but by a proof in version 20": ([seplos.telemetry(), ydt.frame(0x4B, bytes(2), version=0x21)], {
        "protocol": "Seplos"}),
    "Topband's proof takes every request": ([topband.values(), ydt.frame(0x61, version=0x21)], {"protocol": "Topband"}),
    "in version 52 too": ([ydt.frame(0, version=0x52), ydt.frame(0x61, version=0x21)], {"protocol": "Topband"}),
    "but none of version 20": ([topband.values(), ASK], {"protocol": "Pylontech"}),
    "a late answer of weak shape": ([request(0x51), request(0x61), maker(b"Acme")], {
        "bms.command": [0x51], "bms.manufacturer": ["Acme"], "bms.voltage": [], "is_paired": False}),
    "an unknown command may have any answer": ([request(0x62), request(0x77), ydt.frame(0, b"\xff" * 4)], {
        "bms.command": [0x77], "bms.alarm": []}),

    "plain text": ([request(0x51), text("Board 12 V1.0")], {
        "bms.checksum.status": [1], "pylon.text": ["Board 12 V1.0"], "bms.model": [], "is_paired": True,
        "bms.undecoded": [], "_ws.expert.message": []}),
    "text is never read as digits": ([request(0x62), text("FFFFFFFG")], {"bms.alarm": [], "pylon.text": ["FFFFFFFG"]}),
    "text in pieces": ([request(0x51), text("A name, cut")[:18], text("A name, cut")[18:]], {
        "pylon.text": ["A name, cut"]}),
    "text needs its length": ([text("Board 12", 6)], {"bms.checksum.status": []}),
    "and its checksum": ([ydt.damaged(text("Board 12"))], {"bms.checksum.status": [0], "pylon.text": []}),
}


@pytest.fixture(scope="module")
def cases(tshark):
    return last_packets(tshark, CASES)


@pytest.mark.parametrize("name", CASES)
def test_case(cases, name):
    packet, expected = cases[name], CASES[name][1]
    told = {"protocol": packet.protocol, "info": packet.info, "is_paired": "bms.request_in" in packet,
            "is_warned": any("the sum of the cells" in text for text in packet.experts)}
    assert {field: told[field] if field in told else packet[field] for field in expected} == expected


def test_preference_overrules_every_sign_of_pace(tshark):
    frames = [capacities(), ASK_PACE, capacities(), maker(b"PACE"), capacities()]
    rows = tshark.fields(frames, ["bms.capacity.full"], "-o", "pylon.capacity_unit:1mAh")
    assert [row["bms.capacity.full"] for row in rows[::2]] == [[28]] * 3


def test_answers_without_a_pack_are_no_values(tshark):
    reports = [tshark.read([ASK, answer] * 8, "-q", "-z", "bms,report")
               for answer in (values(), values(EMPTY), values(pack_record(), EMPTY))]
    assert ["no_values" in report for report in reports] == [True, True, False]


def test_the_dialect_holds_for_the_frames_before_its_proof(tshark):
    frames = [seplos.request(0x42), seplos.request(0x4F), seplos.response(), request(0x61), system_values(),
              seplos.request(0x42), seplos.telemetry()]
    first, second = (["seplos" in packet for packet in scenes(tshark, *passes, bus=frames)["bus"]]
                     for passes in ([], ["-2"]))
    assert first == [False] * 6 + [True]
    assert second == [True, True, True, False, False, True, True]
