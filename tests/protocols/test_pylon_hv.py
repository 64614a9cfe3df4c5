"""Pylontech's high-voltage CAN, against values worked out from the layouts."""
from support import pcap
from support.can import alarms_by_bit, check_story, words
from support.pylon_hv import IDENTITY, IDENTITY_POLL, POLL, limits, measurements

LIMITS = ["bms.limit.charge_voltage", "bms.limit.discharge_voltage", "bms.limit.charge_current",
          "bms.limit.discharge_current"]


def limited(*values):
    return {name: [] if value is None else [value] for name, value in zip(LIMITS, values, strict=True)}


def test_frames(tshark):
    check_story(tshark, "pylon_hv", [
        (*POLL, {"bms.direction": [0], "bms.address": []}),
        (*IDENTITY_POLL, {"bms.direction": [0]}),
        (*measurements(425.6, -12.3), {
            "bms.voltage": [425.6], "bms.current": [-12.3], ".controller_temperature": [21.5], "bms.temperature": [],
            "bms.soc": [80], "bms.soh": [99], "bms.address": [1], "bms.request_in": [1], "bms.inferred": []}),
        (*IDENTITY[0], {"bms.firmware": ["5.2"], ".hardware_version": ["2.1"], "bms.request_in": [2]}),
        (*IDENTITY[1], {"bms.cell.count": [128], "bms.capacity.design": [50], ".nominal_voltage": [410]}),
        (0x7321, words(8, 0x1008, 410, 0, order="<"), {"bms.cell.count": [], "bms.capacity.design": []}),
        (*IDENTITY[2], {"bms.manufacturer": []}),
        (0x42EF, b"Home-mad", {"bms.address": [15]}),
        (*IDENTITY[3], {"bms.manufacturer": ["PYLONTECH"]}),
        (0x42FF, b"e" + bytes(7), {"bms.manufacturer": ["Home-made"]}),
        (*measurements(amps=500), {"bms.current": [500]}),
        (*measurements(amps=500.1, soc=101), {"bms.current": [], "bms.soc": [], "bms.voltage": [425.6]}),
        (*measurements(amps=-15, offset=0), {"bms.current": [-15]}),
        (*limits(), limited(448, 368, 25, 30)),
        (*limits(discharge=30, offset=0), limited(448, 368, 25, 30)),
        (*limits(57.6, 1488), {**limited(None, None, 25, 30), ".limit.charge_voltage": [57.6]}),
        (*limits(0, charge=0), limited(None, 368, 0, 30)),
        (*limits(charge=-1), limited(448, 368, None, 30)),
        (*limits(charge=-30, discharge=25), limited(448, 368, None, None)),
        (0x4231, words(3333, 999, 3, 70, order="<"), {"bms.cell.voltage.max": [3.333], "bms.cell.voltage.min": []}),
        (0x4241, words(925, 0, 4, 9, order="<"), {"bms.temperature.max": [-7.5], "bms.temperature.min": []}),
        (0x4251, "19 0201 00 0000 0000", {"bms.cycles": [258], ".state": [1], ".request.charge_now": [True]}),
        (0x4261, words(53210, 53100, 1, 2, order="<"), {".module.voltage.max": [53.21], "bms.voltage": []}),
        (0x4271, words(1221, 1209, 1, 2, order="<"), {".module.temperature.min": [20.9], "bms.temperature.min": []}),
        (0x4281, "AA 01 00 63 00000000", {"bms.charge_enabled": [False], "bms.discharge_enabled": [True]}),
        (0x42A1, b"\x55" * 8, {".data": [b"\x55" * 8]}),
        (0x8201, "55" + "00" * 7, {".inverter.sleep": [0x55], "bms.direction": [2]}),
        (0x8211, "00AA" + "00" * 6, {".inverter.discharge": [0xAA], "bms.discharge_enabled": []}),
        (0x8241, "AA" + "00" * 7, {"bms.direction": [0]}),
        (0x8252, "AA" + "00" * 7, {"bms.request_in": []}),
        (0x8251, "AA" + "00" * 7, {"bms.request_in": [29]})])


def test_alarm_bits(tshark):
    faults, warnings, texts = alarms_by_bit(tshark, POLL, 0x4251, "little")
    assert [faults, warnings] == [[*range(24, 32), *range(48, 60)], [*range(32, 44)]]
    assert [texts[bit] for bit in (29, 33, 41, 52)] == [
        "Relay check failed", "High cell voltage warning", "High discharge current warning",
        "Low charge temperature protection"]
    assert alarms_by_bit(tshark, POLL, 0x4291, "little")[:2] == ([*range(5)], [])


def test_each_string_has_its_byte_order_with_hindsight(tshark):
    either = bytes.fromhex("0E0F 0000 0504 32 63")
    frames = [POLL, (0x4211, either), (0x4212, either), (0x4231, words(3333, 3300)[:4] + words(3, 70, order="<")[:4]),
              limits(order=">"), (0x4222, limits()[1]), (0x4211, either)]
    names = ["bms.voltage", "bms.cell.voltage.max"]

    def readings(*options):
        capture = [pcap.can(*frame) for frame in frames]
        rows = tshark.fields(capture, [*names, "pylon_hv.cell.voltage.min.number"], *options)
        assert rows[3]["pylon_hv.cell.voltage.min.number"] == [70]
        return [value for row in rows for name in names for value in row[name]]

    assert readings() == [359.9]
    assert readings("-2") == [359.9, 385.4, 3.333, 359.9]
    assert readings("-opylon_hv.byte_order:big") == [359.9, 359.9, 3.333, 359.9]
