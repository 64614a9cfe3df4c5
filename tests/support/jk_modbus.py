"""JK's three register blocks, with a different value in every place, and what each must decode to."""
import struct

from support import modbus

SETTINGS, LIVE_DATA, DEVICE_INFO, BLOCK_LENGTH = 0x1000, 0x1200, 0x1400, 0x124
CELLS = tuple(range(3301, 3317))
CLOCK = 189_770_400  # 2026-01-05 10:00:00

# Address: struct format, raw value, field, decoded value. Shared fields begin with "bms.".
REGISTERS = {
    0x1000: ("I", 3500, "setting.sleep_voltage", 3.5),
    0x1004: ("I", 2600, "setting.cell_undervoltage", 2.6),
    0x1008: ("I", 2650, "setting.cell_undervoltage.recovery", 2.65),
    0x100C: ("I", 3650, "setting.cell_overvoltage", 3.65),
    0x1010: ("I", 3440, "setting.cell_overvoltage.recovery", 3.44),
    0x1014: ("I", 10, "setting.balance_difference", 0.01),
    0x1018: ("I", 3449, "setting.full_voltage", 3.449),
    0x101C: ("I", 2640, "setting.empty_voltage", 2.64),
    0x1020: ("I", 3455, "setting.charge_voltage", 3.455),
    0x1024: ("I", 3350, "setting.float_voltage", 3.35),
    0x1028: ("I", 2500, "setting.power_off_voltage", 2.5),
    0x102C: ("I", 80000, "setting.charge_current", 80),
    0x1030: ("I", 3, "setting.charge_overcurrent.delay", 3),
    0x1034: ("I", 60, "setting.charge_overcurrent.release", 60),
    0x1038: ("I", 149000, "setting.discharge_current", 149),
    0x103C: ("I", 300, "setting.discharge_overcurrent.delay", 300),
    0x1040: ("I", 61, "setting.discharge_overcurrent.release", 61),
    0x1044: ("I", 5, "setting.short_circuit.release", 5),
    0x1048: ("I", 2000, "setting.balance_current", 2),
    0x104C: ("i", 550, "setting.charge_overtemperature", 55),
    0x1050: ("i", 505, "setting.charge_overtemperature.recovery", 50.5),
    0x1054: ("i", 600, "setting.discharge_overtemperature", 60),
    0x1058: ("i", 520, "setting.discharge_overtemperature.recovery", 52),
    0x105C: ("i", -25, "setting.charge_undertemperature", -2.5),
    0x1060: ("i", -10, "setting.charge_undertemperature.recovery", -1),
    0x1064: ("i", 800, "setting.mosfet_overtemperature", 80),
    0x1068: ("i", 700, "setting.mosfet_overtemperature.recovery", 70),
    0x106C: ("I", 16, "setting.cell_count", 16),
    0x1070: ("I", 1, "setting.charge_switch", True),
    0x1074: ("I", 1, "setting.discharge_switch", True),
    0x1078: ("I", 0, "setting.balancer_switch", False),
    0x107C: ("I", 280000, "bms.capacity.design", 280),
    0x1080: ("I", 1500, "setting.short_circuit.delay", 1500),
    0x1084: ("I", 3400, "setting.balance_voltage", 3.4),
    **{0x1088 + 4 * n: ("I", 100 + n, "setting.connection_resistance", (100 + n) / 1000) for n in range(32)},
    0x1108: ("I", 1, "setting.address", 1),
    0x110C: ("I", 7, "setting.precharge_time", 7),
    0x1110: ("I", 1500000, "setting.current_range", 1500),
    0x1114: ("H", 0x3211, "functions", 0x3211),
    0x1116: ("b", -3, "setting.heating_start", -3),
    0x1117: ("b", 8, "setting.heating_stop", 8),
    0x1118: ("B", 24, "setting.sleep_delay", 24),
    0x1119: ("9s", b"\xff" * 9, "supported.settings", b"\xff" * 9),
    0x1122: ("b", -20, "setting.discharge_undertemperature", -20),
    0x1123: ("b", -15, "setting.discharge_undertemperature.recovery", -15),

    **{0x1200 + 2 * n: ("H", cell, "bms.cell.voltage", cell / 1000) for n, cell in enumerate(CELLS)},
    0x1240: ("I", 0xFFFF, "bms.cell.count", 16),
    0x1244: ("H", 3308, "cell.average", 3.308),
    0x1246: ("H", 15, "cell.difference", 0.015),
    0x1248: ("B", 15, "cell.highest", 16),
    0x1249: ("B", 0, "cell.lowest", 1),
    **{0x124A + 2 * n: ("H", 50 + n, "lead_resistance", 50 + n) for n in range(32)},
    0x128A: ("h", 275, "bms.temperature.mosfet", 27.5),
    0x128C: ("I", 0, "bad_leads", 0),
    0x1290: ("I", 52936, "bms.voltage", 52.936),
    0x1294: ("I", 661700, "power", 661.7),
    0x1298: ("i", -12500, "bms.current", -12.5),
    0x129C: ("h", 215, "bms.temperature", 21.5),
    0x129E: ("h", 220, "bms.temperature", 22),
    0x12A0: ("I", 0, "alarms", 0),
    0x12A4: ("h", -950, "balance_current", -0.95),
    0x12A6: ("B", 2, "balancer", 2),
    0x12A7: ("B", 76, "bms.soc", 76),
    0x12A8: ("i", 209000, "bms.capacity.remaining", 209),
    0x12AC: ("I", 275000, "bms.capacity.full", 275),
    0x12B0: ("I", 123, "bms.cycles", 123),
    0x12B4: ("I", 34440500, "charge_cycled", 34440.5),
    0x12B8: ("B", 98, "bms.soh", 98),
    0x12B9: ("B", 0, "precharging", False),
    0x12BA: ("H", 0x0102, "user_alarms_1", 0x0102),
    0x12BC: ("I", 15000000, "operating_time", 15000000),
    0x12C0: ("B", 1, "bms.charge_enabled", True),
    0x12C1: ("B", 1, "bms.discharge_enabled", True),
    0x12C2: ("H", 0, "user_alarms_2", 0),
    0x12C4: ("H", 1, "release.discharge_overcurrent", 1),
    0x12C6: ("H", 2, "release.discharge_short_circuit", 2),
    0x12C8: ("H", 3, "release.charge_overcurrent", 3),
    0x12CA: ("H", 4, "release.charge_short_circuit", 4),
    0x12CC: ("H", 5, "release.cell_undervoltage", 5),
    0x12CE: ("H", 6, "release.cell_overvoltage", 6),
    0x12D0: ("B", 0x3F, "sensors", 0x3F),
    0x12D1: ("B", 1, "heating", True),
    0x12D4: ("H", 90, "emergency_time", 90),
    0x12D6: ("H", 950, "correction.discharge_current", 950),
    0x12D8: ("H", 2, "sensor_voltage.charge", 0.002),
    0x12DA: ("H", 12, "sensor_voltage.discharge", 0.012),
    0x12DC: ("f", 2.98, "correction.voltage", 2.98),
    0x12E0: ("H", 40, "balancer_duty.charge", 40),
    0x12E2: ("H", 45, "balancer_duty.discharge", 45),
    0x12E4: ("H", 5294, "coarse_voltage", 52.94),
    0x12E6: ("h", 1200, "heater_current", 1.2),
    0x12E8: ("B", 1, "relay", 1),
    0x12E9: ("B", 0, "acc_input", 0),
    0x12EA: ("B", 1, "dedicated_charger", 1),
    0x12EB: ("B", 0, "start_up_flag", 0),
    0x12EF: ("B", 1, "charger_plugged_in", True),
    0x12F0: ("I", 1234567, "ticks", 123456.7),
    0x12F4: ("I", 55, "supply_dip_time", 5.5),
    0x12F8: ("h", 275, "t3", 27.5),
    0x12FA: ("h", 230, "bms.temperature", 23),
    0x12FC: ("h", 195, "bms.temperature", 19.5),
    0x12FE: ("H", 960, "correction.charge_current", 960),
    0x1300: ("I", CLOCK, "clock", "2026-01-05 10:00:00"),
    0x1304: ("I", 36, "event_count", 36),
    0x1308: ("I", 86400, "time_until_sleep", 86400),
    0x130C: ("B", 1, "limiter", True),
    0x130D: ("B", 0, "chemistry", 0),
    0x1310: ("H", 600, "charge_stage.time", 600),
    0x1312: ("B", 2, "charge_stage", 2),
    0x1313: ("B", 4, "outputs", 4),
    0x1319: ("11s", b"\xff" * 11, "supported.live_data", b"\xff" * 11),

    0x1400: ("15s", b"JK_PB2A16S20P", "bms.model", "JK_PB2A16S20P"),
    0x140F: ("B", 16, "most_cells", 16),
    0x1410: ("8s", b"19A", "hardware_version", "19A"),
    0x1418: ("8s", b"19.30", "bms.firmware", "19.30"),
    0x1420: ("I", 15000100, "total_operating_time", 15000100),
    0x1424: ("I", 9, "power_ups", 9),
    0x1428: ("16s", b"Shed\0old name", "bluetooth_name", "Shed"),
    0x1438: ("16s", b"4711", "bluetooth_password", "4711"),
    0x1448: ("8s", b"250601", "first_use", "250601"),
    0x1450: ("16s", b"504010000000001", "bms.serial_number", "504010000000001"),
    0x1460: ("16s", b"Left", "owner_text_1", "Left"),
    0x1470: ("16s", b"sesame", "settings_password", "sesame"),
    0x1480: ("16s", b"Top", "owner_text_2", "Top"),
    0x1490: ("32s", b"\xff" * 32, "supported.commands", b"\xff" * 32),
    0x14B0: ("H", 258, "dealer_id", 258),
    0x14B2: ("B", 1, "uart_1.protocol", 1),
    0x14B3: ("B", 2, "can.protocol", 2),
    0x14B4: ("4s", b"\x02\x20", "uart_1.choices", b"\x02\x20\0\0"),
    0x14B8: ("12s", b"HP", "hardware_options", "HP"),
    0x14C4: ("16s", b"\x05", "can.choices", b"\x05" + bytes(15)),
    0x14D4: ("B", 15, "uart_2.protocol", 15),
    0x14D5: ("15s", b"\0\x80", "uart_2.choices", b"\0\x80" + bytes(13)),
    0x14E4: ("B", 9, "buzzer.source", 9),
    0x14E5: ("B", 8, "dry_contact_1.source", 8),
    0x14E6: ("B", 11, "dry_contact_2.source", 11),
    0x14E7: ("B", 3, "uart_library", 3),
    0x14E8: ("i", 100, "buzzer.trigger", 100),
    0x14EC: ("i", 95, "buzzer.release", 95),
    0x14F0: ("i", 60, "dry_contact_1.trigger", 60),
    0x14F4: ("i", 50, "dry_contact_1.release", 50),
    0x14F8: ("i", -10, "dry_contact_2.trigger", -10),
    0x14FC: ("i", -5, "dry_contact_2.release", -5),
    0x1500: ("I", 3600, "setting.logging_period", 3600),
    0x1504: ("B", 15, "setting.charge_voltage.time", 1.5),
    0x1505: ("B", 50, "setting.float_voltage.time", 5),
    0x1506: ("B", 4, "can_library", 4),
    0x1507: ("B", 30, "setting.emergency_duration", 30),
    0x1508: ("B", 10, "uart_3.protocol", 10),
    0x1509: ("7s", b"\0\x04", "uart_3.choices", b"\0\x04" + bytes(5)),
    0x1510: ("B", 5, "setting.rebulk_soc", 5),
    0x1511: ("19s", b"\x01", "firmware_data", b"\x01" + bytes(18)),
}


