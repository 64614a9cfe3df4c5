"""Every parameter, event and function switch of the EMU1101 board, in each of its two protocols."""
import re

import pytest

from support import emu1101, seplos, ydt


def pairs(names):
    return [name + suffix for name in names.split() for suffix in ("", ".recovery")]


def temperatures(place):
    return f"{place}_high_temperature {place}_low_temperature {place}_overtemperature {place}_undertemperature "


def voltages(place):
    return f"{place}_high_voltage {place}_low_voltage {place}_overvoltage {place}_undervoltage "


# Parameters 1 to 87: names, unit, raw steps in the unit.
GROUPS = [
    (pairs(voltages("cell")) + ["balancing_voltage", "charging_barred"], "V", 1000),
    (pairs(voltages("pack") + "charger_overvoltage"), "V", 100),
    (pairs(temperatures("charge") + temperatures("discharge")) + ["heating_on", "heating_off"] +
     pairs(temperatures("ambient") + "power_stage_high_temperature power_stage_overtemperature"), "°C", 10),
    (pairs("charge_high_current discharge_high_current") +
     ["charge_overcurrent", "discharge_overcurrent", "transient_overcurrent"], "A", 100),
    (["soft_start_delay"], "ms", 1), (["rated_capacity", "remaining_capacity"], "Ah", 100),
    (pairs("cell_difference_fault"), "V", 100),
    (["balancing_start_difference", "balancing_stop_difference"], "V", 1000),
    (["idle_balancing_time"], "h", 1), (["cells_in_series"], "", 1),
    (["charge_overcurrent_delay", "discharge_overcurrent_delay"], "s", 1), (["transient_overcurrent_delay"], "ms", 1),
    (["overcurrent_recovery_delay"], "s", 1), (["overcurrent_recovery_attempts"], "", 1),
    (["current_limit_delay", "activation_delay"], "min", 1), (["activation_interval"], "h", 1),
    (["activation_attempts"], "", 1), (["working_history_interval", "standby_history_interval"], "min", 1),
    (["standby_shutdown_delay"], "h", 1),
    (["low_capacity_warning", "low_capacity_protection", "top_up_threshold", "cycle_capacity"], "%", 1),
    (["connection_fault_resistance"], "mΩ", 10), (["compensation_1.cell"], "", 1),
    (["compensation_1.resistance"], "mΩ", 10), (["compensation_2.cell"], "", 1),
    (["compensation_2.resistance"], "mΩ", 10),
]
PARAMETERS = [(name, unit, steps) for names, unit, steps in GROUPS for name in names]
RAW = [(-1 if unit == "A" else 1) * (2700 + number) if number <= 60 else 100 + number
       for number, (_, unit, _) in enumerate(PARAMETERS, 1)]

# Bit 0 of event 1 first; "-" raises no alarm.
EVENTS = re.split(r",\s+", """Voltage sensing fault, Temperature sensing fault, Current sensing fault, Button fault,
    Cell voltage difference fault, Charge switch fault, Discharge switch fault, Current limiter fault,
    Cell high voltage warning, Cell overvoltage protection, Cell low voltage warning, Cell undervoltage protection,
    Pack high voltage warning, Pack overvoltage protection, Pack low voltage warning, Pack undervoltage protection,
    Charge high temperature warning, Charge overtemperature protection, Charge low temperature warning,
    Charge undertemperature protection, Discharge high temperature warning, Discharge overtemperature protection,
    Discharge low temperature warning, Discharge undertemperature protection,
    Ambient high temperature warning, Ambient overtemperature protection, Ambient low temperature warning,
    Ambient undertemperature protection, Power stage overtemperature protection, Power stage high temperature warning,
    -, Secondary trip protection,
    Charge overcurrent warning, Charge overcurrent protection, Discharge overcurrent warning,
    Discharge overcurrent protection, Transient overcurrent protection, Short circuit protection,
    Transient overcurrent lockout, Short circuit lockout,
    Charger overvoltage protection, -, Low capacity warning, Low capacity protection,
    Charging barred by low cell voltage, Reverse polarity protection, Output connection fault, -,
    -, -, -, -, -, -, -, -,
    EEPROM fault, Clock fault, Voltage not calibrated, Current not calibrated, Zero point not calibrated,
    Clock not set, -, -""")

# The function switches that are not named like the event in their place.
OWN_SWITCHES = {30: "Cell heating", 41: "Top-up charging", 47: "Output soft start"} | dict(enumerate(re.split(
    r",\s+", """Balance while charging, Balance while idle, Stop balancing on timeout,
    Stop balancing on overtemperature, Automatic charge activation, Manual charge activation,
    Active charge current limiting, Passive charge current limiting, Shutdown by button, Shutdown after standby,
    History recording, LCD, Bluetooth, Automatic addressing, External polling in parallel,
    1 C charging of a lone pack"""), 48))

ONE_BIT = [(1 << bit).to_bytes(8, "little") for bit in range(64)]

EVENT_CARRIERS = {
    "pack data": lambda events: emu1101.response(0x61, emu1101.pack_data(events=events)),
    "summary": lambda events: emu1101.response(0x62, emu1101.summary(events)),
    "alarms": lambda events: seplos.response(bytes(2) + seplos.alarm_record(events=events)),
    "slave record": lambda events: ydt.frame(0x5A, seplos.slave_record(events)),
}


def assert_parameter(packet, protocol, number):
    (name, unit, steps), raw = PARAMETERS[number - 1], RAW[number - 1]
    value = (raw - 2731 * (unit == "°C")) / steps
    assert packet[f"{protocol}.parameter.{name}"] == [value]
    assert packet.labels(f"{protocol}.parameter.{name}")[0].endswith(f": {value:g} {unit}".rstrip())


def test_every_parameter_in_the_block_and_alone(tshark):
    assert len(PARAMETERS) == 87
    block = emu1101.parameter_block(RAW[:60], RAW[60:])
    writes = [emu1101.request(0x49, emu1101.words([number, raw])) for number, raw in enumerate(RAW, 1)]
    binary, text, *alone = tshark.decode([emu1101.response(0x47, block), seplos.response(block), *writes])
    for number, write in enumerate(alone, 1):
        assert_parameter(binary, "emu1101", number)
        assert_parameter(text, "seplos", number)
        assert_parameter(write, "emu1101", number)
        assert "bms.undecoded" not in write


def test_every_function_switch_in_the_block_and_alone(tshark):
    blocks = [seplos.response(emu1101.parameter_block(switches=bits)) for bits in ONE_BIT]
    writes = [emu1101.request(0x49, emu1101.words([88 + bit // 8, 1 << bit % 8])) for bit in range(64)]
    for at, packet in enumerate(tshark.decode(blocks + writes)):
        names = packet.names("seplos.enable.") | packet.names("emu1101.enable.")
        enabled = [re.sub(r".* = | \(V1.6.*|: \w+$", "", packet.labels(name)[0]) for name in names if packet[name][0]]
        assert enabled == [OWN_SWITCHES.get(at % 64, EVENTS[at % 64])]
        assert "bms.alarm" not in packet


@pytest.mark.parametrize("carrier", EVENT_CARRIERS)
def test_every_event_bit(tshark, carrier):
    rows = tshark.fields(map(EVENT_CARRIERS[carrier], ONE_BIT), ["bms.alarm", "bms.alarm.fault"])
    assert [row["bms.alarm"] for row in rows] == [[] if name == "-" else [name] for name in EVENTS]
    assert [bool(row["bms.alarm.fault"]) for row in rows] == [
        bool(re.search("fault|protection|lockout|barred", name)) for name in EVENTS]
