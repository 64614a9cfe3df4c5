/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns traffic into records: one for each frame, in the order in which the log began them. */
#ifndef BMS_CAPTURE_LOGS_WRITER_H
#define BMS_CAPTURE_LOGS_WRITER_H

#include "capture/logs/traffic.h"
#include "capture/output/spool.h"

typedef struct {
    uint64_t records;
    uint64_t frames;
    uint64_t damaged_frames;
    uint64_t noise_bytes;
    uint64_t made_up_times;
} bms_written_t;

typedef struct bms_writer bms_writer_t;

/* `limit` is a number of records; 0 for none. */
bms_writer_t *bms_writer_new(bms_spool_t *spool, uint64_t limit);

/* Writes what is held back, and frees the writer. */
bms_written_t bms_writer_finish(bms_writer_t *writer);

void bms_writer_add_serial(bms_writer_t *writer, const bms_serial_fragment_t *fragment);

/* `time_us` is negative for a frame that has no time. */
void bms_writer_add_can(bms_writer_t *writer, const char *bus, const bms_can_frame_t *frame, int64_t time_us);

bool bms_writer_is_full(const bms_writer_t *writer);

#endif
