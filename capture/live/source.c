/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/source.h"

#include "capture/live/hints.h"
#include "capture/live/input.h"
#include "capture/live/port.h"

/* Far above the 16 ms for which USB adapters sit on bytes, and still prompt to the eye. */
#define IDLE_US (250 * G_TIME_SPAN_MILLISECOND)
#define IDLE_CHARACTERS 4
/* A trickle of noise never goes idle, and must not hold up the capture. */
#define NOISE_HOLD_US G_TIME_SPAN_SECOND
#define FRAME_HOLD_US (10 * G_TIME_SPAN_SECOND)
#define REOPEN_US (100 * G_TIME_SPAN_MILLISECOND)

struct bms_tap {
    const bms_live_source_t *source;
    const char *name;
    bms_line_t line;
    bms_input_t input;
    bms_recorder_t *recorder;
    bms_baud_search_t *search; /* NULL if the rate was given */
    bms_merge_t *merge;
    bms_status_t *status;
    bms_hints_t hints;
    int64_t read_us;
    int64_t reopen_us;
    /* Losses with no byte between them. Only the first is told: a busy gateway hangs up on every call. */
    unsigned losses;
    bool ended;
};

static bool is_probing(const bms_tap_t *tap)
{
    return tap->search && !(tap->search->found && tap->line.baud == bms_baud_search_rate(tap->search));
}

static void on_good_frame(bms_tap_t *tap, const bms_record_t *record, const bms_found_frame_t *frame)
{
    bms_hints_hear_frame(&tap->hints);
    if (tap->search && tap->line.baud == bms_baud_search_rate(tap->search) &&
        bms_baud_search_hear_frame(tap->search, frame->convincing, record->time_us)) {
        bms_status_note(tap->status, "found %u baud on %s (%s frames)", tap->line.baud, tap->name, frame->framer->name);
    }
}

static void on_record(const bms_record_t *record, const bms_found_frame_t *frame, void *user_data)
{
    bms_tap_t *tap = user_data;
    if (frame && !frame->damaged) {
        on_good_frame(tap, record, frame);
    }
    bms_record_t flagged = *record;
    flagged.flags |= is_probing(tap) ? BMS_RECORD_PROBING : 0;
    bms_merge_add(tap->merge, &flagged, frame);
}

bms_tap_t *bms_tap_open(const bms_live_source_t *source, bms_bus_t *bus, bms_merge_t *merge, bms_status_t *status,
                        GError **error)
{
    bms_tap_t *tap = g_new(bms_tap_t, 1);
    *tap = (bms_tap_t){
        .source = source,
        .name = source->kind == BMS_SOURCE_STDIN ? "standard input" : source->name,
        .line = source->line,
        .merge = merge,
        .status = status,
    };
    if (source->finds_baud) {
        tap->search = &bus->search;
        tap->line.baud = bms_baud_search_rate(tap->search);
    }
    tap->recorder = bms_recorder_new(&tap->line, &bus->memory, on_record, tap);
    if (!bms_input_open(&tap->input, source, &tap->line, error)) {
        bms_tap_close(tap);
        return NULL;
    }
    return tap;
}

void bms_tap_close(bms_tap_t *tap)
{
    bms_input_close(&tap->input);
    bms_recorder_free(tap->recorder);
    g_free(tap);
}

void bms_tap_start(bms_tap_t *tap, int64_t now_us)
{
    tap->hints.last_byte_us = tap->read_us = now_us;
    if (tap->search) {
        bms_status_note(tap->status, "listening on %s, looking for the baud rate", tap->name);
    } else if (tap->source->kind == BMS_SOURCE_PORT) {
        bms_status_note(tap->status, "listening on %s at %u baud", tap->name, tap->line.baud);
    } else {
        bms_status_note(tap->status, "listening on %s", tap->name);
    }
}

int bms_tap_descriptor(const bms_tap_t *tap)
{
    return tap->input.descriptor;
}

/* When the last `count` of the bytes just read began to arrive. */
static int64_t arrival_time(const bms_tap_t *tap, size_t count, int64_t now_us)
{
    return tap->input.has_wire ? now_us - bms_line_duration_us(&tap->line, count) : now_us;
}

