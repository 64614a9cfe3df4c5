/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A row of a dump: groups of hexadecimal digits, then perhaps the same bytes as text. */
#ifndef BMS_CAPTURE_LOGS_SERIAL_NOTATION_DUMP_ROW_H
#define BMS_CAPTURE_LOGS_SERIAL_NOTATION_DUMP_ROW_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t length;
    size_t group_digits;
    bool has_text;
} bms_dump_row_t;

/* Whether `text` is these bytes as a dump shows them, blanks aside. */
bool bms_text_shows(const char *text, const uint8_t *bytes, size_t length);

/* The text is never read as bytes, though it may consist of hexadecimal digits. */
bms_dump_row_t bms_read_dump_row(const char *at, uint8_t *bytes, size_t capacity);

#endif
