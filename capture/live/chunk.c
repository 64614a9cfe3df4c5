/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/chunk.h"

void bms_chunk_record(const bms_chunk_t *chunk, bms_recorder_t *recorder, const bms_serial_line_t *line, int64_t now_us)
{
    if (chunk->follows_loss) {
        bms_recorder_mark_loss(recorder);
    }
    /* One run of bytes with the same flags at a time. */
    for (size_t start = 0, end = 0; start < chunk->length; start = end) {
        while (end < chunk->length && chunk->flags[end] == chunk->flags[start]) {
            end++;
        }
        int64_t arrival_us = chunk->from_wire ? now_us - bms_line_duration_us(line, chunk->length - start) : now_us;
        bms_recorder_feed_until(recorder, chunk->bytes + start, end - start, arrival_us, now_us, chunk->flags[start]);
    }
}
