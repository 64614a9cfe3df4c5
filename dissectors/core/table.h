/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the bytes of a view by the rows of a table. */
#ifndef BMS_DISSECTORS_CORE_TABLE_H
#define BMS_DISSECTORS_CORE_TABLE_H

#include "dissectors/core/view.h"

/* `at` is added to a row's offset, and is negative when the view starts inside a table. */

void bms_add_fields(const bms_view_t *view, int at, const bms_field_t *table);
void bms_add_field(const bms_view_t *view, int at, const bms_field_t *row);

/* `count` values one after the other, numbered from `first_number`. The row's .count and .add are ignored. */
void bms_add_run(const bms_view_t *view, int at, const bms_field_t *row, unsigned count, unsigned first_number);

/* The number that a row reads in these bytes. False if it is absent by its flags, PLAUSIBLE() aside. */
bool bms_read_number(const bms_field_t *row, const uint8_t *bytes, bool little_endian, double *value);

/* The table from the start of the view, and a warning unless it ends with the view. */
void bms_add_layout(const bms_view_t *view, const bms_field_t *table);

/* A value that the dissector has worked out from these bytes, if any; the row gives only the field. */
void bms_add_number(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row, double value);
void bms_add_string(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row, const char *text);

/* Bytes that hold no value, such as an unused cell slot: "Cell 17 voltage: not available". `number` may be 0. */
void bms_add_absent(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row, unsigned number);

#endif
