"""Writes frames as each tool would log them."""
import struct

from support import modbus, pcap, ydt

REQUEST = ydt.frame(0x42, b"\x02")
REPLY = ydt.frame(0x00, struct.pack(">19HB", *range(3300, 3433, 7), 10))
TEXT_FRAMES = [REQUEST, REPLY]
# The data holds what the notations have to escape.
BINARY_FRAMES = [modbus.read(1, 0, 20), modbus.reply(1, b"'\"\\, \t\r\n\0\x1b\x7f\xff~|.>" + bytes(range(0xC0, 0xD8)))]
CAN_FRAMES = [(0x351, bytes.fromhex("3002F401F401D001")), (0x355, bytes.fromhex("3200")), (0x305, b""),
              (0x35E, b"AB 12 CD"), (pcap.CAN_EXTENDED | 0x18FF28F4, bytes.fromhex("0102030405"))]


def pieces(data, size):
    return [data[at:at + size] for at in range(0, len(data), size)]


def shown(data):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)


def by_piece(size, write):
    """Calls write(is_sent, bytes) for each piece of a request and its reply."""
    return lambda frames: "".join(write(index % 2 == 0, piece) + "\n"
                                  for index, frame in enumerate(frames) for piece in pieces(frame, size))


def by_row(write, last=lambda length: ""):
    def dump(frames):
        stream = b"".join(frames)
        rows = (write(16 * index, row) + "\n" for index, row in enumerate(pieces(stream, 16)))
        return "".join(rows) + last(len(stream))
    return dump


def c_string(data):
    names = dict(zip(b"\a\b\t\n\v\f\r\x1b\"'\\", "abtnvfre\"'\\"))
    return "".join("\\" + names[byte] if byte in names else chr(byte) if 32 <= byte < 127 else f"\\x{byte:02X}"
                   for byte in data)


def esphome(payload, size=30):
    return by_piece(size, lambda sent, data: f"[10:15:02][D][uart_debug:114]: {'>>>' if sent else '<<<'} "
                                             f"{payload(data)}")


def socat(rows):
    return by_piece(40, lambda sent, data: f"{'>' if sent else '<'} 2024/03/09 10:15:02.000100214  "
                                           f"length={len(data)} from=0 to={len(data) - 1}\n{rows(data)}")


def socat_rows(data):
    rows = [row for part in data.replace(b"\n", b"\n\1\2").split(b"\1\2") for row in pieces(part, 16)]
    return "".join(f" {row.hex(' '):48} {shown(row)}\n" for row in rows) + "--"


def saleae(header, row):
    return lambda frames: header + "\n" + "".join(row(f"{index / 1000 - 0.01:.6f}", byte) + "\n"
                                                  for index, byte in enumerate(b"".join(frames)))


def saleae_character(byte):
    names = {44: "COMMA", 32: "' '", 13: "\\r", 10: "\\n", 9: "\\t"}
    return names.get(byte, chr(byte) if 32 < byte < 127 else f"'{byte}'")


def words(row):
    return " ".join(pair.ljust(2, b"\0")[::-1].hex() for pair in pieces(row, 2))


LOGIC_1 = "Time [s],Value,Parity Error,Framing Error"
LOGIC_2 = 'name,type,start_time,duration,"data"'

