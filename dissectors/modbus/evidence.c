/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/modbus/evidence.h"

enum {
    MIN_CELLS = 4,
    MAX_SPREAD_MV = 500,
};

bool bms_is_pack_voltage(double volts)
{
    return (volts >= 10 && volts <= 15) || (volts >= 20 && volts <= 30) || (volts >= 40 && volts <= 60);
}

bool bms_is_cell_voltage(unsigned millivolts)
{
    return millivolts >= 2500 && millivolts <= 4300;
}

bool bms_is_mild(double celsius)
{
    return celsius >= -40 && celsius <= 90;
}

unsigned bms_modbus_cell_run(const bms_modbus_frame_t *reply, unsigned first, unsigned slots)
{
    unsigned cells = 0, sum = 0, lowest = UINT16_MAX, highest = 0;
    for (unsigned slot = 0; slot < slots; slot++) {
        unsigned value = bms_modbus_register(reply, first + slot);
        if (slot == cells && bms_is_cell_voltage(value)) {
            cells++;
            sum += value;
            lowest = MIN(lowest, value);
            highest = MAX(highest, value);
        } else if (value != 0 && value != UINT16_MAX) {
            return 0;
        }
    }
    return cells >= MIN_CELLS && highest - lowest <= MAX_SPREAD_MV ? sum : 0;
}
