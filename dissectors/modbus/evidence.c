/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/modbus/evidence.h"

#include "dissectors/modbus/registers.h"

enum {
    MIN_CELLS = 4,
    MAX_SPREAD_MV = 500,
    LAST_USUAL_UNIT = 16,
    LOW_REGISTERS_END = 0x200,
};

bool bms_is_zero(const uint8_t *bytes, size_t length)
{
    return length == 0 || (bytes[0] == 0 && memcmp(bytes, bytes + 1, length - 1) == 0);
}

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

bool bms_cells_add_up(unsigned sum_millivolts, double pack_volts)
{
    return sum_millivolts != 0 && sum_millivolts >= 970 * pack_volts && sum_millivolts <= 1030 * pack_volts;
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

bms_fit_t bms_modbus_fit_of_content(const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus)
{
    if (!bms_modbus_is_read(modbus) || !modbus->has_range || !modbus->data || !map->is_proved_by(modbus)) {
        return BMS_POSSIBLE;
    }
    return bms_modbus_implausible_row(map, modbus, NULL) ? BMS_MISFIT : BMS_CERTAIN;
}

bms_fit_t bms_modbus_usual_fit(const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus)
{
    if (modbus->unit > LAST_USUAL_UNIT) {
        return BMS_UNRELATED;
    }
    bool is_of_registers = modbus->function == HOLDING || modbus->function == BMS_MODBUS_WRITE_REGISTER ||
                           modbus->function == BMS_MODBUS_WRITE_REGISTERS;
    bool is_low = is_of_registers && (!modbus->has_range || modbus->start < LOW_REGISTERS_END);
    return is_low || bms_modbus_block_of(map, modbus) ? bms_modbus_fit_of_content(map, modbus) : BMS_UNRELATED;
}

void bms_modbus_guess_range(bms_modbus_frame_t *reply, const bms_modbus_poll_t *reads,
                            bool (*bears_out)(const bms_modbus_frame_t *reply))
{
    for (const bms_modbus_poll_t *read = reads; reply->data && !reply->has_range && !reply->request && read->function;
         read++) {
        unsigned size = read->function == COILS ? (read->quantity + 7U) / 8 : AT((unsigned)read->quantity);
        if (read->function != reply->function || size != reply->data_length) {
            continue;
        }
        bms_modbus_frame_t guess = *reply;
        guess.has_range = guess.is_range_guessed = true;
        guess.start = read->start;
        guess.quantity = read->quantity;
        if (bears_out(&guess)) {
            *reply = guess;
            return;
        }
    }
}
