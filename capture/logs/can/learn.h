/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Learns the layouts of a log's CAN lines: tries all that fit some line, and keeps those that the whole log bears out.
 */
#ifndef BMS_CAPTURE_LOGS_CAN_LEARN_H
#define BMS_CAPTURE_LOGS_CAN_LEARN_H

#include "capture/logs/can/tokens.h"
#include "capture/logs/reader.h"

/* The lines that no known layout reads. Starts zeroed. */
typedef struct {
    GPtrArray *lines;
    GHashTable *counts_by_wording;
    uint64_t last_line; /* that was added, counted like bms_log_counts_t.lines */
} bms_can_sample_t;

/* Keeps a copy, if the line may hold a frame and the sample has room. `text` is the line as the log has it. */
void bms_can_sample_add(const bms_log_reader_t *reader, bms_can_sample_t *sample, const bms_can_line_t *line,
                        const char *text);

/* Notes what the serial formats made of the last line that was added. Call it before they get the next line. */
void bms_can_sample_follow_up(const bms_log_reader_t *reader, bms_can_sample_t *sample);

/* Adds layouts to the log's properties, or says in its counts why it cannot. Empties the sample. */
void bms_learn_can_layouts(bms_log_reader_t *reader, bms_can_sample_t *sample);

#endif
