/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmspoll/master.h"

#include "capture/bmspoll/timing.h"
#include "capture/live/signals.h"

/* The longest single wait, so that the progress line moves. */
#define TICK_US (250 * G_TIME_SPAN_MILLISECOND)
/* At this rate, slower traffic shows too, as bytes with line errors. */
#define LISTEN_BAUD 115200
/* Fewer bytes in a row are what a transmitter leaves when it switches off. */
#define BURST_BYTES 4
#define BURST_GAP_US (100 * G_TIME_SPAN_MILLISECOND)
/* After this much silence an unfinished frame is given up. A network stalls for longer than a USB adapter. */
#define PORT_IDLE_US (250 * G_TIME_SPAN_MILLISECOND)
#define GATEWAY_IDLE_US (600 * G_TIME_SPAN_MILLISECOND)
#define MANY_FRAMES_PAUSE_US (100 * G_TIME_SPAN_MILLISECOND)
/* Noise up to this long after a request's wait may still be a garbled answer. */
#define LATE_NOISE_US G_TIME_SPAN_SECOND
/* The first few times that noise may be another host's, listen as at the start. After that, outwait an inverter's poll.
 */
#define LONG_SUSPICIONS 3
#define LEAST_LONG_SILENCE_US (5 * G_TIME_SPAN_SECOND)
#define SHORT_SILENCE_US (2 * G_TIME_SPAN_SECOND)

static bool is_running(const bms_master_t *master)
{
    return master->state == BMS_MASTER_RUNNING;
}

static void end_as_busy(bms_master_t *master, const char *heard)
{
    if (master->error) {
        return;
    }
    const char *name = master->spec->name;
    master->state = BMS_MASTER_BUSY;
    bms_fail(&master->error,
             "someone else is talking on %s (heard %s), so nothing %s sent: requests would collide with theirs. "
             "Listen with: bmscap -i %s%s -w link.pcap",
             name, heard, master->requests ? "more is" : "was", name,
             master->spec->kind == BMS_SOURCE_PORT ? " -b auto" : "");
}

static void write_record(bms_master_t *master, const bms_record_t *record, bms_sender_t sender,
                         const bms_found_frame_t *frame)
{
    if (!master->output || master->state == BMS_MASTER_FAILED) {
        return;
    }
    bms_serial_line_t line = master->line;
    line.sender = sender;
    bms_record_t dated = *record;
    dated.line = &line;
    dated.time_us = master->last_record_us =
        MAX(record->time_us + master->clock.epoch_offset_us, master->last_record_us);
    dated.flags |= master->follows_loss ? BMS_RECORD_BYTES_LOST : 0;
    master->follows_loss = false;
    g_autoptr(GError) error = NULL;
    if (bms_rotation_write(master->output, &dated, &error)) {
        bms_status_count(&master->status, record, frame);
    } else if (!master->error && bms_rotation_reader_left(master->output)) {
        master->state = BMS_MASTER_STOPPED;
    } else if (!master->error) {
        master->state = BMS_MASTER_FAILED;
        master->error = g_steal_pointer(&error);
    }
}

static int64_t idle_us(const bms_master_t *master)
{
    return master->spec->kind == BMS_SOURCE_GATEWAY ? GATEWAY_IDLE_US : PORT_IDLE_US;
}

static void pass_on(bms_master_t *master, const bms_poll_exchange_t *exchange)
{
    if (!exchange->is_late) {
        master->noise_excused_until_us = master->clock.now_us + idle_us(master);
    }
    if (master->on_exchange) {
        master->on_exchange(exchange, master->user_data);
    }
}

/*
 * Noise right after a request may be a garbled answer, or another host at another rate. Silence tells which: a host
 * goes on talking, and noise that no request explains ends everything.
 */
