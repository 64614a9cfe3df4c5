"""One polling cycle of a healthy link, for each protocol.

`healthy_round(n, volts=53.2, soc=80)` returns a list of `(request, [answers])`. Frames are bytes on a serial line and
`(identifier, data)` on CAN. The request of a broadcast is None, and a host's call has no answers. `volts` is that of 16
cells, which a high-voltage protocol multiplies by 8. The values wander a little with `n`.
"""
from support import (byd_hv, china_tower, daly, daly_modbus, daren, eg4, emu1101, growatt, growatt_can, growatt_hv, jbd,
                     jk_can, jk_link, jk_modbus, jk_uart, lifepower, pace, pace_modbus, pylon, pylon_can, pylon_hv,
                     seplos, seplos_v3, topband, voltronic_bms)

LINKS = {}
LINKS["pylon"] = pylon.healthy_round
LINKS["seplos"] = seplos.healthy_round
LINKS["pace"] = pace.healthy_round
LINKS["topband"] = topband.healthy_round
LINKS["daren"] = daren.healthy_round
LINKS["lifepower"] = lifepower.healthy_round
LINKS["emu1101"] = emu1101.healthy_round
LINKS["jbd"] = jbd.healthy_round
LINKS["daly"] = daly.healthy_round
LINKS["daly_can"] = daly.healthy_can_round
LINKS["jk_can"] = jk_can.healthy_round
LINKS["pylon_can"] = pylon_can.healthy_round
LINKS["growatt_can"] = growatt_can.healthy_round
LINKS["pylon_hv"] = pylon_hv.healthy_round
LINKS["byd_hv"] = byd_hv.healthy_round
LINKS["growatt_hv"] = growatt_hv.healthy_round
LINKS["growatt"] = growatt.healthy_round
LINKS["pace_modbus"] = pace_modbus.healthy_round
LINKS["eg4"] = eg4.healthy_round
LINKS["china_tower"] = china_tower.healthy_round
LINKS["voltronic_bms"] = voltronic_bms.healthy_round
LINKS["seplos_v3"] = seplos_v3.healthy_round
LINKS["daly_modbus"] = daly_modbus.healthy_round
LINKS["jk_modbus"] = jk_modbus.healthy_round
LINKS["jk_link"] = jk_link.healthy_round
LINKS["jk_uart"] = jk_uart.healthy_round
