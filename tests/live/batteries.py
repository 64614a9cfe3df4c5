"""A simulated battery of each serial protocol, built from the layouts. Each has 16 cells and 52.8 V."""
import struct
from typing import Callable, NamedTuple, Optional

from support import daly, emu1101, jbd, jk_modbus, jk_uart, modbus, pace, pylon, seplos, ydt
from support.jbd import words

CELLS = [3300] * 16
WARM = 2961  # 23 °C in 0.1 K


class Battery(NamedTuple):
    protocol: str
    baud: int
    address: Optional[int]
    answer: Callable[[bytes], Optional[bytes]]  # None for a request that is not for it


def text_battery(protocol, baud, address, answers, version=0x20, device_type=0x46, any_version=False, signs_as=None):
    """`answers` has the INFO for each command; others are refused."""
    def answer(request):
        if request[:1] != b"~":
            return None
        asked_version, asked_address, asked_type, command = bytes.fromhex(request[1:9].decode())
        if asked_address != address or not (any_version or (asked_version, asked_type) == (version, device_type)):
            return None
        return ydt.frame(0 if command in answers else 4, answers.get(command, b""), signs_as or address, version,
                         device_type)
    return Battery(protocol, baud, address, answer)


def info_of(frame):
    return bytes.fromhex(frame[13:-5].decode())


def pylon_battery(baud=9600, address=2):
    return text_battery("pylon", baud, address, {
        0x42: bytes([0, address]) + pylon.pack_record(CELLS),
        0x44: bytes([0, address, 16, *bytes(16), 5, *bytes(5 + 8)]),
        0x92: bytes([address]) + info_of(pylon.system_limits())})


def pylon_inverter_port(baud=9600, address=0x12, signs_as=None):
    """It has only the system's commands, and does not even refuse the others."""
    battery = text_battery("pylon", baud, address, signs_as=signs_as, answers={
        0x61: info_of(pylon.system_values(52800)), 0x62: bytes(4), 0x63: info_of(pylon.system_limits())})
    return battery._replace(answer=lambda request: battery.answer(request) if request[7:8] == b"6" else None)


def seplos_battery(baud=9600, address=0):
    return text_battery("seplos", baud, address, any_version=True, answers={
        0x42: bytes([0, address]) + emu1101.telemetry(CELLS), 0x44: bytes([0, address]) + seplos.alarm_record(),
        0x51: seplos.identity()})


def pace_battery(baud=9600, address=1):
    return text_battery("pace", baud, address, version=0x25, answers={
        0x42: bytes([0, address]) + pace.analog_record(), 0x44: bytes([0, address]) + pace.alarm_record(),
        0xC1: b"P16S100A-1234-1.00".ljust(20), 0xC2: b"SERIAL".ljust(40)})


def topband_battery(baud=9600, address=0):
    return text_battery("topband", baud, address, version=0x21, answers={
        0x42: bytes([address, 16]) + words(*CELLS) + b"\7" + words(*[WARM] * 7, -250, 5280, 8000) + b"\4" +
        words(10000, 12, 80 << 8 | 100, 0),
        0x44: bytes([address, 16, *bytes(16), 7, *bytes(7 + 2), 8, 0, 6, *bytes(6)])})


def daren_battery(baud=19200, address=1):
    return text_battery("daren", baud, address, version=0x22, device_type=0x4A, answers={
        0x42: b"\0" + words(8000, 5280) + b"\x10" + words(*CELLS, 230, 230, 230) + b"\4" +
        words(*[230] * 4, -250, 0, 100) + b"\1" + words(10000, 8000, 12, 0, 2, 0, 0, 3, *[0] * 10) + bytes(3)})


def lifepower_battery(baud=9600, address=1):
    return text_battery("lifepower", baud, address, device_type=0x4A, answers={
        0x42: bytes([0, 1, 16]) + words(*CELLS) + b"\4" + words(*[WARM] * 6, -250, 5280, 8000, 10000, 12) + b"\x0f" +
        words(80, 100, 3300, 3300, 0, WARM, WARM) + bytes(28),
        0x44: bytes([0, 1, 16, *bytes(16), 4, *bytes(4 + 4), 9, *bytes(6), 3, 1, *bytes(5)])})


def daly_battery(baud=9600, address=0x40):
    data = {0x90: [daly.pack_values(528)], 0x91: [struct.pack(">HBHB", 3300, 1, 3300, 2)],
            0x92: [bytes([63, 1, 63, 1])], 0x93: [daly.mosfets()], 0x94: [bytes([16, 1])],
            0x95: daly.numbered(words(*CELLS), 6), 0x96: daly.numbered(bytes([63])), 0x97: [b""], 0x98: [b""]}
    board = 1 if address == 0x80 else address - 0x3F

    def answer(request):
        if request[:2] == bytes([0xA5, address]):
            return b"".join(daly.response(request[2], part, board) for part in data.get(request[2], []))
    return Battery("daly", baud, address, answer)


def jbd_battery(baud=9600):
    data = {3: words(5280) + jbd.basic_information()[2:21] + b"\x10\0", 4: words(*CELLS), 5: b"SP16S001"}
    return Battery("jbd", baud, None,
                   lambda request: jbd.reply(request[2], data[request[2]]) if request[0] == 0xDD else None)


