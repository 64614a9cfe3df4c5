/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmscap/record.h"

#include <sys/stat.h>
#include <unistd.h>

#include "capture/live/clock.h"
#include "capture/live/signals.h"
#include "capture/live/source.h"

/* The loop runs at least this often, for timeouts and the status line. */
#define TICK_US (50 * G_TIME_SPAN_MILLISECOND)
/* A record waits this long, in case another adapter has yet to deliver older bytes. */
#define MERGE_WAIT_US (100 * G_TIME_SPAN_MILLISECOND)
/* Records wait for another source's unfinished frame only until they take this much memory. */
#define MAX_MERGE_SIZE (2 << 20)
/* At the end, this many reads empty the kernel's buffers. Without a limit, an endless source would never let go. */
#define LAST_READS 64

typedef struct {
    const bms_options_t *options;
    bms_source_bus_t *buses;
    bms_source_t **sources;
    bms_connection_t **connections; /* of the sources */
    unsigned source_count;
    bms_merge_t merge;
    bms_rotation_t *files;
    bms_note_sink_t notes;
    bms_status_t status;
    bms_clock_t clock;
    bool output_ended;
    GError *failure;
} capture_t;

static GError **first_failure(capture_t *capture)
{
    return capture->failure ? NULL : &capture->failure;
}

static void write_record(const bms_record_t *record, const bms_found_frame_t *frame, void *user_data)
{
    capture_t *capture = user_data;
    bms_record_t dated = *record;
    dated.time_us += capture->clock.epoch_offset_us;
    if (capture->output_ended || bms_rotation_is_complete(capture->files, dated.time_us) ||
        !bms_rotation_write(capture->files, &dated, first_failure(capture))) {
        capture->output_ended = true;
        return;
    }
    bms_status_count(&capture->status, record, frame);
    capture->output_ended = capture->status.records == capture->options->count;
}

/* False if no source was ready in time. */
static bool read_sources(capture_t *capture, int64_t timeout_us)
{
    bool is_ready = bms_connection_wait(capture->connections, capture->source_count, timeout_us);
    bms_clock_read(&capture->clock);
    for (unsigned i = 0; i < capture->source_count; i++) {
        bms_source_read(capture->sources[i], capture->clock.now_us, first_failure(capture));
    }
    return is_ready;
}

static void write_everything(capture_t *capture)
{
    for (unsigned i = 0; i < capture->source_count; i++) {
        bms_source_flush(capture->sources[i]);
    }
    bms_merge_release(&capture->merge, INT64_MAX);
}

/* Writes each record once no source can give an older one. Returns the time up to which all are written. */
static int64_t write_ordered(capture_t *capture)
{
    int64_t until_us = capture->clock.now_us - (capture->source_count > 1 ? MERGE_WAIT_US : 0);
    for (unsigned i = 0; i < capture->source_count; i++) {
        until_us = MIN(until_us, bms_source_held_since(capture->sources[i]));
    }
    bms_merge_release(&capture->merge, until_us);
    if (capture->merge.size > MAX_MERGE_SIZE) {
        write_everything(capture);
    }
    return until_us;
}

static void show_status(capture_t *capture)
{
    if (!bms_status_is_due(&capture->status, capture->clock.now_us)) {
        return;
    }
    g_autoptr(GString) state = g_string_new(NULL);
    for (unsigned i = 0; i < capture->source_count; i++) {
        bms_source_describe(capture->sources[i], state);
    }
    bms_status_draw(&capture->status, state->str, capture->clock.now_us);
}

/* False when there is nothing more to read, or nowhere to write it. */
static bool run_once(capture_t *capture)
{
    bool is_idle = !read_sources(capture, TICK_US);
    bool has_source = false;
    for (unsigned i = 0; i < capture->source_count; i++) {
        bms_source_tick(capture->sources[i], capture->clock.now_us);
        has_source |= !bms_source_has_ended(capture->sources[i]);
    }
    int64_t written_us = write_ordered(capture);
    show_status(capture);
    return has_source && !capture->output_ended && !capture->failure &&
           !bms_rotation_is_complete(capture->files, written_us + capture->clock.epoch_offset_us) &&
           !(is_idle && bms_rotation_reader_left(capture->files));
}

