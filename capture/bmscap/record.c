/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmscap/record.h"

#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/live/signals.h"
#include "capture/live/source.h"

/* Whatever depends on time alone is looked at this often. */
#define TICK_MS 50
/* How long a record waits for older bytes that another adapter may still be sitting on. */
#define MERGE_WAIT_US (100 * G_TIME_SPAN_MILLISECOND)
/* Past this, one tap's unfinished frame no longer holds up the others. */
#define MAX_MERGE_SIZE (2 << 20)
/* Enough to empty the kernel's buffers at the end, yet not to follow an endless source. */
#define LAST_READS 64

typedef struct {
    const bms_options_t *options;
    bms_bus_t *buses;
    bms_tap_t **taps;
    struct pollfd *polled;
    unsigned tap_count;
    bms_merge_t merge;
    bms_rotation_t *files;
    bms_status_t status;
    int64_t now_us; /* monotonic, as all times are until they are written */
    int64_t epoch_offset_us;
    bool output_ended;
    GError *failure;
} capture_t;

/* Follows the wall clock forwards only: set back, it would give replies before their requests. */
static void read_clocks(capture_t *capture)
{
    int64_t wall_us = g_get_real_time();
    capture->now_us = g_get_monotonic_time();
    capture->epoch_offset_us = MAX(capture->epoch_offset_us, wall_us - capture->now_us);
}

static GError **first_failure(capture_t *capture)
{
    return capture->failure ? NULL : &capture->failure;
}

static void write_record(const bms_record_t *record, const bms_found_frame_t *frame, void *user_data)
{
    capture_t *capture = user_data;
    bms_record_t dated = *record;
    dated.time_us += capture->epoch_offset_us;
    if (capture->output_ended || bms_rotation_is_complete(capture->files, dated.time_us) ||
        !bms_rotation_write(capture->files, &dated, first_failure(capture))) {
        capture->output_ended = true;
        return;
    }
    bms_status_count(&capture->status, record, frame);
    capture->output_ended = capture->status.records == capture->options->count;
}

/* False if no tap was ready in time. */
static bool read_taps(capture_t *capture, int timeout_ms)
{
    for (unsigned i = 0; i < capture->tap_count; i++) {
        capture->polled[i] = (struct pollfd){.fd = bms_tap_descriptor(capture->taps[i]), .events = POLLIN};
    }
    int ready = poll(capture->polled, capture->tap_count, timeout_ms);
    read_clocks(capture);
    for (unsigned i = 0; i < capture->tap_count; i++) {
        if (capture->polled[i].revents) {
            bms_tap_read(capture->taps[i], capture->now_us, first_failure(capture));
        }
    }
    return ready > 0;
}

static void write_everything(capture_t *capture)
{
    for (unsigned i = 0; i < capture->tap_count; i++) {
        bms_tap_flush(capture->taps[i]);
    }
    bms_merge_release(&capture->merge, INT64_MAX);
}

/* Writes the records that no tap can still precede, and returns the time up to which all are written. */
static int64_t write_ordered(capture_t *capture)
{
    int64_t until_us = capture->now_us - (capture->tap_count > 1 ? MERGE_WAIT_US : 0);
    for (unsigned i = 0; i < capture->tap_count; i++) {
        until_us = MIN(until_us, bms_tap_held_since(capture->taps[i]));
    }
    bms_merge_release(&capture->merge, until_us);
    if (capture->merge.size > MAX_MERGE_SIZE) {
        write_everything(capture);
    }
    return until_us;
}

static void show_status(capture_t *capture)
{
    if (!bms_status_is_due(&capture->status, capture->now_us)) {
        return;
    }
    g_autoptr(GString) state = g_string_new(NULL);
    for (unsigned i = 0; i < capture->tap_count; i++) {
        bms_tap_describe(capture->taps[i], state);
    }
    bms_status_draw(&capture->status, state->str, capture->now_us);
}

/* False when there is nothing more to read, or nowhere to write it. */
static bool run_once(capture_t *capture)
{
    bool is_idle = !read_taps(capture, TICK_MS);
    bool has_source = false;
    for (unsigned i = 0; i < capture->tap_count; i++) {
        bms_tap_tick(capture->taps[i], capture->now_us);
        has_source |= !bms_tap_has_ended(capture->taps[i]);
    }
    int64_t written_us = write_ordered(capture);
    show_status(capture);
    return has_source && !capture->output_ended && !capture->failure &&
           !bms_rotation_is_complete(capture->files, written_us + capture->epoch_offset_us) &&
           !(is_idle && bms_rotation_reader_left(capture->files));
}

static void run(capture_t *capture)
{
    read_clocks(capture);
    int64_t end_us = capture->options->duration_us ? capture->now_us + capture->options->duration_us : INT64_MAX;
    bms_status_init(&capture->status, capture->options->quiet, capture->now_us);
    for (unsigned i = 0; i < capture->tap_count; i++) {
        bms_tap_start(capture->taps[i], capture->now_us);
    }
    for (bool running = true; running;) {
        running = run_once(capture) && !bms_stop_requested() && capture->now_us < end_us;
    }
    for (unsigned i = 0; i < LAST_READS && !capture->output_ended && read_taps(capture, 0); i++) {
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

static bool open_taps(capture_t *capture)
{
    const bms_options_t *options = capture->options;
    for (unsigned bus = 0; bus < options->bus_count; bus++) {
        bms_baud_search_init(&capture->buses[bus].search, g_get_monotonic_time());
    }
    for (unsigned i = 0; i < options->sources->len; i++) {
        const bms_live_source_t *source = &g_array_index(options->sources, bms_live_source_t, i);
        if (source->kind == BMS_SOURCE_STDIN && is_standard_input(options->output)) {
            return bms_fail(&capture->failure, "%s is also the input; give -w another name", options->output);
        }
        capture->taps[i] = bms_tap_open(source, &capture->buses[source->line.bus], &capture->merge, &capture->status,
                                        &capture->failure);
        if (!capture->taps[i]) {
            return false;
        }
        capture->tap_count++;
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

bool bms_capture_live(const bms_options_t *options, GError **error)
{
    capture_t capture = {
        .options = options,
        .buses = g_new0(bms_bus_t, options->bus_count),
        .taps = g_new0(bms_tap_t *, options->sources->len),
        .polled = g_new0(struct pollfd, options->sources->len),
        .merge = {.on_record = write_record, .user_data = &capture},
        .epoch_offset_us = INT64_MIN,
    };
    /* The sources come first, so that an old capture survives a mistyped name. */
    if (open_taps(&capture)) {
        record(&capture);
    }
    for (unsigned i = 0; i < capture.tap_count; i++) {
        bms_tap_close(capture.taps[i]);
    }
    g_free(capture.polled);
    g_free(capture.taps);
    g_free(capture.buses);
    if (capture.failure) {
        g_propagate_error(error, capture.failure);
    }
    return !capture.failure;
}
