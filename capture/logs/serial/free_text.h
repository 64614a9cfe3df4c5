/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Free text: lines in which bytes may stand anywhere, after any words. Tells the bytes in "RX: 7E 32" from the dates,
 * counts and words that look like them, as in "added 18 cells".
 */
#ifndef BMS_CAPTURE_LOGS_SERIAL_FREE_TEXT_H
#define BMS_CAPTURE_LOGS_SERIAL_FREE_TEXT_H

#include "capture/logs/reader.h"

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
bms_label_t bms_label_between(bms_log_reader_t *reader, const bms_log_line_t *line, const char *start, const char *end);

/* What the label leaves open is taken from a heading, or from the line that this one continues. */
bms_origin_t bms_origin_of(const bms_log_reader_t *reader, const bms_label_t *label);

/* Adds the bytes if they are data. True also if they only show the last ones again. */
bool bms_free_text_offer(bms_log_reader_t *reader, const bms_log_line_t *line, const bms_label_t *label,
                         const bms_candidate_t *candidate);

/* Adds bytes that are known to be data, unless they only show the last ones again. */
void bms_free_text_add(bms_log_reader_t *reader, const bms_origin_t *origin, const bms_label_t *label,
                       const bms_candidate_t *candidate);

/* For a fragment that only the checksums can judge: the log is read with and without all such fragments. */
bool bms_take_uncertain(bms_log_reader_t *reader);

/* A line without data may give the time and direction of those below it. */
void bms_free_text_heading(bms_log_reader_t *reader, const bms_log_line_t *line);

#endif
