/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bytes written as a string with backslash escapes, which may be wrapped over lines. */
#ifndef BMS_CAPTURE_LOGS_SERIAL_NOTATION_QUOTED_H
#define BMS_CAPTURE_LOGS_SERIAL_NOTATION_QUOTED_H

#include "capture/logs/serial/notation/hex_run.h"

/* Starts zeroed. */
typedef struct {
    char quote;
    uint64_t open_line; /* that ended before the closing quote */
    bms_stub_t stub;
} bms_quoted_t;

/* Takes the string at its opening quote. Its bytes go to `reader->bytes`; returns how many. */
size_t bms_take_quoted(bms_quoted_t *quoted, bms_log_reader_t *reader, const bms_log_line_t *line, const char **at);

/* Reads the line in the same way if it goes on with a string that the line before left open. */
bool bms_resume_quoted(bms_quoted_t *quoted, bms_log_reader_t *reader, const bms_log_line_t *line, size_t *length);

#endif
