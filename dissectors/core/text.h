/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Device strings and dates as harmless text. All but the last two fit a row's .format. */
#ifndef BMS_DISSECTORS_CORE_TEXT_H
#define BMS_DISSECTORS_CORE_TEXT_H

#include "dissectors/core/compat.h"

/* Up to the first NUL, without spaces and FF padding around it. What is not printable ASCII becomes \xHH. */
const char *bms_text(wmem_allocator_t *scope, const uint8_t *bytes, size_t size);

/* Each byte in decimal, with dots between: 02 03 is "2.3". */
const char *bms_dotted_version(wmem_allocator_t *scope, const uint8_t *bytes, size_t size);

/* Year - 2000, month, day; and hour, minute, second if `size` is 6. With 7 bytes, the year is a big-endian word. */
const char *bms_date_time(wmem_allocator_t *scope, const uint8_t *bytes, size_t size);

/* Like bms_text(), and without the characters of `padding` at its end. */
const char *bms_padded_text(wmem_allocator_t *scope, const uint8_t *bytes, size_t size, const char *padding);

/* Writes up to three decimals and no trailing zero, several times faster than printf. Returns the end, at its NUL. */
#define BMS_NUMBER_LENGTH 32
char *bms_write_number(char *out, double value);

#endif
