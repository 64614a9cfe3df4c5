"""Registers and coils of a Seplos V3 board."""
from support.modbus import as_round, cells, coil_exchange, exchange, from_address, text_at

PIA, PIB, PIC = (0x1000, 18), (0x1100, 26), (0x1200, 144)
EIA, EIB, EIC = (0x2000, 26), (0x2100, 22), (0x2200, 80)
COILS = {0x1240, 0x1278, 0x1279, 0x2200, 0x2238, 0x2239}


def _low_word_first(*values):
    return [word for value in values for word in (round(value) & 0xFFFF, round(value) >> 16 & 0xFFFF)]


def registers(n=0, volts=53.2, soc=80):
    millivolts = cells(n, volts)
    extremes = max(millivolts), min(millivolts)
    return (from_address(0x1000, volts * 100, -1250 - n % 5, soc * 100, 10000, 12, soc * 10, 980, 41, volts * 1000 / 16,
                         2951, *extremes, 2961, 2941, 0, 100, 50)
            | from_address(0x1100, *millivolts, 2941, 2951, 2951, 2961, 2731, 2731, 2731, 2731, 2971, 2991)
            | text_at(0x1700, b"XZH-Sample") | text_at(0x170A, b"SAMPLE16S") | text_at(0x1714, b"15BOARD0001")
            | from_address(0x2000, *_low_word_first(volts * 100, -250, soc * 1000, 100_000, 24, 100_000, 3, 0),
                           2000, 0, 1000, 0, 568, 464, 2, 41, soc * 10, 980)
            | from_address(0x2100, *extremes, 0, 1, volts * 100, volts * 100, 0, 1, 230, -15, 110))


def healthy_round(n, volts=53.2, soc=80):
    values = registers(n, volts, soc)
    return as_round(exchange(1, values, *PIA, 4), exchange(1, values, *PIB, 4), coil_exchange(1, COILS, *PIC))
