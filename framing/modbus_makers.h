/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where makers depart from Modbus RTU. The framer and the engine know of them only through these tables. */
#ifndef BMS_FRAMING_MODBUS_MAKERS_H
#define BMS_FRAMING_MODBUS_MAKERS_H

#include <stdbool.h>
#include <stdint.h>

/* Units that break the standard. */
typedef struct {
    uint8_t first, last;
    uint8_t reply_distance; /* they answer from a unit that is lower by this */
    uint8_t odd_count;      /* a byte count that a reply may have, whatever was asked for */
    bool omits_write_count; /* a write of several registers may lack its byte count */
} bms_modbus_liberties_t;

/* A maker's function of known layout: two words, a count of two bytes, data. Only one side sends data. */
typedef struct {
    uint8_t function;
    bool reply_has_data;
    bool polls_packs; /* a master pack sends it to its siblings */
    const char *name; /* optional */
} bms_modbus_own_function_t;

/* All zeros for a unit that keeps to the standard. */
const bms_modbus_liberties_t *bms_modbus_liberties(uint8_t asked_unit);

/* NULL if the function is not known. */
const bms_modbus_own_function_t *bms_modbus_own_function(uint8_t function);

/* The unit at which a device that answers from this one is asked. Nearly always the same. */
uint8_t bms_modbus_asked_unit(uint8_t unit);

static inline bool bms_modbus_unit_answers(uint8_t unit, uint8_t asked)
{
    return unit == asked || bms_modbus_asked_unit(unit) == asked;
}

enum {
    BMS_MODBUS_DALY_DONGLE_UNIT = 0xD2,
    BMS_MODBUS_DALY_FIRST_BOARD = 0x81,
    BMS_MODBUS_DALY_LAST_BOARD = 0x90,
};

/* Daly board n is asked as 0x80 + n and answers as 0x50 + n. */
static inline bool bms_modbus_is_daly_request_unit(uint8_t unit)
{
    return unit >= BMS_MODBUS_DALY_FIRST_BOARD && unit <= BMS_MODBUS_DALY_LAST_BOARD;
}

static inline bool bms_modbus_is_daly_unit(uint8_t unit)
{
    return unit == BMS_MODBUS_DALY_DONGLE_UNIT || bms_modbus_is_daly_request_unit(bms_modbus_asked_unit(unit));
}

#endif
