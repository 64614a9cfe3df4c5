/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A frame may be finished only after others have passed in the other direction, and time stamps are too coarse to
 * sort by. So the recorders are given each fragment's number for its time, and records wait here for their turn.
 */
#include "capture/logs/writer.h"

#include <string.h>

#include "capture/output/recorder.h"

/* An unfinished frame holds up later records for at most this many fragments or bytes; then it is written as it is. */
#define FRAGMENT_WINDOW 8192
#define MAX_WAITING_BYTES ((size_t)256 * 1024)
#define MADE_UP_STEP_US 1000

typedef struct {
    bms_writer_t *writer;
    bms_recorder_t *recorder;
    bms_serial_line_t line;
    bool is_inside_frame;
} stream_t;

typedef struct {
    bms_record_t record;
    bool is_frame;
    bool is_damaged;
} finished_t;

typedef struct {
    finished_t finished;
    uint8_t bytes[];
} waiting_t;

struct bms_writer {
    bms_spool_t *spool;
    uint64_t limit;
    bms_written_t written;
    stream_t streams[BMS_LOG_STREAMS]; /* in the order of their first use */
    stream_t *streams_by_number[BMS_LOG_STREAMS];
    size_t stream_count;
    stream_t *latest_stream;
    bms_line_memory_t memories[BMS_LOG_PORTS]; /* by bus */
    GQueue waiting;                            /* of waiting_t, by fragment number */
    size_t waiting_bytes;
    int64_t fragment_count;
    int64_t fragment_times_us[FRAGMENT_WINDOW];
    int64_t latest_time_us;
    int64_t made_up_step_us;
    bool has_real_times;
};

bms_writer_t *bms_writer_new(bms_spool_t *spool, uint64_t limit)
{
    bms_writer_t *writer = g_new0(bms_writer_t, 1);
    writer->spool = spool;
    writer->limit = limit ? limit : UINT64_MAX;
    return writer;
}

bool bms_writer_is_full(const bms_writer_t *writer)
{
    return writer->written.records >= writer->limit;
}

/* Time never runs backwards. A log without any times is spaced out, by the baud rate if that is known. */
static void set_time(bms_writer_t *writer, bms_record_t *record)
{
    int64_t time_us = writer->fragment_times_us[record->time_us % FRAGMENT_WINDOW];
    if (time_us < writer->latest_time_us) {
        record->flags |= BMS_RECORD_TIME_MADE_UP;
    }
    writer->has_real_times |= time_us > 0 || !(record->flags & BMS_RECORD_TIME_MADE_UP);
    int64_t earliest_us = writer->latest_time_us + (writer->has_real_times ? 0 : writer->made_up_step_us);
    record->time_us = writer->latest_time_us = MAX(time_us, earliest_us);
    writer->made_up_step_us = bms_line_duration_us(record->line, record->length) + MADE_UP_STEP_US;
}

static void write_finished(bms_writer_t *writer, finished_t *finished)
{
    if (bms_writer_is_full(writer)) {
        return;
    }
    set_time(writer, &finished->record);
    bms_spool_add_serial(writer->spool, &finished->record);
    writer->written.records++;
    writer->written.frames += finished->is_frame;
    writer->written.damaged_frames += finished->is_damaged;
    writer->written.noise_bytes += finished->is_frame ? 0 : finished->record.length;
    writer->written.made_up_times += (finished->record.flags & BMS_RECORD_TIME_MADE_UP) != 0;
}

/* The number of the oldest fragment of which a recorder other than `except`'s still holds bytes. */
static int64_t oldest_held(const bms_writer_t *writer, const stream_t *except)
{
    int64_t oldest = INT64_MAX;
    for (const stream_t *stream = writer->streams; stream < writer->streams + writer->stream_count; stream++) {
        int64_t held = stream == except ? INT64_MAX : bms_recorder_held_since(stream->recorder);
        oldest = MIN(oldest, held);
    }
    return oldest;
}

static void make_wait(bms_writer_t *writer, const finished_t *finished)
{
    waiting_t *waiting = g_malloc(sizeof *waiting + finished->record.length);
    waiting->finished = *finished;
    waiting->finished.record.bytes = memcpy(waiting->bytes, finished->record.bytes, finished->record.length);
    GList *before = writer->waiting.tail;
    while (before && ((waiting_t *)before->data)->finished.record.time_us > finished->record.time_us) {
        before = before->prev;
    }
    g_queue_insert_after(&writer->waiting, before, waiting);
    writer->waiting_bytes += finished->record.length;
}

