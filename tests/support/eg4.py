"""Registers of an EG4 pack."""
from support.modbus import as_round, cells, exchange, from_address, text_at


def registers(n=0, volts=53.2, soc=80):
    return (from_address(0, volts * 100, -1250 - n % 5, *cells(n, volts), 26, 24, 23, soc, 50, 98, soc, 2, 0, 0, 0,
                         0, 41, *divmod(100 * 3_600_000, 0x10000), 0x1617, 0x1516, 0, 16, 1000)
            | text_at(105, b"LFP-SAMPLE") | text_at(117, b"Z01T01") | text_at(120, b"PACK0001"))


def healthy_round(n, volts=53.2, soc=80):
    return as_round(exchange(2, registers(n, volts, soc), 0, 39))
