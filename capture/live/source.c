/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/source.h"

#include "capture/live/hints.h"

/* A line is idle after this long. USB adapters pause for up to 16 ms in the middle of a frame. */
#define IDLE_US (250 * G_TIME_SPAN_MILLISECOND)
#define IDLE_CHARACTERS 4
/* A line with a trickle of noise is never idle, so bytes are also written once they have waited this long. */
#define NOISE_HOLD_US G_TIME_SPAN_SECOND
#define FRAME_HOLD_US (10 * G_TIME_SPAN_SECOND)

struct bms_source {
    const bms_source_spec_t *spec;
    const char *name;
    bms_serial_line_t line;
    bms_connection_t *connection;
    bms_recorder_t *recorder;
    bms_baud_search_t *search; /* NULL if the rate was given */
    bms_merge_t *merge;
    bms_status_t *status;
    bms_hints_t hints;
    int64_t read_us;
    /* Disconnections since the last byte. Only the first is reported, since a busy gateway hangs up on every call. */
    unsigned losses;
};

static bool is_probing(const bms_source_t *source)
{
    return source->search && !(source->search->found && source->line.baud == bms_baud_search_rate(source->search));
}

static void on_good_frame(bms_source_t *source, const bms_record_t *record, const bms_found_frame_t *frame)
{
    bms_hints_hear_frame(&source->hints);
    if (source->search && source->line.baud == bms_baud_search_rate(source->search) &&
        bms_baud_search_hear_frame(source->search, frame->convincing, record->time_us)) {
        bms_status_note(source->status, "found %u baud on %s (%s frames)", source->line.baud, source->name,
                        frame->framer->name);
    }
}

static void on_record(const bms_record_t *record, const bms_found_frame_t *frame, void *user_data)
{
    bms_source_t *source = user_data;
    if (frame && !frame->damaged) {
        on_good_frame(source, record, frame);
    }
    bms_record_t flagged = *record;
    flagged.flags |= is_probing(source) ? BMS_RECORD_PROBING : 0;
    bms_merge_add(source->merge, &flagged, frame);
}

bms_source_t *bms_source_open(const bms_source_spec_t *spec, bms_source_bus_t *bus, bms_merge_t *merge,
                              bms_status_t *status, GError **error)
{
    bms_source_t *source = g_new(bms_source_t, 1);
    *source = (bms_source_t){
        .spec = spec,
        .name = spec->kind == BMS_SOURCE_STDIN ? "standard input" : spec->name,
        .line = spec->line,
        .merge = merge,
        .status = status,
    };
    if (spec->finds_baud) {
        source->search = &bus->search;
        source->line.baud = bms_baud_search_rate(source->search);
    }
    source->connection = bms_connection_open(spec, &source->line, error);
    if (!source->connection) {
        g_free(source);
        return NULL;
    }
    source->recorder = bms_recorder_new(&source->line, &bus->memory, on_record, source);
    return source;
}

void bms_source_close(bms_source_t *source)
{
    bms_connection_close(source->connection);
    bms_recorder_free(source->recorder);
    g_free(source);
}

void bms_source_start(bms_source_t *source, int64_t now_us)
{
    source->hints.last_byte_us = source->read_us = now_us;
    if (source->search) {
        bms_status_note(source->status, "listening on %s, looking for the baud rate", source->name);
    } else if (source->spec->kind == BMS_SOURCE_PORT) {
        bms_status_note(source->status, "listening on %s at %u baud", source->name, source->line.baud);
    } else {
        bms_status_note(source->status, "listening on %s", source->name);
    }
}

bms_connection_t *bms_source_connection(const bms_source_t *source)
{
    return source->connection;
}

static bool is_up(const bms_source_t *source)
{
    return bms_connection_state(source->connection) == BMS_CONNECTION_UP;
}

static void note_activity(bms_source_t *source, const bms_chunk_t *chunk, int64_t now_us)
{
    if (chunk->length == 0) {
        return;
    }
    source->read_us = now_us;
    source->losses = 0;
    bms_hints_hear_bytes(&source->hints, chunk->length, now_us);
    if (source->search) {
        bms_baud_search_hear_bytes(source->search, chunk->length, now_us);
    }
}