static void hear_noise(bms_master_t *master, const bms_record_t *record)
{
    master->noise_bytes += record->length;
    if (record->time_us > master->noise_excused_until_us) {
        g_autofree char *heard = g_strdup_printf("%zu bytes that no request asked for", record->length);
        end_as_busy(master, heard);
    } else if (master->silent_until_us <= master->clock.now_us) {
        const bool is_long = master->suspicions++ < LONG_SUSPICIONS;
        master->silent_until_us =
            master->clock.now_us + (is_long ? MAX(master->listen_us, LEAST_LONG_SILENCE_US) : SHORT_SILENCE_US);
        master->noise_excused_until_us = MIN(master->noise_excused_until_us, master->clock.now_us + BURST_GAP_US);
        if (is_long) {
            bms_status_note(&master->status, "heard %zu bytes that fit no protocol; listening for another host",
                            record->length);
        }
    }
}

static size_t count_idle_bytes(const bms_record_t *record)
{
    size_t count = 0;
    while (count < record->length && (record->bytes[count] == 0x00 || record->bytes[count] == 0xFF)) {
        count++;
    }
    return count;
}

static void hear_good_frame(bms_master_t *master, const bms_record_t *record, const bms_found_frame_t *frame)
{
    bms_poll_exchange_t exchange;
    if (bms_ledger_take_answer(&master->ledger, frame->framer, record->bytes, record->length, record->time_us,
                               &exchange)) {
        write_record(master, record, BMS_SENDER_BMS, frame);
        pass_on(master, &exchange);
    } else {
        write_record(master, record, BMS_SENDER_UNKNOWN, frame);
        g_autofree char *heard = g_strdup_printf("a %s frame that answers no request", frame->framer->name);
        end_as_busy(master, heard);
    }
}

/* Echoes and lone bytes 00 or FF come from our own adapter, and would make the report blame the battery's line. */
static void on_record(const bms_record_t *record, const bms_found_frame_t *frame, void *user_data)
{
    bms_master_t *master = user_data;
    if (bms_ledger_take_echo(&master->ledger, record->bytes, record->length, record->time_us)) {
        master->echoes++;
        return;
    }
    if (frame && !frame->damaged && frame->length == record->length) {
        hear_good_frame(master, record, frame);
        return;
    }
    const size_t idle = count_idle_bytes(record);
    if (idle < record->length || record->length >= BURST_BYTES) {
        write_record(master, record, BMS_SENDER_BMS, frame);
    }
    if (record->length < BURST_BYTES) {
        return;
    }
    /* The first byte may be a stray one, or Modbus unit 0. */
    bms_poll_exchange_t exchange;
    for (size_t skipped = 0; skipped <= MIN(idle, 1); skipped++) {
        if (bms_ledger_take_damaged_answer(&master->ledger, record->bytes + skipped, record->length - skipped,
                                           record->time_us, &exchange)) {
            pass_on(master, &exchange);
            return;
        }
    }
    hear_noise(master, record);
}

static bool is_receiving(const bms_master_t *master)
{
    return bms_recorder_held_since(master->recorder) != INT64_MAX;
}

static void show_progress(bms_master_t *master)
{
    if (!bms_status_is_due(&master->status, master->clock.now_us)) {
        return;
    }
    if (master->output) {
        bms_status_draw(&master->status, master->state == BMS_MASTER_LOST ? "[disconnected] " : "",
                        master->clock.now_us);
    } else {
        bms_status_draw_text(&master->status, master->activity, master->clock.now_us);
    }
}

static bool is_time_to_stop(const bms_master_t *master)
{
    return bms_stop_requested() || (master->end_us && master->clock.now_us >= master->end_us) ||
           (master->output && bms_rotation_reader_left(master->output));
}

static void check_for_stop(bms_master_t *master)
{
    if ((is_running(master) || master->state == BMS_MASTER_LOST) && is_time_to_stop(master)) {
        master->state = BMS_MASTER_STOPPED;
    }
}

static void check_for_loss(bms_master_t *master)
{
    if (!is_running(master) || bms_connection_state(master->connection) == BMS_CONNECTION_UP) {
        return;
    }
    master->state = BMS_MASTER_LOST;
    bms_recorder_break(master->recorder);
    master->follows_loss = true;
}