def registers(start: int, length: int = BLOCK_LENGTH, changes: dict | None = None, order: str = ">") -> bytes:
    """`changes` gives other raw values by address."""
    memory = bytearray(0x1600)
    for address, (form, raw, _, _) in REGISTERS.items():
        struct.pack_into(order + form, memory, address, (changes or {}).get(address, raw))
    return bytes(memory[start:start + length])


def expected(protocol: str, start: int, length: int = BLOCK_LENGTH, written: bool = False) -> dict[str, list]:
    """The fields that lie wholly in these bytes."""
    fields: dict[str, list] = {}
    for address, (form, _, name, value) in REGISTERS.items():
        if start <= address <= start + length - struct.calcsize(form):
            name = "setting.capacity" if written and name == "bms.capacity.design" else name
            fields.setdefault(name if name.startswith("bms.") else f"{protocol}.{name}", []).append(value)
    return fields


def found(packet, fields: dict[str, list]) -> dict[str, list]:
    return {name: packet[name] for name in fields}


def healthy_values(n: int, volts: float, soc: float) -> dict:
    """As `changes` to the live data."""
    cells = {LIVE_DATA + 2 * cell: millivolts for cell, millivolts in enumerate(modbus.cells(n, volts))}
    return cells | {0x1290: round(volts * 1000), 0x1298: -12500 - 10 * (n % 5), 0x12A7: round(soc),
                    0x12A8: round(2750 * soc)}


def healthy_round(n, volts=53.2, soc=80):
    data = registers(LIVE_DATA, 240, healthy_values(n, volts, soc))
    return [(modbus.read(1, LIVE_DATA, 120), [modbus.reply(1, data)])]
