"""CAN logs as firmwares, libraries and analysers write them, for the reader that learns their layout."""
import base64
import json
from typing import NamedTuple

from logs.writing import shown
from support.pcap import CAN_EXTENDED

CYCLE = [(0x351, "3002F401F401D001"), (0x355, "32006300"), (0x356, "7E14F6FFDC00"), (0x359, "0000000002504E"),
         (0x35C, "C000"), (0x35E, "4558414D504C4520"), (0x305, "0000000000000000")]
BATTERY = [(identifier, bytes.fromhex(data)) for identifier, data in CYCLE]
# No protocol here has these, so only the log itself can show what they are.
STRANGER = [(0x1A4, bytes.fromhex("0A1B2C3D4E5F6071")), (0x0CA, bytes.fromhex("FF0010")), (0x620, bytes.fromhex("05")),
            (CAN_EXTENDED | 0x0CF00400, bytes.fromhex("F07D7D0000000AFF")), (0x123, bytes.fromhex("3132333435"))] * 3


class Frame(NamedTuple):
    """Frame `n` comes 10 ms after the one before."""
    n: int
    id: int
    ext: bool
    data: bytes

    def each(self, form="{:02X}", separator=" "):
        return separator.join(form.format(byte) for byte in self.data)

    def cells(self, form, separator, filler):
        return separator.join([form.format(byte) for byte in self.data] + [filler] * (8 - len(self.data)))

    len = property(lambda self: len(self.data))
    hex = property(each)
    ms = property(lambda self: 233100 + 10 * self.n)
    s = property(lambda self: 12.1 + self.n / 100)
    clock = property(lambda self: f"10:15:02.{100 + 10 * self.n}")
    xid = property(lambda self: f"{self.id:0{8 if self.ext else 3}X}")
    kind = property(lambda self: "Extended" if self.ext else "Standard")


