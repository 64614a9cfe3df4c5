/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The tests from which a map builds its proof. Registers are those of one reply. */
#ifndef BMS_MODBUS_EVIDENCE_H
#define BMS_MODBUS_EVIDENCE_H

#include "dissectors/modbus/rtu.h"

static inline bool bms_modbus_holds(const bms_modbus_frame_t *reply, unsigned first, unsigned last)
{
    return reply->data && first >= reply->start && 2 * (last + 1 - reply->start) <= reply->data_length;
}

/* 0 if the reply does not hold it. */
static inline uint16_t bms_modbus_register(const bms_modbus_frame_t *reply, unsigned number)
{
    return bms_modbus_holds(reply, number, number) ? bms_be16(reply->data + 2 * (number - reply->start)) : 0;
}

/* That of a 12, 24 or 48 V battery. */
bool bms_is_pack_voltage(double volts);
bool bms_is_cell_voltage(unsigned millivolts);
bool bms_is_mild(double celsius);

/* The sum in mV of four or more like cells from `first` on, if the rest of the `slots` are unused; else 0. */
unsigned bms_modbus_cell_run(const bms_modbus_frame_t *reply, unsigned first, unsigned slots);

#endif
