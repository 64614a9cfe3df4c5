/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bytes that one read gave. */
#ifndef BMS_CAPTURE_LIVE_CHUNK_H
#define BMS_CAPTURE_LIVE_CHUNK_H

#include "capture/output/recorder.h"

#define BMS_CHUNK_SIZE 4096

typedef struct {
    size_t length;
    bool follows_loss; /* the driver dropped bytes before these */
    bool from_wire;    /* they came one by one at the line's rate, the last just before the read */
    uint8_t bytes[BMS_CHUNK_SIZE];
    uint8_t flags[BMS_CHUNK_SIZE]; /* BMS_RECORD_* of each byte */
} bms_chunk_t;

/* Feeds the recorder with a chunk that was read at `now_us`, working out when each byte arrived. */
void bms_chunk_record(const bms_chunk_t *chunk, bms_recorder_t *recorder, const bms_serial_line_t *line,
                      int64_t now_us);

#endif
