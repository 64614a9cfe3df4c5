/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bytes written in hexadecimal: "7E 32", "7e:32", "0x7E, 0x32", "[7E][32]", "7E32" and the like. */
#ifndef BMS_CAPTURE_LOGS_SERIAL_NOTATION_HEX_RUN_H
#define BMS_CAPTURE_LOGS_SERIAL_NOTATION_HEX_RUN_H

#include "capture/logs/reader.h"

typedef struct {
    const char *end;
    const char *last_item;
    size_t length;
    uint32_t style;  /* stands for the prefix or separator; 0 for a lone pair of digits, which has neither */
    size_t unpadded; /* how many items have one digit */
    bool is_packed;
    bool is_prefixed;
    bool is_listed; /* with blanks or commas, unlike dates and addresses */
    bool has_letter;
    bool has_three_digits; /* in some item, which is then no byte */
    bool has_large_decimal;
} bms_hex_run_t;

/* Reads as many items as are written alike. Of an odd number of packed digits, `last_item` is the one left over. */
bool bms_read_hex_run(const char *at, uint8_t *bytes, bms_hex_run_t *run);

/* Documents group a frame by its fields, "DD A5 03 00 FFFD 77". Only a checksum tells that from other numbers. */
void bms_extend_over_fields(bms_log_reader_t *reader, bms_hex_run_t *run);

/* The start of a byte at the end of a line that was wrapped in it. Starts zeroed. */
typedef struct {
    char text[4];
    uint64_t line;
    size_t width;
} bms_stub_t;

/* Keeps `text` for the next line, if it is short enough to be a stub. */
void bms_stub_keep(bms_stub_t *stub, const bms_log_reader_t *reader, const bms_log_line_t *line, const char *text);

/* `text` with the stub before it, if the line follows the stub's; else NULL. */
const char *bms_stub_join(const bms_stub_t *stub, bms_log_reader_t *reader, const char *text);

#endif