/* Waits until `until_us` at the latest. */
static void read_chunk(bms_master_t *master, int64_t until_us, bms_chunk_t *chunk)
{
    bms_timing_wait(&master->clock, master->connection, CLAMP(until_us - master->clock.now_us, 0, TICK_US));
    bms_connection_read(master->connection, chunk, NULL);
    check_for_loss(master);
    show_progress(master);
}

static void receive(bms_master_t *master, int64_t until_us)
{
    const int64_t give_up_us = master->last_byte_us + idle_us(master);
    bms_chunk_t chunk;
    read_chunk(master, is_receiving(master) ? give_up_us : until_us, &chunk);
    bms_chunk_record(&chunk, master->recorder, &master->line, master->clock.now_us);
    if (chunk.length > 0) {
        master->last_byte_us = master->clock.now_us;
    } else if (is_receiving(master) && master->clock.now_us >= give_up_us) {
        bms_recorder_break(master->recorder);
    }
}

static void set_baud(bms_master_t *master, uint32_t baud)
{
    if (master->spec->kind != BMS_SOURCE_PORT || master->line.baud == baud || !is_running(master)) {
        return;
    }
    master->line.baud = baud;
    if (!bms_connection_configure(master->connection, &master->line, &master->error)) {
        master->state = BMS_MASTER_FAILED;
    }
}

static uint32_t listen_baud(const bms_source_spec_t *spec)
{
    return spec->kind == BMS_SOURCE_PORT ? MAX(spec->line.baud, LISTEN_BAUD) : spec->line.baud;
}

bms_master_t *bms_master_open(const bms_source_spec_t *spec, int64_t listen_us, GError **error)
{
    bms_serial_line_t line = spec->line;
    line.baud = listen_baud(spec);
    bms_connection_t *connection = bms_connection_open(spec, &line, error);
    if (!connection) {
        return NULL;
    }
    bms_master_t *master = g_new0(bms_master_t, 1);
    master->spec = spec;
    master->listen_us = listen_us;
    master->connection = connection;
    master->line = line;
    master->recorder = bms_recorder_new(&master->line, &master->memory, on_record, master);
    bms_scanner_init(&master->sent, &master->memory);
    bms_timing_wait(&master->clock, connection, 0);
    bms_status_init(&master->status, false, (bms_note_sink_t){0}, master->clock.now_us);
    return master;
}

void bms_master_close(bms_master_t *master)
{
    bms_connection_close(master->connection);
    bms_recorder_free(master->recorder);
    g_clear_error(&master->error);
    g_free(master);
}

/* The rate is probably wrong, so this counts bytes and looks for no frames. */
void bms_master_listen(bms_master_t *master)
{
    set_baud(master, listen_baud(master->spec));
    int64_t until_us = master->clock.now_us + master->listen_us;
    size_t burst = 0;
    do {
        g_snprintf(master->activity, sizeof master->activity, "listening for other hosts, %.0f s to go",
                   (double)(until_us - master->clock.now_us) / G_USEC_PER_SEC);
        bms_chunk_t chunk;
        read_chunk(master, until_us, &chunk);
        if (chunk.length > 0) {
            burst = chunk.length + (master->clock.now_us - master->last_byte_us <= BURST_GAP_US ? burst : 0);
            master->last_byte_us = master->clock.now_us;
            until_us = MAX(until_us, master->clock.now_us + BURST_GAP_US);
        }
        if (burst >= BURST_BYTES) {
            end_as_busy(master, "traffic while listening");
        }
        check_for_stop(master);
    } while (is_running(master) && master->clock.now_us < until_us);
}

static int64_t clear_at(const bms_master_t *master, int64_t pause_us)
{
    return MAX(master->last_byte_us + pause_us, master->silent_until_us);
}

