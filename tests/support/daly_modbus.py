"""Registers of Daly's D2 map."""
from support.modbus import as_round, cells, exchange, from_address


def healthy_round(n, volts=53.2, soc=80):
    millivolts = cells(n, volts)
    values = (from_address(0x00, *millivolts) | from_address(0x20, 62, 63)
              | from_address(0x28, volts * 10, 29875 - n % 5, soc * 10, max(millivolts), min(millivolts), 63, 62, 2,
                             soc * 10, 16, 2, 41, 0, 1, 1))
    return as_round(exchange(0xD2, values, 0, 0x3E))
