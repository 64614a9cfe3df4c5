"""Every JK CAN frame, against JK's worked examples and values worked out from the layouts."""
import pytest

from support import pcap

STATUS = "1301 D711 33 00 6400"
FRAMES = {
    0x2F4: (STATUS, {"bms.voltage": [27.5], "bms.current": [56.7], "bms.soc": [51], "jk_can.discharge_time": [100]}),
    0x4F4: ("8C0A 05 9209 08 0000", {
        "bms.cell.voltage.max": [2.7], "jk_can.cell.voltage.max.number": [5], "bms.cell.voltage.min": [2.45],
        "jk_can.cell.voltage.min.number": [8]}),
    0x5F4: ("48 06 2F 01 3F 000000", {
        "bms.temperature.max": [22], "jk_can.temperature.max.sensor": [6], "bms.temperature.min": [-3],
        "jk_can.temperature.min.sensor": [1], "bms.temperature": [13]}),
    0x7F4: ("000000C0 00000000", {"bms.alarm": []}),
    0x18F128F4: ("2C01 9001 E803 6400", {
        "bms.capacity.remaining": [30], "bms.capacity.full": [40], "jk_can.charge_cycled": [100], "bms.cycles": [100]}),
    0x18F228F4: ("03 48 00 50 31 FF 0000", {
        "jk_can.fitted_sensor": [1, 2], "bms.temperature": [22, -1], "bms.temperature.mosfet": [30]}),
    0x18F328F4: ("0000FC 0000000000", {"bms.alarm": []}),
    0x18F428F4: ("C8000000 280A 63 00", {
        "jk_can.running_time": [200], "jk_can.heater_current": [2.6], "bms.soh": [99]}),
    0x18F528F4: ("29 00000000000000", {
        "bms.charge_enabled": [True], "bms.discharge_enabled": [False], "jk_can.switches.balancing": [False],
        "jk_can.switches.heater": [True], "jk_can.switches.charger": [False], "jk_can.switches.ignition": [True]}),
    **{0x18E028F4 + (k << 16): ("AD0E FFFF A30E A60E", {
        "bms.cell.voltage": [3.757, 3.747, 3.75], f"bms.cell_{4 * k + 3}.voltage": [3.747]}) for k in range(6)},
    0x18E628F4: ("AC0E 010101010101", {"bms.cell.voltage": [3.756], "bms.cell_25.voltage": [3.756]}),
    0x1806E5F4: ("0348 00C8 01 00 0000", {
        "bms.limit.charge_voltage": [84], "bms.limit.charge_current": [20], "jk_can.charger.order": [1],
        "jk_can.charger.mode": [0]}),
}
ALARMS = [
    "Cell overvoltage", "Cell undervoltage", "Pack overvoltage", "Pack undervoltage", "Cell voltage difference",
    "Discharge overcurrent", "Charge overcurrent", "Temperature high", "Temperature low", "Temperature difference",
    "State of charge low", "Insulation low", "High-voltage interlock fault", "External communication fault",
    "Internal communication fault"]
FAULTS = [
    "Sense wire resistance high", "MOSFET too hot", "Cell count mismatch", "Current sensor fault", "Cell overvoltage",
    "Pack overvoltage", "Charge overcurrent", "Charge short circuit", "Charge temperature high",
    "Charge temperature low", "Internal communication fault", "Cell undervoltage", "Pack undervoltage",
    "Discharge overcurrent", "Discharge short circuit", "Discharge temperature high", "Charge MOSFET fault",
    "Discharge MOSFET fault"]


def can(identifier, text):
    return pcap.can(identifier, bytes.fromhex(text))


@pytest.mark.parametrize("device", [0, 11])
def test_frames(tshark, device):
    *packets, control = tshark.decode([can(identifier + device, data) for identifier, (data, _) in FRAMES.items()] +
                                      [can(0x18F0F428 + (device << 8), "05 01 01 00 00000000")])
    for (identifier, (_, fields)), packet in zip(FRAMES.items(), packets, strict=True):
        assert {name: packet[name] for name in fields} == fields
        assert packet["bms.command"] + packet["bms.direction"] == [identifier + device, 2]
    for packet in (*packets, control):
        assert packet["bms.address"] == [0xF4 + device] and "bms.undecoded" not in packet and not packet.experts
    assert control.info == "Control request: Charging on: yes, Balancing on: no"
    assert control["jk_can.control.discharge"] == [True] and "bms.charge_enabled" not in control


def test_alarms_and_faults(tshark):
    levels = {1: "severe", 2: "important", 3: "general"}
    frames = [pcap.can(0x18F328F4, (1 << bit).to_bytes(8, "little")) for bit in range(18)]
    frames += [pcap.can(0x7F4, (level << 2 * i).to_bytes(8, "little")) for i in range(15) for level in levels]
    assert [row["bms.alarm"] for row in tshark.fields(frames, ["bms.alarm"])] == (
        [[text] for text in FAULTS] + [[f"{text} ({level})"] for text in ALARMS for level in levels.values()])