/* It reads at least once, so that bytes which have just come in always keep a request back. */
static void wait_until_clear(bms_master_t *master, int64_t earliest_us, int64_t pause_us)
{
    for (bool is_clear = false; is_running(master) && !is_clear;) {
        receive(master, MAX(earliest_us, clear_at(master, pause_us)));
        check_for_stop(master);
        is_clear = !is_receiving(master) && master->clock.now_us >= MAX(earliest_us, clear_at(master, pause_us));
    }
}

void bms_master_idle(bms_master_t *master, int64_t duration_us)
{
    wait_until_clear(master, master->clock.now_us + duration_us, 0);
}

static void keep_frame(const bms_found_frame_t *frame, void *kept)
{
    *(bms_found_frame_t *)kept = *frame;
}

static void send_request(bms_master_t *master, const bms_poll_request_t *request)
{
    uint8_t bytes[BMS_MAX_REQUEST_LENGTH];
    const size_t length = bms_request_build(request, bytes);
    if (!bms_connection_send(master->connection, bytes, length)) {
        check_for_loss(master);
        return;
    }
    master->requests++;
    bms_ledger_add(&master->ledger, request, master->clock.now_us);
    bms_found_frame_t frame = {0};
    bms_scanner_feed(&master->sent, bytes, length, keep_frame, &frame);
    bms_scanner_break(&master->sent, keep_frame, &frame);
    const bms_record_t record = {.time_us = master->clock.now_us, .bytes = bytes, .length = length};
    write_record(master, &record, BMS_SENDER_HOST, frame.framer ? &frame : NULL);
}

void bms_master_ask(bms_master_t *master, const bms_poll_request_t *request, int64_t wait_us)
{
    const int64_t pause_us = request->protocol->pause_ms * G_TIME_SPAN_MILLISECOND;
    wait_until_clear(master, 0, MAX(master->pause_us, pause_us));
    set_baud(master, request->baud);
    if (!is_running(master)) {
        return;
    }
    /* The waits are made for 9600 baud and up, where sending takes next to no time. */
    const int64_t sending_us =
        master->line.baud < 9600 ? bms_line_duration_us(&master->line, BMS_MAX_REQUEST_LENGTH) : 0;
    int64_t until_us = master->clock.now_us + sending_us + wait_us;
    master->noise_excused_until_us = until_us + LATE_NOISE_US;
    master->pause_us = request->read->flags & BMS_READ_MANY_FRAMES ? MANY_FRAMES_PAUSE_US : pause_us;
    send_request(master, request);

    while (is_running(master) && !master->ledger.entries[0].answered_us && master->clock.now_us < until_us) {
        receive(master, until_us);
        /* A capture should not end in a request whose answer was on its way. */
        if (is_time_to_stop(master)) {
            until_us = MIN(until_us, master->clock.now_us + G_TIME_SPAN_SECOND);
        }
    }
    /* An answer may have begun just in time, or have more frames. */
    while (is_running(master) &&
           (is_receiving(master) || master->clock.now_us < master->last_byte_us + master->pause_us) &&
           !(is_time_to_stop(master) && master->clock.now_us > until_us + G_TIME_SPAN_SECOND)) {
        receive(master, master->last_byte_us + master->pause_us);
    }
}

void bms_master_recover(bms_master_t *master)
{
    const char *name = master->spec->name;
    if (bms_connection_state(master->connection) == BMS_CONNECTION_ENDED) {
        master->state = BMS_MASTER_FAILED;
        bms_fail(&master->error, "%s was closed at its other end", name);
        return;
    }
    bms_status_note(&master->status, "lost %s; waiting for it to come back", name);
    while (master->state == BMS_MASTER_LOST) {
        bms_chunk_t chunk;
        read_chunk(master, master->clock.now_us + TICK_US, &chunk);
        check_for_stop(master);
        if (master->state == BMS_MASTER_LOST &&
            bms_connection_reopen(master->connection, &master->line, master->clock.now_us)) {
            master->state = BMS_MASTER_RUNNING;
            bms_status_note(&master->status, "reopened %s; listening before the next request", name);
            bms_ledger_clear(&master->ledger);
            bms_master_listen(master);
        }
    }
}
