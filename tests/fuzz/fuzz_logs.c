/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads any bytes as a log, as `bmscap -r` does, and checks what would be written. */
#include <stdlib.h>

#include "capture/logs/log.h"
#include "framing/bytes.h"
#include "tests/fuzz/target.h"

/* A few lines of hexdump can stand for megabytes. */
#define RECORD_LIMIT 2000

typedef struct {
    bms_output_kind_t kind;
    uint64_t records;
    int64_t time_us;
    uint32_t sum; /* so that every byte is read */
} capture_t;

static void require(bool condition)
{
    if (!condition) {
        abort();
    }
}

static bool begin(void *user_data, bms_output_kind_t kind, GError **error)
{
    (void)error;
    *(capture_t *)user_data = (capture_t){.kind = kind};
    return true;
}

static void add(capture_t *capture, bms_output_kind_t kind, int64_t time_us, const uint8_t *bytes, size_t length)
{
    require(capture->kind == kind && length > 0 && time_us >= 0 && time_us / G_USEC_PER_SEC <= UINT32_MAX);
    capture->records++;
    capture->time_us = time_us;
    capture->sum += bms_sum(bytes, length);
}

static void write_record(void *user_data, const bms_record_t *record)
{
    capture_t *capture = user_data;
    require(record->time_us >= capture->time_us && record->line->sender < BMS_SENDER_COUNT);
    add(capture, BMS_OUTPUT_SERIAL, record->time_us, record->bytes, record->length);
}

static void write_packet(void *user_data, int64_t time_us, const uint8_t *bytes, size_t length)
{
    require(bytes[offsetof(bms_can_frame_t, length)] <= length - offsetof(bms_can_frame_t, data));
    add(user_data, BMS_OUTPUT_CAN, time_us, bytes, length);
}

static void read_as(const char *format, const uint8_t *bytes, size_t length)
{
    capture_t capture = {0};
    const bms_log_sink_t sink = {begin, write_record, write_packet, &capture};
    const bms_log_request_t request = {.format = format, .record_limit = RECORD_LIMIT};
    bms_log_file_t source;
    bms_log_file_open_memory(&source, bytes, length);
    g_autoptr(GError) error = NULL;
    bms_log_result_t result;
    bool done = bms_read_log(&source, &request, &sink, &result, &error);
    bms_log_file_close(&source);
    require(done == (error == NULL));
    require(!done || (capture.records > 0 && capture.records == result.counts.written.records));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* No byte is spent on choosing a format, so that any log is a seed as it is. */
    read_as(NULL, data, size);
    read_as(bms_formats[size % BMS_FORMAT_COUNT]->name, data, size);
    return 0;
}