static void report_disconnection(bms_source_t *source)
{
    if (bms_source_has_ended(source)) {
        bms_source_flush(source);
        if (source->spec->kind == BMS_SOURCE_PORT) {
            bms_status_note(source->status, "%s was closed at its other end", source->name);
        }
        return;
    }
    bms_recorder_mark_loss(source->recorder);
    if (source->losses++ == 0) {
        bms_status_note(source->status, "lost %s; waiting for it to come back", source->name);
    }
}

void bms_source_read(bms_source_t *source, int64_t now_us, GError **error)
{
    if (!is_up(source)) {
        return;
    }
    bms_chunk_t chunk;
    bms_connection_read(source->connection, &chunk, error);
    note_activity(source, &chunk, now_us);
    bms_chunk_record(&chunk, source->recorder, &source->line, now_us);
    if (!is_up(source)) {
        report_disconnection(source);
    }
}

static void write_overdue(bms_source_t *source, int64_t now_us)
{
    int64_t held_us = now_us - MIN(bms_source_held_since(source), now_us);
    if (now_us - source->read_us >= IDLE_US + bms_line_duration_us(&source->line, IDLE_CHARACTERS) ||
        held_us >= FRAME_HOLD_US + bms_line_duration_us(&source->line, BMS_MAX_FRAME_LENGTH)) {
        bms_recorder_flush(source->recorder);
    } else if (held_us >= NOISE_HOLD_US) {
        bms_recorder_flush_noise(source->recorder);
    }
}

static void follow_search(bms_source_t *source, int64_t now_us)
{
    bms_baud_search_advance(source->search, now_us);
    if (source->line.baud == bms_baud_search_rate(source->search)) {
        return;
    }
    bms_recorder_break(source->recorder);
    source->line.baud = bms_baud_search_rate(source->search);
    if (!bms_connection_configure(source->connection, &source->line, NULL)) {
        report_disconnection(source);
    }
}

static void reopen(bms_source_t *source, int64_t now_us)
{
    if (bms_connection_reopen(source->connection, &source->line, now_us) && source->losses == 1) {
        source->hints.last_byte_us = now_us;
        bms_status_note(source->status, "reopened %s; the gap is flagged in the capture", source->name);
    }
}

static void give_hints(bms_source_t *source, int64_t now_us)
{
    const char *hint = bms_silence_hint(&source->hints, source->spec, now_us);
    if (!hint && (!is_probing(source) || bms_baud_search_tried_all(source->search))) {
        hint = bms_noise_hint(&source->hints, source->spec, now_us);
    }
    if (hint) {
        bms_status_hint(source->status, source->name, hint);
    }
}

void bms_source_tick(bms_source_t *source, int64_t now_us)
{
    if (bms_source_has_ended(source)) {
        return;
    }
    write_overdue(source, now_us);
    if (source->search) {
        follow_search(source, now_us);
    }
    if (is_up(source)) {
        give_hints(source, now_us);
    } else {
        reopen(source, now_us);
    }
}

void bms_source_flush(bms_source_t *source)
{
    bms_recorder_break(source->recorder);
}

int64_t bms_source_held_since(const bms_source_t *source)
{
    return bms_recorder_held_since(source->recorder);
}

bool bms_source_has_ended(const bms_source_t *source)
{
    return bms_connection_state(source->connection) == BMS_CONNECTION_ENDED;
}

void bms_source_describe(const bms_source_t *source, GString *state)
{
    if (bms_connection_state(source->connection) == BMS_CONNECTION_DOWN) {
        g_string_append(state, "[disconnected] ");
    } else if (is_probing(source)) {
        /* The two wires of a UART try the same rate, so show it once. */
        g_autofree char *trying = g_strdup_printf("[trying %u baud] ", source->line.baud);
        g_string_append(state, g_str_has_suffix(state->str, trying) ? "" : trying);
    }
}