static void record_chunk(bms_tap_t *tap, const bms_input_chunk_t *chunk, int64_t now_us)
{
    if (chunk->follows_loss) {
        bms_recorder_mark_loss(tap->recorder);
    }
    if (chunk->length == 0) {
        return;
    }
    tap->read_us = now_us;
    tap->losses = 0;
    bms_hints_hear_bytes(&tap->hints, chunk->length, now_us);
    if (tap->search) {
        bms_baud_search_hear_bytes(tap->search, chunk->length, now_us);
    }
    for (size_t start = 0, end = 0; start < chunk->length; start = end) {
        while (end < chunk->length && chunk->flags[end] == chunk->flags[start]) {
            end++;
        }
        bms_recorder_feed_until(tap->recorder, chunk->bytes + start, end - start,
                                arrival_time(tap, chunk->length - start, now_us), now_us, chunk->flags[start]);
    }
}

static void lose_source(bms_tap_t *tap)
{
    bms_input_drop(&tap->input);
    bms_recorder_mark_loss(tap->recorder);
    if (tap->losses++ == 0) {
        bms_status_note(tap->status, "lost %s; waiting for it to come back", tap->name);
    }
}

void bms_tap_read(bms_tap_t *tap, int64_t now_us, GError **error)
{
    bms_input_chunk_t chunk;
    bms_input_result_t result = bms_input_read(&tap->input, &chunk, error);
    if (result == BMS_INPUT_READ) {
        record_chunk(tap, &chunk, now_us);
    } else if (result == BMS_INPUT_GONE) {
        lose_source(tap);
    } else {
        tap->ended = true;
        bms_tap_flush(tap);
        if (tap->source->kind == BMS_SOURCE_PORT) {
            bms_status_note(tap->status, "%s was closed at its other end", tap->name);
        }
    }
}

static void write_overdue(bms_tap_t *tap, int64_t now_us)
{
    int64_t held_us = now_us - MIN(bms_tap_held_since(tap), now_us);
    if (now_us - tap->read_us >= IDLE_US + bms_line_duration_us(&tap->line, IDLE_CHARACTERS) ||
        held_us >= FRAME_HOLD_US + bms_line_duration_us(&tap->line, BMS_MAX_FRAME_LENGTH)) {
        bms_recorder_flush(tap->recorder);
    } else if (held_us >= NOISE_HOLD_US) {
        bms_recorder_flush_noise(tap->recorder);
    }
}

static void follow_search(bms_tap_t *tap, int64_t now_us)
{
    bms_baud_search_advance(tap->search, now_us);
    if (tap->line.baud == bms_baud_search_rate(tap->search)) {
        return;
    }
    bms_recorder_break(tap->recorder);
    tap->line.baud = bms_baud_search_rate(tap->search);
    if (tap->input.descriptor >= 0 && !bms_port_configure(tap->input.descriptor, tap->name, &tap->line, NULL)) {
        lose_source(tap);
    }
}

static void reopen(bms_tap_t *tap, int64_t now_us)
{
    if (now_us < tap->reopen_us) {
        return;
    }
    tap->reopen_us = now_us + REOPEN_US;
    if (bms_input_reopen(&tap->input, &tap->line, now_us) && tap->losses == 1) {
        tap->hints.last_byte_us = now_us;
        bms_status_note(tap->status, "reopened %s; the gap is flagged in the capture", tap->name);
    }
}

static void give_hints(bms_tap_t *tap, int64_t now_us)
{
    const char *hint = bms_silence_hint(&tap->hints, tap->source, now_us);
    if (!hint && (!is_probing(tap) || bms_baud_search_tried_all(tap->search))) {
        hint = bms_noise_hint(&tap->hints, tap->source, now_us);
    }
    if (hint) {
        bms_status_note(tap->status, "hint: %s %s", tap->name, hint);
    }
}

void bms_tap_tick(bms_tap_t *tap, int64_t now_us)
{
    if (tap->ended) {
        return;
    }
    write_overdue(tap, now_us);
    if (tap->search) {
        follow_search(tap, now_us);
    }
    if (tap->input.descriptor < 0) {
        reopen(tap, now_us);
    } else {
        give_hints(tap, now_us);
    }
}

void bms_tap_flush(bms_tap_t *tap)
{
    bms_recorder_break(tap->recorder);
}

int64_t bms_tap_held_since(const bms_tap_t *tap)
{
    return bms_recorder_held_since(tap->recorder);
}

bool bms_tap_has_ended(const bms_tap_t *tap)
{
    return tap->ended;
}

void bms_tap_describe(const bms_tap_t *tap, GString *state)
{
    if (tap->input.descriptor < 0 && !tap->ended) {
        g_string_append(state, "[disconnected] ");
    } else if (is_probing(tap)) {
        /* The two wires of a bus say it once. */
        g_autofree char *trying = g_strdup_printf("[trying %u baud] ", tap->line.baud);
        g_string_append(state, g_str_has_suffix(state->str, trying) ? "" : trying);
    }
}
