/* SPDX-License-Identifier: GPL-2.0-or-later */
/* For formats that may stand anywhere in a line: tells data from dates, counts and words that look like it. */
#ifndef BMS_CAPTURE_LOGS_LOOSE_H
#define BMS_CAPTURE_LOGS_LOOSE_H

#include "capture/logs/pass.h"

/* Bytes that may be data. */
typedef struct {
    const uint8_t *bytes;
    size_t length;
    uint32_t style;     /* of writing them, which a frame keeps; 0 fits any */
    bool is_distinct;   /* nothing but bytes is written like this */
    bool is_no_count;   /* nor a date: after "TX:" it can only be data */
    bool precedes_text; /* other than a count */
} bms_candidate_t;

/* Reads the label, with the line's stamp and arrow if it starts the line. */
bms_label_t bms_label_between(bms_pass_t *pass, const bms_log_line_t *line, const char *start, const char *end);

/* What the label leaves open is taken from a heading, or from the line that this one continues. */
bms_origin_t bms_origin_of(const bms_pass_t *pass, const bms_label_t *label);

/* Adds the bytes if they are data. True also if they only show the last ones again. */
bool bms_offer(bms_pass_t *pass, const bms_log_line_t *line, const bms_label_t *label,
               const bms_candidate_t *candidate);

/* Adds bytes that are known to be data, unless they only show the last ones again. */
void bms_accept(bms_pass_t *pass, const bms_origin_t *origin, uint32_t label, const bms_candidate_t *candidate);

/* For a piece that only the checksums can judge: the log is read with and without all such pieces. */
bool bms_doubt(bms_pass_t *pass);

/* A line without data may give the time and direction of those below it. */
void bms_note_heading(bms_pass_t *pass, const bms_log_line_t *line);

#endif