FOREIGN = [
    can(0x2F4, "3100 A00F 33 000000"), can(0x2F4, "DD05 A00F 33 000000"), can(0x2F4, "1301 B136 33 000000"),
    can(0x2F4, "1301 A00F 65 000000"), can(0x2F6, "1301 A00F 33 010000"), can(0x2F4, STATUS[:-2]), can(0x2F3, STATUS),
    can(0x3F4, STATUS), can(0x2F4 | pcap.CAN_EXTENDED, STATUS), can(0x4F4, "E703 01 E703 01 0000"),
    can(0x4F4, "8913 01 9209 01 0000"), can(0x4F4, "9209 01 8C0A 01 0000"), can(0x4F4, "8C0A 21 9209 01 0000"),
    can(0x4F6, "8C0A 01 9209 01 0100"), can(0x4F6, "8C0A 01 9209 01 0001"), can(0x5F4, FRAMES[0x5F4][0]),
    can(0x7F4, "03" + "00" * 7),
    can(0x1806E5F4, "0348 00C8 00000000"), can(0x18E728F4, STATUS), can(0x18F028F4, STATUS), can(0x18FF50E5, STATUS),
    can(0x01F21400, STATUS), can(0x18F128F4, "2C01"),
]


def test_other_traffic_stays_unclaimed(tshark):
    rows = tshark.fields([can(0x2F5, STATUS), *FOREIGN], ["bms.command"], "-2")
    assert [row["bms.command"] for row in rows] == [[0x2F5]] + [[]] * len(FOREIGN)


def test_limits_of_what_proves_a_board(tshark):
    frames = [can(0x2F4, "3200 0100 01 FFFFFF"), can(0x2F5, "DC05 B036 64 000000"), can(0x4F6, "E803 20 0000 01 FFFF"),
              can(0x4F7, "8813 01 8813 20 0000"), can(0x2F8, "1301 B80B 00 000000"), can(0x2F9, "1301 B70B 00 000000"),
              can(0x2FA, "1301 0000 33 000000")]
    assert [row["bms.address"] for row in tshark.fields(frames, ["bms.address"])] == [
        [0xF4], [0xF5], [0xF6], [0xF7], [0xF8], [], []]


def test_dead_cells_and_open_sensors_are_shown_and_empty_frames_are_not(tshark):
    story = [
        (0x18E028F4, "E40C 0000 E40C 0000", {"bms.cell.voltage": [3.3, 0, 3.3], "bms.cell_2.voltage": [0]}),
        (0x18E128F4, "E40C E40C 0000 0000", {"bms.cell.voltage": [3.3, 3.3], "bms.inferred": []}),
        (0x18E028F4, "E40C E40C E40C 0000", {"bms.cell.voltage": [3.3, 3.3, 3.3, 0]}),
        (0x18E028F5, "E40C E40C E40C 0000", {"bms.cell.voltage": [3.3, 3.3, 3.3]}),
        (0x4F4, "E40C 01 0000 07 0000", {"bms.cell.voltage.min": [0]}),
        (0x18E128F4, "E40C E40C 0000 0000", {"bms.cell.voltage": [3.3, 3.3, 0]}),
        (0x5F4, "48 01 00 02 24 000000", {"bms.temperature.max": [22], "bms.temperature.min": [-50]}),
        (0x2F4, "00" * 8, {"bms.voltage": [], "bms.current": [], "bms.soc": []}),
        (0x4F4, "00" * 8, {"bms.cell.voltage.max": [], "bms.cell.voltage.min": []}),
        (0x5F4, "00" * 8, {"bms.temperature.max": [], "bms.temperature.min": [], "bms.temperature": []}),
    ]
    packets = tshark.decode([can(identifier, data) for identifier, data, _ in story], "-2")
    for (_, _, fields), packet in zip(story, packets, strict=True):
        assert {name: packet[name] for name in fields} == fields
        assert "jk_can" in packet and "bms.undecoded" not in packet


def test_decode_as_needs_no_proof(tshark):
    rows = tshark.fields([can(0x1806E5F4, "0348 00C8 00000000"), can(0x3F4, STATUS)], ["bms.limit.charge_voltage"],
                         "-d", "can.subdissector,bms")
    assert [row["bms.limit.charge_voltage"] for row in rows] == [[84], []]


def test_short_frames_of_a_known_board(tshark):
    _, status, alarms, control = tshark.decode([
        can(0x2F4, STATUS), can(0x2F4, "1301 D7"), can(0x7F4, "01"), can(0x18F0F428, "07")])
    assert (status["bms.voltage"], status["bms.current"], alarms["bms.alarm"]) == ([27.5], [], [])
    assert all(packet.info.endswith("[Wrong length]") for packet in (status, alarms, control))


def test_preferences(tshark):
    status, idle, sensors = tshark.decode(
        [can(0x2F4, STATUS), can(0x2F4, "1301 A00F 33 000000"), can(0x18F228F4, FRAMES[0x18F228F4][0])],
        "-o", "jk_can.positive_current:discharging", "-o", "jk_can.mosfet_sensor:fourth")
    assert status["bms.current"] == [-56.7] and "preference" in status["bms.inferred"][0]
    assert idle.labels("bms.current")[0].endswith(": 0 A (raw 4000)")
    assert (sensors["bms.temperature"], sensors["bms.temperature.mosfet"]) == ([22, 30], [-1])
