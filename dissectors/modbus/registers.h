/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lays a map over the registers or coils that one frame reads or writes. The range may begin and end anywhere. */
#ifndef BMS_MODBUS_REGISTERS_H
#define BMS_MODBUS_REGISTERS_H

#include "dissectors/modbus/map.h"

/* The block that holds most of the frame's range; NULL if none holds any. */
const bms_modbus_block_t *bms_modbus_block_of(const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus);

/* The first row at this address, for the frame's unit and function; NULL if there is none. */
const bms_field_t *bms_modbus_row_at(const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus, unsigned address);

/* Such as "Cell 3 voltage", if the frame's range is just one value; else NULL. */
const char *bms_modbus_sole_label(wmem_allocator_t *scope, const bms_modbus_map_t *map,
                                  const bms_modbus_frame_t *modbus);

/* The set of readings that the frame's range holds. */
uint32_t bms_modbus_readings_in(const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus);

/* The first row in a reply whose value is not PLAUSIBLE(); NULL if there is none. `value` is optional. */
const bms_field_t *bms_modbus_implausible_row(const bms_modbus_map_t *map, const bms_modbus_frame_t *reply,
                                              double *value);

/* `data` holds registers or coils from the frame's start on. Those that no row describes are shown by number. */
void bms_modbus_add_registers(const bms_view_t *data, const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus);

/* Shows every register by number, and gives none a meaning. */
void bms_modbus_add_raw_registers(const bms_view_t *data, const bms_modbus_map_t *map, unsigned start);

void bms_modbus_register_blocks(bms_protocol_t *protocol, const bms_modbus_map_t *map);

#endif