def jk_uart_battery(baud=115200):
    reply = jk_uart.reply(jk_uart.READ_ALL, jk_uart.cells(CELLS) + jk_uart.word(0x83, 5280) + b"\x85\x50")
    return Battery("jk_uart", baud, None, lambda request: reply if request == jk_uart.request() else None)


def modbus_battery(protocol, baud, unit, read, answers_as=None, frame=modbus.reply):
    """`read(function, start, count)` gives the data, or None for an exception."""
    def answer(request):
        if len(request) != 8 or request[0] != unit or request != modbus.seal(request[:6]):
            return None
        function, start, count = struct.unpack(">BHH", request[1:6])
        data = read(function, start, count)
        return modbus.exception(unit, function, 2) if data is None else frame(answers_as or unit, data, function)
    return Battery(protocol, baud, unit, answer)


def register_map(blocks, *ranges, function=3, coils=False):
    """`blocks` has runs of words by their first register. Others within `ranges` read 0."""
    values = {first + index: value for first, run in blocks.items() for index, value in enumerate(run)}

    def read(asked_function, start, count):
        if asked_function == 1 and coils:
            return bytes((count + 7) // 8)
        if asked_function == function and any(start in valid and start + count - 1 in valid for valid in ranges):
            return words(*(values.get(register, 0) for register in range(start, start + count)))
    return read


def daly_modbus_battery(baud=9600, unit=0x81):
    if unit == 0xD2:
        blocks = {0: CELLS, 0x20: [63], 0x28: [528, 30000, 800, 3300, 3300, 63, 63, 0, 800, 16, 1, 12, 0, 1, 1, 3300]}
    else:
        blocks = {0: CELLS, 0x30: [63], 0x38: [528, 30000, 800, 7, 16, 1, 3300, 1, 3300], 0x52: [1, 1]}
    return modbus_battery("daly_modbus", baud, unit, register_map(blocks, range(0x200)),
                          answers_as=unit if unit == 0xD2 else unit - 0x30)


def jk_modbus_battery(baud=115200, unit=1):
    def read(function, start, count):
        if function == 3 and 0x1000 <= start < 0x1600:
            return jk_modbus.registers(start, 2 * count, {0x1290: 52800})
    return modbus_battery("jk_modbus", baud, unit, read)


def growatt_battery(baud=9600, registers=range(1, 0x91)):
    return modbus_battery("growatt", baud, 1, register_map(
        {0x13: [0x63, 0, 80, 5280, -250, 23, 5000, 8000, 10000, 0, 0, 12, 0, 100, 5600, 0, 10000], 0x71: CELLS},
        registers))


def pace_modbus_battery(baud=9600, unit=1):
    return modbus_battery("pace_modbus", baud, unit, register_map(
        {0: [-250, 5280, 80, 100, 8000, 10000, 10000, 12], 11: [0x0E00], 15: CELLS + [230] * 6}, range(180)))


def eg4_battery(baud=9600, unit=2):
    return modbus_battery("eg4", baud, unit, register_map(
        {0: [5280, -250, *CELLS, 23, 23, 23, 80, 100, 100, 80, 2], 30: [12, *divmod(360_000_000, 65536)],
         33: [0x1717, 0x1717, 0, 16, 1000]}, range(128)))


def seplos_v3_battery(baud=19200, unit=0):
    return modbus_battery("seplos_v3", baud, unit, register_map(
        {0x1000: [5280, -250, 8000, 10000, 5, 800, 1000, 12, 3300, WARM, 3300, 3300, WARM, WARM, 0, 100, 100],
         0x1100: CELLS + [WARM] * 10}, range(0x1000, 0x1800), function=4, coils=True))


def voltronic_battery(baud=9600, single_registers=True):
    read = register_map({0x10: [16], 0x30: [0, 25, 528, 80, 1, 34464], 0x70: [560, 480, 500, 1000, 0xC0]}, range(0x78))
    return modbus_battery(
        "voltronic_bms", baud, 1, lambda *asked: None if single_registers and asked[2] > 1 else read(*asked),
        frame=lambda unit, data, function: modbus.seal(bytes([unit, function]) + words(len(data) // 2) + data))


def china_tower_battery(baud=9600):
    return modbus_battery("china_tower", baud, 1, register_map(
        {0: [5280, 16, 80, 10000, 100, 0, 23, 23, 23, *CELLS]}, range(40), range(1000, 1014), coils=True))


# Each at its usual rate and address, but for EG4, whose unit 1 usually speaks Growatt's map.
ALL = [pylon_battery(), seplos_battery(), pace_battery(), topband_battery(), daren_battery(), lifepower_battery(),
       daly_battery(), daly_modbus_battery(), daly_modbus_battery(unit=0xD2), jk_uart_battery(), jk_modbus_battery(),
       jbd_battery(), growatt_battery(), pace_modbus_battery(), eg4_battery(unit=16), seplos_v3_battery(),
       voltronic_battery(), china_tower_battery()]
