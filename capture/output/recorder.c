/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/output/recorder.h"

#include <glib.h>

/* Endless noise is written in records of this size. */
#define NOISE_RECORD_LENGTH 256
/* Bounds both what is held and the cost of dropping its front. */
#define FEED_STEP 1024

/* Bytes that arrived together. */
typedef struct {
    uint64_t offset;
    int64_t time_us;
    int64_t until_us;
    uint8_t flags;
} fragment_t;

struct bms_recorder {
    const bms_serial_line_t *line;
    bms_record_callback_t on_record;
    void *user_data;
    GByteArray *held;  /* the stream from `written` on */
    GArray *fragments; /* of fragment_t; the first holds `written` */
    uint64_t written;
    int64_t latest_time_us;
    bool follows_loss;
    /* A damaged frame waits for the next one, which may turn out to start inside it. */
    bms_found_frame_t damaged;
    bms_scanner_t scanner;
};

bms_recorder_t *bms_recorder_new(const bms_serial_line_t *line, bms_line_memory_t *memory,
                                 bms_record_callback_t on_record, void *user_data)
{
    bms_recorder_t *recorder = g_new0(bms_recorder_t, 1);
    recorder->line = line;
    recorder->on_record = on_record;
    recorder->user_data = user_data;
    recorder->held = g_byte_array_new();
    recorder->fragments = g_array_new(FALSE, FALSE, sizeof(fragment_t));
    recorder->latest_time_us = INT64_MIN;
    bms_scanner_init(&recorder->scanner, memory);
    return recorder;
}

void bms_recorder_free(bms_recorder_t *recorder)
{
    g_byte_array_unref(recorder->held);
    g_array_unref(recorder->fragments);
    g_free(recorder);
}

static const fragment_t *fragment_at(const bms_recorder_t *recorder, unsigned index)
{
    return &g_array_index(recorder->fragments, fragment_t, index);
}

int64_t bms_recorder_held_since(const bms_recorder_t *recorder)
{
    if (recorder->held->len == 0) {
        return INT64_MAX;
    }
    const fragment_t *first = fragment_at(recorder, 0);
    int64_t time_us = first->time_us + bms_line_duration_us(recorder->line, recorder->written - first->offset);
    return MAX(MIN(time_us, first->until_us), recorder->latest_time_us);
}

static void write_up_to(bms_recorder_t *recorder, uint64_t end, const bms_found_frame_t *frame)
{
    if (end <= recorder->written) {
        return;
    }
    bms_record_t record = {
        .line = recorder->line,
        .time_us = bms_recorder_held_since(recorder),
        .flags = recorder->follows_loss ? BMS_RECORD_BYTES_LOST : 0,
        .bytes = recorder->held->data,
        .length = (size_t)(end - recorder->written),
    };
    unsigned touched = 0;
    for (; touched < recorder->fragments->len && fragment_at(recorder, touched)->offset < end; touched++) {
        record.flags |= fragment_at(recorder, touched)->flags;
    }
    recorder->on_record(&record, frame, recorder->user_data);

    uint64_t last_fragment_end = touched < recorder->fragments->len ? fragment_at(recorder, touched)->offset
                                                                    : recorder->written + recorder->held->len;
    g_array_remove_range(recorder->fragments, 0, last_fragment_end == end ? touched : touched - 1);
    g_byte_array_remove_range(recorder->held, 0, (guint)record.length);
    recorder->written = end;
    recorder->latest_time_us = record.time_us;
    recorder->follows_loss = false;
}

static void release_damaged(bms_recorder_t *recorder, uint64_t limit)
{
    if (recorder->damaged.framer) {
        write_up_to(recorder, MIN(limit, recorder->damaged.offset + recorder->damaged.length), &recorder->damaged);
        recorder->damaged.framer = NULL;
    }
}

static void on_frame(const bms_found_frame_t *found, void *user_data)
{
    bms_recorder_t *recorder = user_data;
    bms_found_frame_t frame = *found;
    frame.bytes = NULL;
    release_damaged(recorder, frame.offset);
    write_up_to(recorder, frame.offset, NULL);
    if (frame.damaged) {
        recorder->damaged = frame;
    } else {
        write_up_to(recorder, frame.offset + frame.length, &frame);
    }
}

/* Noise shorter than `least` waits for more. */
static void write_settled(bms_recorder_t *recorder, unsigned least)
{
    uint64_t settled = bms_scanner_settled(&recorder->scanner);
    if (settled < recorder->damaged.offset + recorder->damaged.length) {
        return;
    }
    release_damaged(recorder, settled);
    while (settled >= recorder->written + least) {
        write_up_to(recorder, MIN(settled, recorder->written + NOISE_RECORD_LENGTH), NULL);
    }
}

void bms_recorder_feed(bms_recorder_t *recorder, const uint8_t *bytes, size_t length, int64_t time_us, uint8_t flags)
{
    bms_recorder_feed_until(recorder, bytes, length, time_us, INT64_MAX, flags);
}

void bms_recorder_feed_until(bms_recorder_t *recorder, const uint8_t *bytes, size_t length, int64_t time_us,
                             int64_t until_us, uint8_t flags)
{
    for (size_t at = 0; at < length; at += FEED_STEP) {
        size_t count = MIN(length - at, FEED_STEP);
        const fragment_t fragment = {bms_scanner_offset(&recorder->scanner),
                                     time_us + bms_line_duration_us(recorder->line, at), until_us, flags};
        g_array_append_val(recorder->fragments, fragment);
        g_byte_array_append(recorder->held, bytes + at, (guint)count);
        bms_scanner_feed(&recorder->scanner, bytes + at, count, on_frame, recorder);
        write_settled(recorder, NOISE_RECORD_LENGTH);
    }
}

void bms_recorder_flush_noise(bms_recorder_t *recorder)
{
    write_settled(recorder, 1);
}

void bms_recorder_flush(bms_recorder_t *recorder)
{
    release_damaged(recorder, UINT64_MAX);
    write_up_to(recorder, bms_scanner_offset(&recorder->scanner), NULL);
}

void bms_recorder_break(bms_recorder_t *recorder)
{
    bms_scanner_break(&recorder->scanner, on_frame, recorder);
    bms_recorder_flush(recorder);
}

void bms_recorder_mark_loss(bms_recorder_t *recorder)
{
    bms_recorder_break(recorder);
    recorder->follows_loss = true;
}
