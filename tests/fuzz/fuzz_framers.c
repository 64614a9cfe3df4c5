/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Any bytes give the same frames however they are cut, and bmscap's records join to those bytes again. */
#include <glib.h>
#include <string.h>

#include "capture/output/recorder.h"
#include "framing/start_bytes.h"
#include "tests/fuzz/target.h"

typedef struct {
    const uint8_t *data;
    size_t size, piece;
    GString *log;
    uint64_t accounted; /* for, as frames or as noise, up to this offset */
} scan_t;

/* The scanner then does not look for frames inside it, so the pieces may matter. */
static bool was_taken_whole;

static void on_frame(const bms_found_frame_t *frame, void *user_data)
{
    scan_t *scan = user_data;
    g_assert_true(frame->offset <= scan->accounted && frame->offset + frame->length <= scan->size);
    g_assert_true(frame->length <= BMS_MAX_FRAME_LENGTH);
    g_assert_true(memcmp(frame->bytes, scan->data + frame->offset, frame->length) == 0);
    scan->accounted = MAX(scan->accounted, frame->offset + frame->length);
    was_taken_whole |= frame->framer->start_offset == 1 && frame->offset % scan->piece == 0 &&
                       frame->length == MIN(scan->piece, scan->size - frame->offset);
    g_string_append_printf(scan->log, "%s %" G_GUINT64_FORMAT " %u %d %d\n", frame->framer->name, frame->offset,
                           frame->length, frame->damaged, frame->is_reply);
}

static void on_noise(const uint8_t *bytes, size_t length, void *user_data)
{
    scan_t *scan = user_data;
    g_assert_true(scan->accounted + length <= scan->size && memcmp(bytes, scan->data + scan->accounted, length) == 0);
    scan->accounted += length;
}

static GString *scan_in_pieces(const uint8_t *data, size_t size, size_t piece)
{
    bms_line_memory_t memory = {0};
    bms_scanner_t scanner;
    scan_t scan = {data, size, piece, g_string_new(NULL), 0};
    bms_scanner_init(&scanner, &memory);
    bms_scanner_report_noise(&scanner, on_noise);
    for (size_t at = 0; at < size; at += piece) {
        bms_scanner_feed(&scanner, data + at, MIN(piece, size - at), on_frame, &scan);
    }
    bms_scanner_break(&scanner, on_frame, &scan);
    g_assert_true(scan.accounted == size);
    return scan.log;
}

static void on_record(const bms_record_t *record, const bms_found_frame_t *frame, void *joined)
{
    (void)frame;
    g_byte_array_append(joined, record->bytes, (guint)record->length);
}

static void record_in_pieces(const uint8_t *data, size_t size, size_t piece)
{
    const bms_serial_line_t line = {.baud = 9600};
    bms_line_memory_t memory = {0};
    g_autoptr(GByteArray) joined = g_byte_array_new();
    bms_recorder_t *recorder = bms_recorder_new(&line, &memory, on_record, joined);
    for (size_t at = 0; at < size; at += piece) {
        bms_recorder_feed(recorder, data + at, MIN(piece, size - at), (int64_t)at, 0);
        if (data[at] % 16 == 0) {
            bms_recorder_flush(recorder);
        }
    }
    bms_recorder_flush(recorder);
    bms_recorder_free(recorder);
    g_assert_true(joined->len == size && memcmp(joined->data, data, size) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0) {
        return 0;
    }
    size_t piece = 1 + data[size - 1] % 32;
    was_taken_whole = false;
    g_autoptr(GString) whole = scan_in_pieces(data, size, size);
    g_autoptr(GString) cut = scan_in_pieces(data, size, piece);
    g_assert_true(was_taken_whole || g_string_equal(whole, cut));
    record_in_pieces(data, size, piece);
    bms_may_start_frame(data, size);
    return 0;
}