static void run(capture_t *capture)
{
    bms_clock_read(&capture->clock);
    int64_t end_us = capture->options->duration_us ? capture->clock.now_us + capture->options->duration_us : INT64_MAX;
    bms_status_init(&capture->status, capture->options->quiet, capture->notes, capture->clock.now_us);
    for (unsigned i = 0; i < capture->source_count; i++) {
        bms_source_start(capture->sources[i], capture->clock.now_us);
    }
    for (bool running = true; running;) {
        running = run_once(capture) && !bms_stop_requested() && capture->clock.now_us < end_us;
    }
    for (unsigned i = 0; i < LAST_READS && !capture->output_ended && read_sources(capture, 0); i++) {
        write_ordered(capture);
    }
    write_everything(capture);
}

static bool is_standard_input(const char *path)
{
    struct stat file;
    struct stat input;
    return stat(path, &file) == 0 && S_ISREG(file.st_mode) && fstat(STDIN_FILENO, &input) == 0 &&
           file.st_dev == input.st_dev && file.st_ino == input.st_ino;
}

static bool open_sources(capture_t *capture)
{
    const bms_options_t *options = capture->options;
    for (unsigned bus = 0; bus < options->bus_count; bus++) {
        bms_baud_search_init(&capture->buses[bus].search, g_get_monotonic_time());
    }
    for (unsigned i = 0; i < options->sources->len; i++) {
        const bms_source_spec_t *spec = &g_array_index(options->sources, bms_source_spec_t, i);
        if (spec->kind == BMS_SOURCE_STDIN && is_standard_input(options->output)) {
            return bms_fail(&capture->failure, "%s is also the input; give -w another name", options->output);
        }
        capture->sources[i] = bms_source_open(spec, &capture->buses[spec->line.bus], &capture->merge, &capture->status,
                                              &capture->failure);
        if (!capture->sources[i]) {
            return false;
        }
        capture->connections[capture->source_count++] = bms_source_connection(capture->sources[i]);
    }
    return true;
}

static void record(capture_t *capture)
{
    bms_catch_stop_signals();
    const bms_options_t *options = capture->options;
    capture->files = bms_rotation_open(options->output, options->rotation, g_get_real_time(), &capture->failure);
    if (!capture->files) {
        return;
    }
    run(capture);
    /* Closing Wireshark is an ordinary way to end a capture. */
    bool reader_left = bms_rotation_reader_left(capture->files);
    bms_rotation_close(capture->files, first_failure(capture));
    if (reader_left) {
        g_clear_error(&capture->failure);
        bms_status_note(&capture->status, "the reader has closed the pipe");
    }
    bms_status_finish(&capture->status);
}

bool bms_capture_live(const bms_options_t *options, bms_note_sink_t notes, GError **error)
{
    capture_t capture = {
        .options = options,
        .buses = g_new0(bms_source_bus_t, options->bus_count),
        .sources = g_new0(bms_source_t *, options->sources->len),
        .connections = g_new0(bms_connection_t *, options->sources->len),
        .notes = notes,
        .merge = {.on_record = write_record, .user_data = &capture},
    };
    /* The output is checked first but opened last, so that an old capture survives a mistyped port. */
    if (bms_rotation_check(options->output, options->rotation, g_get_real_time(), &capture.failure) &&
        open_sources(&capture)) {
        record(&capture);
    }
    for (unsigned i = 0; i < capture.source_count; i++) {
        bms_source_close(capture.sources[i]);
    }
    g_free(capture.connections);
    g_free(capture.sources);
    g_free(capture.buses);
    if (capture.failure) {
        g_propagate_error(error, capture.failure);
    }
    return !capture.failure;
}
