"""Frames of Voltronic's battery protocol."""
from support.modbus import as_round, cells, from_address, read, seal, words


def registers(n=0, volts=53.2, soc=80):
    return (from_address(0x10, 16, *cells(n, volts)) | from_address(0x25, 6, 2951, 2952, 2953, 2954, 0, 2991)
            | from_address(0x30, 0, 125 + n % 5, volts * 10, soc, *divmod(100_000, 0x10000), 1)
            | from_address(0x70, 568, 464, 500, 1000, 0xC0, 384, *divmod(round(soc * 1000), 0x10000)))


def exchange(values, start, quantity=1, count_per_register=1):
    data = words(*(values.get(number, 0) for number in range(start, start + quantity)))
    return [read(1, start, quantity), seal(b"\x01\x03" + words(quantity * count_per_register) + data)]


def healthy_round(n, volts=53.2, soc=80):
    values = registers(n, volts, soc)
    return as_round(exchange(values, 0x30, 13), exchange(values, 0x70, 8))
