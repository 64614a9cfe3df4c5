/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cuts a log into lines, and undoes what terminals, editors and forums did to them. */
#ifndef BMS_CAPTURE_LOGS_TEXT_LINES_H
#define BMS_CAPTURE_LOGS_TEXT_LINES_H

#include "capture/logs/text/log_file.h"
#include "capture/logs/text/stamp.h"

/* A longer line comes in parts, so that memory does not depend on it. */
#define BMS_LINE_PART_LENGTH ((size_t)32 * 1024)

/* All pointers are into one string, which ends at `end`. */
typedef struct {
    const char *start;
    const char *text; /* after indentation and quoting */
    const char *body; /* after a leading time stamp, too */
    const char *end;
    bms_stamp_t stamp;
    uint64_t number;
    unsigned quote_depth; /* how many '>' lead it */
    bool is_later_part;
    bool lacks_newline; /* the log ends in it, so it may have been cut short */
} bms_log_line_t;

typedef struct bms_lines bms_lines_t;

/* Starts at the beginning of the source. */
bms_lines_t *bms_lines_new(bms_log_file_t *source);
void bms_lines_free(bms_lines_t *lines);

/* False at the end, or with `error` set. The line is valid until the next call. */
bool bms_lines_next(bms_lines_t *lines, bms_log_line_t *line, GError **error);

/* Whether the log is UTF-16 or UTF-32. */
bool bms_lines_are_wide(bms_log_file_t *source);

#endif