# These keep directions.
DIRECTED = {
    "ESPHome hex": esphome(lambda data: data.hex(":").upper()),
    "ESPHome hex with blanks": esphome(lambda data: data.hex(" ").upper()),
    "ESPHome string": esphome(lambda data: f'"{c_string(data)}"'),
    "ESPHome decimal": esphome(lambda data: ",".join(map(str, data))),
    "ESPHome binary": esphome(lambda data: ",".join(f"0b{byte:08b} (0x{byte:02X})" for byte in data), 8),
    "arrows": by_piece(19, lambda sent, data: f"[16:29:23,059] {'>>>' if sent else '<<<'} {data.hex(':')}"),
    "single arrows": by_piece(99, lambda sent, data: f"{'>' if sent else '<'} {data.hex(' ')}"),
    "TX and RX": by_piece(11, lambda sent, data: f"{'TX' if sent else 'RX'} len={len(data)} {data.hex(' ').upper()}"),
    "dotted with a count": by_piece(24, lambda sent, data: f"[D][bms:042]: {'Send' if sent else 'Received'}: "
                                                           f"{data.hex('.').upper()} ({len(data)})"),
    "0x list": by_piece(20, lambda sent, data: "2024-03-09 10:15:02.100 | DEBUG | Thread-2 | Port:159 | "
                                               f"{'Send' if sent else 'Received'}: Buffer (HEX): "
                                               f"[{', '.join(f'0x{byte:02X}' for byte in data)}]"),
    "Python": by_piece(25, lambda sent, data: f"2024-03-09 10:15:02,100:DEBUG:io:run@25: "
                                              f"{'sending command' if sent else 'Got response:'} {data!r}"),
    "Python bytearray": by_piece(999, lambda sent, data: f"{'->' if sent else '<-'} {bytearray(data)!r}"),
    "SSCOM": by_piece(32, lambda sent, data: f"[10:15:02.100]{'发→◇' if sent else '收←◆'}"
                                             f"{data.hex(' ').upper()} {'□' if sent else ''}"),
    "SSCOM in English": by_piece(32, lambda sent, data: f"[10:15:02.100]{'OUT' if sent else 'IN'}??{data.hex(' ')}"),
    "vendor tool": by_piece(999, lambda sent, data: f"{'TX' if sent else 'RX'}:(2024-03-09 10:15:02)，"
                                                    f"{'Sent' if sent else 'Received'}【{len(data)}】Bytes\n"
                                                    f"{'COM12:' if sent else ''}{data.hex(' ').upper()} "),
    "socat -x": socat(lambda data: " " + data.hex(" ")),
    "socat -x -v": socat(socat_rows),
    "interceptty": by_piece(1, lambda sent, data: ("< " if sent else "> \t") + f"0x{data.hex()}"
                            + (f" ({data.decode()})" if 32 < data[0] < 127 else "")),
    "interceptty with times": by_piece(1, lambda sent, data: "[10:15 02.100000] " + ("< " if sent else "> \t")
                                       + f"0x{data.hex()} ({shown(data)})"),
}

