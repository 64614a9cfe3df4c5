"""Registers of a China Tower battery."""
from support.modbus import as_round, cells, coil_exchange, exchange, from_address, text_at


def registers(n=0, volts=53.2, soc=80):
    return (from_address(0, volts * 100, 16, soc, 2000, 98, 850 + n % 5, 18, 21, 25, *cells(n, volts))
            | text_at(1000, b"BT0000000000SAMPLE000001"))


def healthy_round(n, volts=53.2, soc=80):
    return as_round(exchange(1, registers(n, volts, soc), 0, 29), coil_exchange(1, set(), 0, 52))
