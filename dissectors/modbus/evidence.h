/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The tests from which a map builds its claim. Registers are those of one reply. */
#ifndef BMS_MODBUS_EVIDENCE_H
#define BMS_MODBUS_EVIDENCE_H

#include "dissectors/modbus/map.h"

static inline bool bms_modbus_holds(const bms_modbus_frame_t *reply, unsigned first, unsigned last)
{
    return reply->data && first >= reply->start && 2 * (last + 1 - reply->start) <= reply->data_length;
}

/* 0 if the reply does not hold it. */
static inline uint16_t bms_modbus_register(const bms_modbus_frame_t *reply, unsigned number)
{
    return bms_modbus_holds(reply, number, number) ? bms_be16(reply->data + 2 * (number - reply->start)) : 0;
}

static inline bool bms_modbus_is_within(const bms_modbus_frame_t *reply, unsigned number, unsigned lowest,
                                        unsigned highest)
{
    return bms_modbus_register(reply, number) >= lowest && bms_modbus_register(reply, number) <= highest;
}

bool bms_is_zero(const uint8_t *bytes, size_t length);

/* That of a 12, 24 or 48 V battery. */
bool bms_is_pack_voltage(double volts);
bool bms_is_cell_voltage(unsigned millivolts);
bool bms_is_mild(double celsius);
/* To within 3 %. False for a sum of 0. */
bool bms_cells_add_up(unsigned sum_millivolts, double pack_volts);

/* The sum in mV of four or more like cells from `first` on, if the rest of the `slots` are unused; else 0. */
unsigned bms_modbus_cell_run(const bms_modbus_frame_t *reply, unsigned first, unsigned slots);

/* BMS_CERTAIN if the frame is a reply that proves the map; else BMS_POSSIBLE, or BMS_MISFIT if it only seems to. */
bms_fit_t bms_modbus_fit_of_content(const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus);

/*
 * For a map that lives, like most, at units 0 to 16 and in its blocks or below register 0x200. A request proves
 * nothing, since a battery answers whatever is asked from the map that it is set to.
 */
bms_fit_t bms_modbus_usual_fit(const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus);

/*
 * For a reply that has no request: gives it the range of the first of these reads that has its size and that
 * `bears_out` accepts. The list ends with zeros, and its units are ignored.
 */
void bms_modbus_guess_range(bms_modbus_frame_t *reply, const bms_modbus_poll_t *reads,
                            bool (*bears_out)(const bms_modbus_frame_t *reply));

#endif