UNDIRECTED = {
    "plain hex": by_piece(24, lambda _, data: data.hex(" ").upper()),
    "packed hex": by_piece(999, lambda _, data: data.hex()),
    "hex with commas": by_piece(999, lambda _, data: data.hex(",")),
    "hex in groups": by_piece(16, lambda _, data: data.hex(" ", -2)),
    "hex in brackets": by_piece(999, lambda _, data: "".join(f"[{byte:02X}]" for byte in data)),
    "unpadded hex": by_piece(999, lambda _, data: "12:00:01.250 -> " + " ".join(f"{byte:X}" for byte in data)),
    "unpadded 0x": by_piece(20, lambda _, data: " ".join(hex(byte) for byte in data)),
    "list of strings": by_piece(999, lambda _, data: str([hex(byte) for byte in data])),
    "hexlify": by_piece(999, lambda _, data: f"frame {data.hex().encode()!r}"),
    "ESP-IDF": by_piece(16, lambda _, data: f"I (12345) uart: {data.hex(' ')} "),
    "hexdump -C": by_row(lambda at, row: f"{at:08x}  {row[:8].hex(' '):23}  {row[8:].hex(' '):23}  |{shown(row)}|",
                         lambda length: f"{length:08x}\n"),
    "hexdump": by_row(lambda at, row: f"{at:07x} {words(row)}", lambda length: f"{length:07x}\n"),
    "od": by_row(lambda at, row: f"{at:07o} {row.hex(' ')}", lambda length: f"{length:07o}\n"),
    "xxd": by_row(lambda at, row: f"{at:08x}: {row.hex(' ', -2):39}  {shown(row)}"),
    "Wireshark's dump": by_row(lambda at, row: f"{at:04x}   {row.hex(' '):47}   {shown(row)}"),
    "jpnevulator": by_piece(40, lambda sent, data: f"2024-03-09 10:15:02.100000: /dev/ttyS{int(sent)}\n"
                            + "\n".join(row.hex(" ").upper() for row in pieces(data, 16))),
    "jpnevulator with columns": by_piece(40, lambda _, data: "2024-03-09 10:15:02.100000:\n" + "\n".join(
        f"{16 * index:08X}\t{row.hex(' ').upper():47}\t{shown(row)}" for index, row in enumerate(pieces(data, 16)))),
    "jpnevulator with text": by_piece(34, lambda _, data: "2024-03-09 10:15:02.100000:\n" + "\n".join(
        f"{row.hex(' ').upper():47}\t{shown(row)}" for row in pieces(data, 16))),
    "sigrok": by_piece(1, lambda _, data: f"uart-1: {data.hex().upper()}"),
    "Logic 1 hex": saleae(LOGIC_1, lambda time, byte: f"{time},0x{byte:02X},,"),
    "Logic 1 decimal": saleae(LOGIC_1, lambda time, byte: f"{time},{byte},,"),
    "Logic 1 binary": saleae(LOGIC_1, lambda time, byte: f"{time},0b{byte >> 4:04b} {byte & 15:04b},,"),
    "Logic 1 ASCII": saleae(LOGIC_1, lambda time, byte: f"{time},{saleae_character(byte)},,"),
    "Logic 1 with semicolons": saleae(LOGIC_1.replace(",", ";"),
                                      lambda time, byte: f"{time};0x{byte:02X};;".replace(".", ",")),
    "Logic 2": saleae(LOGIC_2, lambda time, byte: f'"Async Serial","data",{time},0.00098,0x{byte:02X}'),
    "Logic 2 ASCII": saleae(LOGIC_2, lambda time, byte: f'"Async Serial","data",{time},0.00098,"'
                            + ('""' if byte == 34 else c_string(bytes([byte]))) + '"'),
}

SERIAL = {**DIRECTED, **UNDIRECTED}


def by_can_frame(write, header=""):
    """Calls write(number, identifier, is_extended, data); frame N belongs N hundredths of a second after the first."""
    return header + "".join(write(index, identifier & 0x1FFFFFFF, identifier >> 31, data) + "\n"
                            for index, (identifier, data) in enumerate(CAN_FRAMES))


def screen(stamp=lambda index: "", extras="", text=lambda data: ""):
    return by_can_frame(lambda index, number, extended, data: f" {stamp(index)}  can0  {extras}"
                        f"{number:0{8 if extended else 3}X}   [{len(data)}]  {data.hex(' ').upper():24}{text(data)}")


def trace(header, row):
    return by_can_frame(lambda index, number, extended, data: row.format(
        n=index + 1, ms=10.0 * index, id=f"{number:0{8 if extended else 4}X}", length=len(data),
        data=data.hex(" ").upper()), header)


START = ";$STARTTIME=45360.4271064815\n"