static void on_record(const bms_record_t *record, const bms_found_frame_t *frame, void *user_data)
{
    stream_t *stream = user_data;
    bms_writer_t *writer = stream->writer;
    finished_t finished = {.record = *record, .is_frame = frame != NULL, .is_damaged = frame && frame->damaged};
    finished.record.line = &stream->line;
    if (writer->waiting.length == 0 && record->time_us < oldest_held(writer, stream)) {
        write_finished(writer, &finished);
    } else {
        make_wait(writer, &finished);
    }
}

static void write_waiting(bms_writer_t *writer)
{
    int64_t oldest = writer->waiting.length ? oldest_held(writer, NULL) : 0;
    for (waiting_t *first; (first = g_queue_peek_head(&writer->waiting)) && first->finished.record.time_us <= oldest;) {
        writer->waiting_bytes -= first->finished.record.length;
        write_finished(writer, &first->finished);
        g_free(g_queue_pop_head(&writer->waiting));
    }
}

static void flush_held_before(bms_writer_t *writer, int64_t fragment)
{
    for (size_t i = 0; i < writer->stream_count; i++) {
        if (bms_recorder_held_since(writer->streams[i].recorder) < fragment) {
            bms_recorder_flush(writer->streams[i].recorder);
        }
    }
    write_waiting(writer);
}

static stream_t *stream_of(bms_writer_t *writer, const bms_serial_fragment_t *fragment)
{
    static const bms_serial_line_t timeless_line; /* without a rate, a recorder leaves fragment numbers as they are */
    stream_t **stream = &writer->streams_by_number[fragment->stream];
    if (!*stream) {
        *stream = &writer->streams[writer->stream_count++];
        (*stream)->writer = writer;
        (*stream)->recorder =
            bms_recorder_new(&timeless_line, &writer->memories[fragment->line.bus], on_record, *stream);
    }
    if ((*stream)->line.baud != fragment->line.baud) {
        flush_held_before(writer, INT64_MAX);
    }
    (*stream)->line = fragment->line;
    return *stream;
}

void bms_writer_add_serial(bms_writer_t *writer, const bms_serial_fragment_t *fragment)
{
    stream_t *stream = stream_of(writer, fragment);
    stream_t *previous = writer->latest_stream;
    if (previous && previous != stream && !previous->is_inside_frame) {
        bms_recorder_flush(previous->recorder); /* noise belongs where it was heard */
    }
    if (fragment->flags & BMS_RECORD_BYTES_LOST) {
        bms_recorder_mark_loss(stream->recorder);
    }
    if (writer->waiting_bytes > MAX_WAITING_BYTES) {
        flush_held_before(writer, oldest_held(writer, NULL) + 1);
    }
    int64_t number = writer->fragment_count++;
    if (number % (FRAGMENT_WINDOW / 4) == 0) {
        flush_held_before(writer, number - FRAGMENT_WINDOW * 3 / 4);
    }
    writer->fragment_times_us[number % FRAGMENT_WINDOW] = fragment->time_us;
    bms_recorder_feed(stream->recorder, fragment->bytes, fragment->length, number,
                      fragment->flags & ~BMS_RECORD_BYTES_LOST);
    stream->is_inside_frame = fragment->ends_inside_frame;
    writer->latest_stream = stream;
    write_waiting(writer);
}

void bms_writer_add_can(bms_writer_t *writer, const char *bus, const bms_can_frame_t *frame, int64_t time_us)
{
    if (bms_writer_is_full(writer)) {
        return;
    }
    if (time_us < 0) {
        /* SocketCAN has no flag for a made-up time, so the first second of 1970 stands for one. */
        time_us = (int64_t)MIN(writer->written.made_up_times, G_USEC_PER_SEC - 1);
        writer->written.made_up_times++;
    }
    bms_can_frame_t packet = *frame;
    packet.id = GUINT32_TO_BE(frame->id);
    size_t data_length = frame->fd_flags ? BMS_CAN_FD_LENGTH : BMS_CAN_CLASSIC_LENGTH;
    bms_spool_add_can(writer->spool, bus, time_us, (const uint8_t *)&packet,
                      offsetof(bms_can_frame_t, data) + data_length);
    writer->written.records++;
    writer->written.frames++;
}

bms_written_t bms_writer_finish(bms_writer_t *writer)
{
    for (size_t i = 0; i < writer->stream_count; i++) {
        bms_recorder_mark_loss(writer->streams[i].recorder); /* frees the frames behind a start that never ended */
    }
    write_waiting(writer);
    for (size_t i = 0; i < writer->stream_count; i++) {
        bms_recorder_free(writer->streams[i].recorder);
    }
    bms_written_t written = writer->written;
    g_free(writer);
    return written;
}
