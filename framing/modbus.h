/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Modbus RTU, with the liberties that makers take. */
#ifndef BMS_FRAMING_MODBUS_H
#define BMS_FRAMING_MODBUS_H

#include <stdbool.h>
#include <stdint.h>

enum {
    BMS_MODBUS_READ_COILS = 0x01,
    BMS_MODBUS_READ_DISCRETE_INPUTS = 0x02,
    BMS_MODBUS_READ_HOLDING = 0x03,
    BMS_MODBUS_READ_INPUT = 0x04,
    BMS_MODBUS_WRITE_COIL = 0x05,
    BMS_MODBUS_WRITE_REGISTER = 0x06,
    BMS_MODBUS_DIAGNOSTICS = 0x08,
    BMS_MODBUS_WRITE_COILS = 0x0F,
    BMS_MODBUS_WRITE_REGISTERS = 0x10,
    BMS_MODBUS_REPORT_ID = 0x11,
    BMS_MODBUS_MASK_WRITE = 0x16,
    BMS_MODBUS_READ_WRITE = 0x17,
    BMS_MODBUS_CHISAGE_POLL = 0x45,
    BMS_MODBUS_EXCEPTION = 0x80,
    BMS_MODBUS_CRC_LENGTH = 2,
    BMS_MODBUS_READ_LENGTH = 8, /* of a request */
    BMS_MODBUS_MAX_READ = 125,  /* registers, by the standard */
    BMS_MODBUS_DALY_DONGLE_UNIT = 0xD2,
    BMS_MODBUS_DALY_FIRST_BOARD = 0x81,
    BMS_MODBUS_DALY_LAST_BOARD = 0x90,
};

/* Daly board n is asked as 0x80 + n and answers as 0x50 + n. */
static inline bool bms_modbus_is_daly_request_unit(uint8_t unit)
{
    return unit >= BMS_MODBUS_DALY_FIRST_BOARD && unit <= BMS_MODBUS_DALY_LAST_BOARD;
}

/* The unit at which the device that answers from this one may have been asked, if that can be another. */
uint8_t bms_modbus_asked_unit(uint8_t unit);

static inline bool bms_modbus_is_daly_unit(uint8_t unit)
{
    return unit == BMS_MODBUS_DALY_DONGLE_UNIT || bms_modbus_is_daly_request_unit(bms_modbus_asked_unit(unit));
}

static inline bool bms_modbus_unit_answers(uint8_t unit, uint8_t asked)
{
    return unit == asked || bms_modbus_asked_unit(unit) == asked;
}

/* Whether the standard gives the function a layout that the framer knows. The others are makers' own. */
bool bms_modbus_is_standard(uint8_t function);

#endif