TIMED_CAN = {
    "candump -ta": screen(lambda index: f"(1709979302.{index:02}0000)"),
    "candump -tz": screen(lambda index: f"(000.{index:02}0000)"),
    "candump -td": screen(lambda index: f"(000.{min(index, 1):02}0000)"),
    "candump -tA": screen(lambda index: f"(2024-03-09 10:15:02.{index:02}0000)"),
    "candump -L": by_can_frame(lambda index, number, extended, data: f"(1709979302.{index:02}0000) can0 "
                               f"{number:0{8 if extended else 3}X}#{data.hex().upper()} R"),
    "Battery-Emulator": by_can_frame(lambda index, number, _, data: f"(12.{index:02}) {('RX0', 'TX1')[index % 2]} "
                                     f"{number:X} [{len(data)}] {data.hex(' ').upper()}"),
    "SavvyCAN": by_can_frame(lambda index, number, extended, data: f"{index * 10000 - 15000},{number:08X},"
                             f"{('false', 'true')[extended]},Rx,0,{len(data)},{data.ljust(8, b'U').hex(',')},",
                             "Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n"),
    "SavvyCAN from a spreadsheet": by_can_frame(
        lambda index, number, extended, data: f"{5000000 + index * 10000};{number:X};{('FALSE', 'TRUE')[extended]};0;"
        f"{len(data)};{';'.join(f'{byte:X}' for byte in data)}",
        '"Time Stamp";ID;Extended;Bus;LEN;D1;D2;D3;D4;D5;D6;D7;D8\n'),
    "SavvyCAN without a header": by_can_frame(lambda index, number, extended, data: f"{index * 10000},{number:08X},"
                                              f"{('false', 'true')[extended]},Rx,0,{len(data)},{data.hex(',')},"),
    "PCAN 1.0": trace("", "{n:6})  {ms:8.0f}  {id}  {length}  {data}"),
    "PCAN 1.1": trace(";$FILEVERSION=1.1\n" + START + "  0)  0.0  Warng  FFFFFFFF  4  00 00 00 08  BUSHEAVY\n",
                      "{n:6})  {ms:8.1f}  Rx  {id}  {length}  {data} "),
    "PCAN 1.3": trace(";$FILEVERSION=1.3\n" + START, "{n:6})  {ms:8.3f} 1  Tx  {id} -  {length}  {data}"),
    "PCAN 2.0": trace(";$FILEVERSION=2.0\n" + START + ";$COLUMNS=N,O,T,I,d,l,D\n  0  0.000 ST  Rx  00 00 00 08\n",
                      "{n:6}  {ms:8.3f} DT  {id} Rx {length}  {data}"),
    "PCAN 2.1": trace(";$FILEVERSION=2.1\n" + START + ";$COLUMNS=N,O,T,B,I,d,R,L,D\n",
                      "{n:6}  {ms:8.3f} DT 1  {id} Rx -  {length}  {data}"),
    "ASC": by_can_frame(lambda index, number, extended, data: f"   0.{index:02}0000 1  {number:X}{'x' * extended}  "
                        f"Rx   d {len(data)} {data.hex(' ').upper()}  Length = 135910 BitCount = 71",
                        "date Sat Mar 09 10:15:02.000 am 2024\nbase hex  timestamps absolute\n"
                        "   0.000000 Start of measurement\n   0.000000 1  351  TxRq d 1 01\n"),
    "ASC in decimal": by_can_frame(lambda index, number, extended, data: f"   0.0{min(index, 1)}00 1  {number}"
                                   f"{'x' * extended}  Tx   d {len(data)} {' '.join(map(str, data))} Length = 1",
                                   "date Sam Mrz 9 10:15:02 2024\nbase dec  timestamps relative\n"),
    "slcan with times": by_can_frame(lambda index, number, extended, data: f"{'tT'[extended]}"
                                     f"{number:0{8 if extended else 3}X}{len(data)}{data.hex().upper()}"
                                     f"{(59980 + 10 * index) % 60000:04X}"),
    "bms-to-inverter": by_can_frame(
        lambda index, number, extended, data: f"2024-03-09 10:15:02.{index:02}0 | DEBUG | Received: Buffer (HEX): ["
        + ", ".join(f"0x{byte:02X}" for byte in struct.pack("<II8s", number | extended << 31, len(data), data)) + "]"),
}

UNTIMED_CAN = {
    "candump": screen(),
    "cansend": by_can_frame(lambda _, number, extended, data: f"{number:0{8 if extended else 3}X}#{data.hex()}"),
    "slcan": by_can_frame(lambda _, number, extended, data: f"{'tT'[extended]}{number:0{8 if extended else 3}X}"
                          f"{len(data)}{data.hex().upper()}", "C\nS6\nO\n"),
    "candump -x -a": screen(extras="RX - -  ", text=lambda data: f"   '{shown(data)}'"),
}

CAN = {**TIMED_CAN, **UNTIMED_CAN}
