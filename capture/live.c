/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live.h"

#include <errno.h>
#include <glib-unix.h>
#include <inttypes.h>
#include <unistd.h>

#include "capture/line_marks.h"
#include "capture/output.h"
#include "capture/port.h"
#include "capture/recorder.h"

/* Far above the 16 ms for which USB adapters sit on bytes, and still prompt to the eye. */
#define IDLE_MS 250
#define READ_SIZE 4096

typedef struct {
    const bms_options_t *options;
    GError **error;
    bool stopped;
    bool failed;
    int port;
    unsigned overruns;
    guint idle_timer;
    bms_line_marks_t marks;
    bms_line_memory_t memory;
    bms_recorder_t *recorder;
    bms_output_t *output;
    int64_t records;
    int64_t frames;
    int64_t damaged_frames;
    int64_t noise_bytes;
} capture_t;

static void on_record(const bms_record_t *record, const bms_found_frame_t *frame, void *user_data)
{
    capture_t *capture = user_data;
    if (capture->failed || (capture->options->count && capture->records == capture->options->count)) {
        return;
    }
    bms_output_write_record(capture->output, record);
    capture->failed = !bms_output_flush(capture->output, capture->error);
    capture->records++;
    capture->frames += frame && !frame->damaged;
    capture->damaged_frames += frame && frame->damaged;
    capture->noise_bytes += frame ? 0 : (int64_t)record->length;
    capture->stopped |= capture->failed || capture->records == capture->options->count;
}

static gboolean on_idle(gpointer user_data)
{
    capture_t *capture = user_data;
    capture->idle_timer = 0;
    bms_recorder_flush(capture->recorder);
    return G_SOURCE_REMOVE;
}

static void record_input(capture_t *capture, const uint8_t *input, size_t length)
{
    uint8_t bytes[READ_SIZE];
    uint8_t flags[READ_SIZE];
    size_t count = bms_line_marks_decode(&capture->marks, input, length, bytes, flags);
    int64_t now = g_get_real_time();
    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && flags[end] == flags[start]) {
            end++;
        }
        int64_t time_us = now - bms_line_duration_us(&capture->options->line, count - start);
        bms_recorder_feed(capture->recorder, bytes + start, end - start, time_us, flags[start]);
    }
}

static gboolean on_readable(gint port, GIOCondition condition, gpointer user_data)
{
    (void)condition;
    capture_t *capture = user_data;
    uint8_t input[READ_SIZE];
    ssize_t length = read(port, input, sizeof input);
    if (length < 0 && (errno == EAGAIN || errno == EINTR)) {
        return G_SOURCE_CONTINUE;
    }
    if (length <= 0) {
        bms_recorder_flush(capture->recorder);
        if (!capture->failed) {
            bms_fail(capture->error, "%s has gone away; check the adapter and its cable", capture->options->port);
        }
        capture->failed = capture->stopped = true;
        return G_SOURCE_REMOVE;
    }
    unsigned overruns = bms_port_overruns(port);
    if (overruns != capture->overruns) {
        capture->overruns = overruns;
        bms_recorder_mark_loss(capture->recorder);
    }
    record_input(capture, input, (size_t)length);
    g_clear_handle_id(&capture->idle_timer, g_source_remove);
    capture->idle_timer =
        g_timeout_add(IDLE_MS + (guint)(bms_line_duration_us(&capture->options->line, 4) / 1000), on_idle, capture);
    return G_SOURCE_CONTINUE;
}

static gboolean on_stop(gpointer user_data)
{
    capture_t *capture = user_data;
    capture->stopped = true;
    return G_SOURCE_CONTINUE;
}

bool bms_capture_live(const bms_options_t *options, GError **error)
{
    capture_t capture = {.options = options, .error = error};
    g_unix_signal_add(SIGINT, on_stop, &capture);
    g_unix_signal_add(SIGTERM, on_stop, &capture);
    /* The port comes first, so that an old capture survives a mistyped name. */
    capture.port = bms_port_open(options->port, &options->line, error);
    capture.output = capture.port < 0 ? NULL : bms_output_open(options->output, BMS_OUTPUT_SERIAL, error);
    if (!capture.output) {
        return false;
    }
    capture.overruns = bms_port_overruns(capture.port);
    capture.recorder = bms_recorder_new(&options->line, &capture.memory, on_record, &capture);
    g_unix_fd_add(capture.port, G_IO_IN | G_IO_HUP | G_IO_ERR, on_readable, &capture);
    if (options->duration_s > 0) {
        g_timeout_add((guint)MIN(options->duration_s * 1000, G_MAXUINT), on_stop, &capture);
    }
    g_printerr("bmscap: listening on %s at %u baud\n", options->port, options->line.baud);
    while (!capture.stopped) {
        g_main_context_iteration(NULL, TRUE);
    }
    bms_recorder_flush(capture.recorder);
    bms_recorder_free(capture.recorder);
    close(capture.port);
    g_printerr("%" PRId64 " records: %" PRId64 " frames, %" PRId64 " bad checksums, %" PRId64 " bytes of noise\n",
               capture.records, capture.frames, capture.damaged_frames, capture.noise_bytes);
    return bms_output_close(capture.output, capture.failed ? NULL : error) && !capture.failed;
}
