/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The codes and sizes of Modbus RTU. */
#ifndef BMS_FRAMING_MODBUS_H
#define BMS_FRAMING_MODBUS_H

#include <stdbool.h>
#include <stdint.h>

#include "framing/modbus_makers.h"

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
    BMS_MODBUS_EXCEPTION = 0x80,
    BMS_MODBUS_CRC_LENGTH = 2,
    BMS_MODBUS_READ_LENGTH = 8, /* of a request */
    BMS_MODBUS_MAX_READ = 125,  /* registers, by the standard */
};

/* Whether the standard gives the function a layout that the framer knows. The others are makers' own. */
bool bms_modbus_is_standard(uint8_t function);

#endif
