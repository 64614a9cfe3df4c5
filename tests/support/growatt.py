"""Registers of Growatt's battery map."""
from support.modbus import as_round, cells, exchange, from_address, text_at


def registers(n=0, volts=53.2, soc=80):
    millivolts = cells(n, volts)
    return (from_address(0x01, 0x0203, 0x0101) | text_at(0x09, b"SAMPLE01")
            | from_address(0x11, 0x0BAF, 0x61FB, 0x006B, 0, soc, volts * 100, -1250 - n % 5, 22, 5000, soc * 100, 10000,
                           0x0102, 2, 41, 0, 98, 5680, 0, 10000, 0, max(millivolts), min(millivolts), 3, 1, 16)
            | from_address(0x70, 1, *millivolts))


def healthy_round(n, volts=53.2, soc=80):
    values = registers(n, volts, soc)
    return as_round(*(exchange(1, values, *read) for read in ((0x10, 27), (0x01, 15), (0x70, 17))))