# Each is a header, and a function that writes one frame.
TIMED = {
    "millis": ("", lambda f: f"{f.ms}  {f.id:X}  {f.len}  {f.each('{:X}')} "),
    "Arduino monitor": ("", lambda f: f"{f.clock} -> {f.id:X} {f.len} {f.each('{:X}')} "),
    "ESP-IDF": ("", lambda f: f"I ({f.ms}) TWAI: ID: 0x{f.id:x}, DLC: {f.len}, Data: {f.each('{:02x}')}"),
    "ESPHome lambda": ("", lambda f: f"[{f.clock}][I][canbus:{300 + 40 * (f.n % 7)}]: send can_id: 0x{f.id:X} hex: "
                                     f"{f.each('{:x}')}"),
    "ESPHome dotted": ("", lambda f: f"[{f.clock}][D][can:044]: 0x{f.xid}: {f.each(separator='.')}"
                                     + (f" ({f.len})" if f.len > 4 else "")),
    "ESPHome byte a line": ("", lambda f: f"[{f.clock}][D][canbus:069]: received can message (#{f.n % 3 + 1}) "
                            f"{'extended' if f.ext else 'std'} can_id=0x{f.id:x} size={f.len}" + "".join(
                                f"\n[{f.clock}][V][canbus:075]:   can_message.data[{index}]={byte:02x}"
                                for index, byte in enumerate(f.data))),
    "ESP-IDF buffer": ("", lambda f: f"D ({f.ms}) diybms: CANBUS received message ID: {f.id:X}, DLC: {f.len}, flags: 0"
                                     f"\nD ({f.ms}) diybms: {f.each('{:02x}')} "),
    "OpenDTU": ("", lambda f: f"{f.clock} > [Pytes] Received CAN message: 0x{f.id:04X} - {f.hex}\n"
                              f"{f.clock} > [Pytes] soc: 98 soh: 100"),
    "python-can print": ("", lambda f: f"Timestamp: {1709979290 + f.s:15.6f}    ID: {f.xid.lower():>8}    "
                                       f"{'SX'[f.ext]} Rx                DL: {f.len:2}    {f.each('{:02x}'):24}"
                                       + (f"    {f.data.decode()!r}" if f.data.isalnum() else "") + "  Channel: can0"),
    "python-can 3": ("", lambda f: f"Timestamp: {f.s:15.6f}        ID: {f.id:04x}    {f.ext:d}00    DLC: {f.len}    "
                                   f"{f.each('{:02x}')}"),
    "python-can repr": ("", lambda f: f"can.Message(timestamp={f.s:.2f}, arbitration_id={f.id:#x}, is_extended_id="
                                      f"{f.ext}, channel='can0', dlc={f.len}, data=[{f.each('{:#x}', ', ')}])"),
    "python-can CSV": ("timestamp,arbitration_id,extended,remote,error,dlc,data\n", lambda f: f"{f.s:.2f},{f.id:#x},"
                       f"{f.ext:d},0,0,{f.len},{base64.b64encode(f.data).decode()}"),
    "bytearray": ("", lambda f: f"2024-03-09 {f.clock} DEBUG:SerialBattery:[can0] Received: ID={f.id:#x}, "
                                f"Daten={bytearray(f.data)!r}"),
    "BusMaster": ("***BUSMASTER Ver 3.2.2***\n***HEX***\n***<Time><Tx/Rx><Channel><CAN ID><Type><DLC><DataBytes>***\n",
                  lambda f: f"{f.clock.replace('.', ':')}0 Rx 1 0x{f.id:03X} {'sx'[f.ext]} {f.len} {f.hex} "),
    "BusMaster decimal": ("***DEC***\n", lambda f: f"{f.clock.replace('.', ':')}0 Rx 1 {f.id} {'sx'[f.ext]} {f.len} "
                                                   f"{f.each('{:03}')} "),
    "CANHacker": ("Time   ID     DLC Data                    Comment\n",
                  lambda f: f"{(59.97 + f.n / 100) % 60:06.3f} {f.xid:8} {f.len} {f.hex:24}".replace(".", ",")),
    "CARBUS": ("@ TEXT @ 3 @ 64 @ 0 @ 7 @ 60 @ 00:00:00.060 @\n", lambda f: f"{f.s:.6f}".replace(".", ",")
               + f"\t1\t00000004\t{f.xid}\t{f.len}\t{f.hex}\t00000000\t{shown(f.data).replace('.', ' ')}\t"),
    "CanKing": ("Chn Identifier Flg   DLC  D0...1...2...3...4...5...6..D7       Time     Dir\n",
                lambda f: f" 0    {f.id:08X} {' X'[f.ext]}       {f.len}  {f.each(separator='  '):32} {f.s:12.6f} R"),
    "Memorator": ("Time,Channel,id,Flags,DLC,Data0,Data1,Data2,Data3,Data4,Data5,Data6,Data7,Counter\n",
                  lambda f: f"{f.s:.5f},1,{f.id:X},{2 + 2 * f.ext},{f.len},{f.cells('{:X}', ',', '')},{f.n + 1}"),
    "Vehicle Spy": ("Line,Abs Time(Sec),Rel Time (Sec),Status,Er,Tx,Description,Network,Node,Arb ID,Remote,Xtd,"
                    "B1,B2,B3,B4,B5,B6,B7,B8,Value,Trigger,Signals\n",
                    lambda f: f"{f.n + 1},{f.s:.6f},0.01,67371008,F,F,HS CAN ${f.id:X},HS CAN,,{f.id:X},F,"
                              f"{'FT'[f.ext]},{f.cells('{:02X}', ',', '')},,,"),
    "CANalyst": ("序号,系统时间,时间标识,CAN通道,传输方向,ID号,帧类型,帧格式,长度,数据\n",
                 lambda f: f'{f.n:05},="{f.clock}",0x{f.ms * 10:X},ch1,接收,0x{f.id:04X},数据帧,'
                           f"{'扩展帧' if f.ext else '标准帧'},0x{f.len:02X},x| {f.hex} "),
    "USB-CAN": ("No,Direction,Time scale,Frame Type,Frame Format,Frame Id,Data Length,Data(Hex)\n",
                lambda f: f"{f.n},Receive,{f.clock.replace('.', ':')},Data frame,{f.kind} frame,{f.id:08x},{f.len},"
                          f"{f.each('{:02x}')} "),
    "USB-CAN copied": ("", lambda f: f"{f.n}\tReceive\t{f.clock.replace('.', ':')}\tData frame\t{f.kind} frame\t"
                                     f"{f.id:08x}\t{f.len}\t{f.each('{:02x}')} "),
    "IXXAT": ('"Bus","No","Time (abs)","State","ID (hex)","DLC","Data (hex)","ASCII"\n',
              lambda f: f'"CAN-1","{f.n + 1}","{f.clock}","     ","{f.id:X}","{f.len}","{f.hex}","{shown(f.data)}"'),
    "CANedge": ("TimestampEpoch;BusChannel;ID;IDE;DLC;DataLength;Dir;EDL;BRS;DataBytes\n",
                lambda f: f"{1709979290 + f.s:.6f};1;{f.id:X};{f.ext:d};{f.len};{f.len};0;0;0;{f.each(separator='')}"),
    "cabana": ("time,addr,bus,data\n", lambda f: f"{f.s:.3f},{f.id:#x},0,0x{f.each(separator='')}"),
    "Microchip": ("", lambda f: f"{f.ms};RX;0x{f.id:X}{'x' * f.ext};{f.len};{f.each('0x{:02X}', ';')};"),
    "CRTD": ("1709979290.0 CXX OVMS CRTD\n", lambda f: f"{1709979290 + f.s:.6f} 1R{(11, 29)[f.ext]} {f.xid} "
                                                       f"{f.each('{:02x}')}"),
    "GVRET": ("", lambda f: f"{f.ms * 1000} - {f.id:x} {'SX'[f.ext]} 0 {f.len} {f.each('{:x}')}"),
    "SimpBMS": ("", lambda f: f"{f.ms},0x{f.xid},{str(f.ext).lower()},{f.len}, {f.each('0x{:02X}', ', ')}"),
    "ASC excerpt": ("", lambda f: f"  {f.s:.6f} 1  {f'{f.id:X}' + 'x' * f.ext:15} Rx   d {f.len} {f.hex}"),
    "JSON": ("", lambda f: json.dumps({"ts": round(f.s, 2), "id": hex(f.id), "data": f.data.hex()})),
    "old cansniffer": ("", lambda f: f"{f.s:.6f}  {f.id:3X}  {f.hex:24} {shown(f.data)}"),
    "time last": ("", lambda f: f"0x{f.xid} [{f.len}] {f.each('{:02x}', ':')} @ {f.ms} ms"),
}

