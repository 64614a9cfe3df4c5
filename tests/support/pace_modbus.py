"""Registers of PACE's Modbus map."""
from support.modbus import as_round, cells, exchange, from_address, text_at


def registers(n=0, volts=53.2, soc=80):
    return (from_address(0, -1250 - n % 5, volts * 100, soc, 98, soc * 100, 10000, 10500, 41, 0, 0, 0, 0x0E00)
            | from_address(15, *cells(n, volts), 221, 222, 223, 224, 260, 240)
            | from_address(60, 57600, 58400, 54000, 10, 3600, 3650, 3380, 10)
            | text_at(150, b"P16S100A-SAMPLE") | text_at(160, b"BOARD0001") | text_at(170, b"PACK0001"))


def healthy_round(n, volts=53.2, soc=80):
    values = registers(n, volts, soc)
    return as_round(exchange(1, values, 0, 13), exchange(1, values, 15, 22))
