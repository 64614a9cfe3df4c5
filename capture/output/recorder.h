/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cuts the bytes of one line into records: one for each frame, and others for what lies between. */
#ifndef BMS_CAPTURE_OUTPUT_RECORDER_H
#define BMS_CAPTURE_OUTPUT_RECORDER_H

#include "capture/line.h"
#include "framing/scanner.h"

typedef struct bms_recorder bms_recorder_t;

/* `frame` is the frame that ends in this record, without its bytes; NULL for noise and for an unfinished rest. */
typedef void (*bms_record_callback_t)(const bms_record_t *record, const bms_found_frame_t *frame, void *user_data);

/* `line` and `memory` must outlive the recorder. Flush it before changing `line`. */
bms_recorder_t *bms_recorder_new(const bms_serial_line_t *line, bms_line_memory_t *memory,
                                 bms_record_callback_t on_record, void *user_data);
void bms_recorder_free(bms_recorder_t *recorder);

/* `time_us` is that of the first byte. The flags go to every record that holds one of these bytes. */
void bms_recorder_feed(bms_recorder_t *recorder, const uint8_t *bytes, size_t length, int64_t time_us, uint8_t flags);

/* The same, for bytes that had all arrived by `until_us`, even if that is faster than the line's rate. */
void bms_recorder_feed_until(bms_recorder_t *recorder, const uint8_t *bytes, size_t length, int64_t time_us,
                             int64_t until_us, uint8_t flags);

/* Writes the held bytes that can no longer become part of a frame. */
void bms_recorder_flush_noise(bms_recorder_t *recorder);

/* Writes all that is held back. A frame that goes on later is still recognised, though it spans two records. */
void bms_recorder_flush(bms_recorder_t *recorder);

/* The stream ends or changes here: writes all that is held back, and lets no frame go on. */
void bms_recorder_break(bms_recorder_t *recorder);

/* Bytes are missing here: breaks the stream, and flags the next record. */
void bms_recorder_mark_loss(bms_recorder_t *recorder);

/* The time of the oldest byte that is held back; INT64_MAX if there is none. */
int64_t bms_recorder_held_since(const bms_recorder_t *recorder);

#endif