UNTIMED = {
    "mcp_can": ("", lambda f: f"{f.kind} ID: 0x{f.xid:10}DLC: {f.len}  Data: {f.each('0x{:02X}')}"),
    "Seeed": ("", lambda f: f"-----------------------------\nGet data from ID: 0x{f.id:X}\n{f.each('{:X}', chr(9))}\t"),
    "arduino-CAN": ("", lambda f: f"Received {'extended ' * f.ext}packet with id 0x{f.id:X} and length {f.len}\n"
                                  f"{f.hex}\n"),
    "TWAI example": ("", lambda f: f"Message is in {f.kind} Format\nID: {f.id:x}\nByte:"
                     + "".join(f" {n} = {byte:02x}," for n, byte in enumerate(f.data))),
    "ESP-IDF example": ("", lambda f: f"Message received\nID is {f.id}\n"
                        + "\n".join(f"Data byte {n} = {byte}" for n, byte in enumerate(f.data))),
    "beside ESPHome's own": ("", lambda f: f"[I][canbus:103]: send can id: 0x{f.id:X} hex: {f.each('{:x}')}\n"
                                           f"[D][canbus:035]: send standard id=0x{f.id:03x} rtr=FALSE size={f.len}"),
    "named": ("", lambda f: f"0x{f.xid} ({('Limits', 'State of charge')[f.id % 2]}): {f.hex}"),
    "colons": ("", lambda f: f"{f.xid}:{f.len}:{f.each(separator=':')}"),
    "aligned": ("", lambda f: f"{f.xid:>8}   {f.each('{:2X}')}"),
    "decimal JSON": ("", lambda f: json.dumps({"canid": f.id, "dlc": f.len, "rtr": False, "data": list(f.data)})),
    "a field a line": ("", lambda f: f"ID: {f.id:X}\nDLC: {f.len}\nData: {f.hex}"),
    "autowp": ("ID  DLC   DATA\n", lambda f: f"{f.id:X} {f.len} {f.each('{:X}')} "),
    "FlexCAN": ("", lambda f: f"MB {f.n % 4}  OVERRUN: 0  LEN: {f.len} EXT: {f.ext:d} TS: {f.n * 40503 % 65536} "
                              f"ID: {f.id:X} Buffer: {f.each('{:X}')} "),
    "decimal data": ("", lambda f: f"CAN1 MB: 0  ID: 0x{f.id:X}  EXT: {f.ext:d}  LEN: {f.len} DATA: {f.each('{}')}"),
    "labelled bytes": ("", lambda f: f"ID=0x{f.xid} " + " ".join(f"D{n}={byte:02X}" for n, byte in enumerate(f.data))),
    "length in brackets": ("", lambda f: f"CAN RX 0x{f.id:X} Data ({f.len} bytes): {f.hex}"),
    "length last": ("", lambda f: f"{f.xid}: {f.hex} ({f.len})"),
    "data first": ("", lambda f: f"data={f.data.hex()} len={f.len} id=0x{f.id:x}"),
    "SocketCAN flag": ("", lambda f: f"rxId: {f.id | f.ext << 31:X} len: {f.len} buf: {f.hex}"),
    "packed": ("", lambda f: f"{'SE'[f.ext]} {f.xid} {f.each(separator='')}"),
    "bare": ("", lambda f: f"{f.xid} {f.hex}"),
    "notes": ("", lambda f: f"0x{f.xid} – {f.hex} – note {f.n} on this frame"),
    "Markdown": ("| ID | DLC | Data | Meaning |\n|---|---|---|---|\n",
                 lambda f: f"| 0x{f.xid} | {f.len} | `{f.hex}` | 53.2 V, 100 A |"),
    "PCAN-View": ("", lambda f: f"{f.xid}h\t\t{f.len}\t{f.hex}\t1000,{f.n % 3}\t{98 + f.n % 5}"),
    "cansniffer": ("00|ms | ID  | data ...     < can0 # l=20 h=100 t=500 slots=7 >\n",
                   lambda f: f"01000 | {f.xid} | {f.hex:23} {shown(f.data)}"),
    "eight cells": ("", lambda f: f"{f.xid},{f.len},{f.cells('{:02X}', ',', '00')}"),
    "like candump": ("", lambda f: f"can0 {f.xid} [{f.len}] {f.each('{}')}"),
    "directions": ("", lambda f: f"{'TX' if f.id == 0x305 else 'RX'} {f.xid} [{f.len}] {f.hex}"),
}

FORMS = {**TIMED, **UNTIMED}


def write(name: str, frames: list[tuple[int, bytes]]) -> str:
    header, line = FORMS[name]
    return header + "".join(line(Frame(n, identifier & ~CAN_EXTENDED, identifier >= CAN_EXTENDED, data)) + "\n"
                            for n, (identifier, data) in enumerate(frames))
