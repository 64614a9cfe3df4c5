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
} bms_can_sample_t;

/* Keeps a copy, if the line may hold a frame and the sample has room. `text` is the line as the log has it. */
void bms_can_sample_add(bms_can_sample_t *sample, const bms_can_line_t *line, const char *text);

/* Adds layouts to the log's properties, or says in its counts why it cannot. Empties the sample. */
void bms_learn_can_layouts(bms_log_reader_t *reader, bms_can_sample_t *sample);

#endif
