/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/modbus_makers.h"

#include <stddef.h>

static const bms_modbus_liberties_t liberties[] = {
    {BMS_MODBUS_DALY_DONGLE_UNIT, BMS_MODBUS_DALY_DONGLE_UNIT, .omits_write_count = true},
    {BMS_MODBUS_DALY_FIRST_BOARD, BMS_MODBUS_DALY_LAST_BOARD, .reply_distance = 0x30, .odd_count = 0x85,
     .omits_write_count = true},
};

static const bms_modbus_own_function_t own_functions[] = {
    {0x45, .reply_has_data = true, .polls_packs = true, .name = "Chisage pack poll"},
    {0x78, .reply_has_data = true},  /* JBD UP16S: read */
    {0x79, .reply_has_data = false}, /* and write */
};

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

const bms_modbus_liberties_t *bms_modbus_liberties(uint8_t asked_unit)
{
    static const bms_modbus_liberties_t none;
    for (const bms_modbus_liberties_t *entry = liberties; entry < liberties + COUNT_OF(liberties); entry++) {
        if (asked_unit >= entry->first && asked_unit <= entry->last) {
            return entry;
        }
    }
    return &none;
}

uint8_t bms_modbus_asked_unit(uint8_t unit)
{
    for (const bms_modbus_liberties_t *entry = liberties; entry < liberties + COUNT_OF(liberties); entry++) {
        if (unit + entry->reply_distance >= entry->first && unit + entry->reply_distance <= entry->last) {
            return unit + entry->reply_distance;
        }
    }
    return unit;
}

const bms_modbus_own_function_t *bms_modbus_own_function(uint8_t function)
{
    for (const bms_modbus_own_function_t *entry = own_functions; entry < own_functions + COUNT_OF(own_functions);
         entry++) {
        if (entry->function == function) {
            return entry;
        }
    }
    return NULL;
}
