/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/reader.h"

#include <inttypes.h>

#include "capture/logs/text/text.h"
#include "framing/start_bytes.h"

/* pcap counts seconds in 32 bits. */
#define MAX_TIME_US ((int64_t)UINT32_MAX * G_USEC_PER_SEC)
/* So many bytes that begin like a frame do not do so by chance. */
#define LONG_START ((size_t)8)
#define BOTH_SENDERS (1U << BMS_SENDER_HOST | 1U << BMS_SENDER_BMS)

/* Looks for frames in the bytes of one format. A format that yields none is not written. */
struct bms_frame_search {
    bms_scanner_t *scanners[BMS_LOG_STREAMS];
};

static bms_scanner_t *scanner_of(bms_log_reader_t *reader, const bms_origin_t *origin)
{
    bms_frame_search_t **search = &reader->searches[reader->format];
    if (!*search) {
        *search = g_new0(bms_frame_search_t, 1);
    }
    bms_scanner_t **scanner = &(*search)->scanners[bms_origin_stream(origin)];
    if (!*scanner) {
        *scanner = g_new(bms_scanner_t, 1);
        bms_scanner_init(*scanner, &reader->memory);
    }
    return *scanner;
}

static void count_frame(const bms_found_frame_t *frame, void *user_data)
{
    bms_format_counts_t *found = user_data;
    found->frames++;
    found->good_bytes += frame->damaged ? 0 : frame->length;
}

size_t bms_reader_open_length(const bms_log_reader_t *reader, bms_format_id_t format, const bms_origin_t *origin)
{
    const bms_frame_search_t *search = reader->searches[format];
    const bms_scanner_t *scanner = search ? search->scanners[bms_origin_stream(origin)] : NULL;
    return scanner ? (size_t)(bms_scanner_offset(scanner) - bms_scanner_likely_start(scanner)) : 0;
}

bool bms_reader_is_inside_frame(const bms_log_reader_t *reader, bms_format_id_t format, const bms_origin_t *origin)
{
    return bms_reader_open_length(reader, format, origin) > 0;
}

bms_forecast_t bms_reader_try(bms_log_reader_t *reader, const bms_origin_t *origin, const uint8_t *bytes, size_t length)
{
    bms_scanner_t scanner = *scanner_of(reader, origin);
    bms_line_memory_t memory = *scanner.memory;
    scanner.memory = &memory;
    uint64_t start = bms_scanner_offset(&scanner);
    bms_format_counts_t found = {0};
    bms_scanner_feed(&scanner, bytes, MIN(length, 2 * (size_t)BMS_MAX_FRAME_LENGTH), count_frame, &found);
    if (found.frames > 0) {
        return found.good_bytes > 0 ? BMS_WOULD_END_GOOD_FRAME : BMS_WOULD_END_DAMAGED_FRAME;
    }
    return bms_scanner_likely_start(&scanner) == start ? BMS_WOULD_BEGIN_FRAME : BMS_WOULD_BE_NOISE;
}

void bms_reader_warn(bms_log_reader_t *reader, const char *format, ...)
{
    char *warning = reader->counts->warning;
    if (*warning) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (reader->line_number) {
        g_snprintf(warning, sizeof reader->counts->warning, "line %" PRIu64 ": %s", reader->line_number, text);
    } else {
        g_strlcpy(warning, text, sizeof reader->counts->warning);
    }
}

uint8_t bms_reader_port(bms_log_reader_t *reader, const char *name, const char *end)
{
    uint32_t hash = bms_hash_text(0, name, end);
    unsigned port = 0;
    while (port < reader->port_count && reader->port_names[port] != hash) {
        port++;
    }
    if (port == reader->port_count && port < BMS_LOG_PORTS) {
        bms_copy_text(reader->port_texts[port], BMS_LOG_NAME_SIZE, name, end);
        reader->port_names[reader->port_count++] = hash;
    }
    if (port == BMS_LOG_PORTS) {
        bms_reader_warn(reader, "the log has more than %d ports; the further ones are joined to the last",
                        BMS_LOG_PORTS);
    }
    return (uint8_t)MIN(port, BMS_LOG_PORTS - 1);
}

/* A port with both directions is a bus of its own; the others are taken for taps of the first. */
static uint8_t bus_of(const bms_log_properties_t *properties, unsigned port)
{
    uint8_t bus = 0;
    for (unsigned earlier = 0; earlier < port; earlier++) {
        bus += (properties->port_senders[earlier] & BOTH_SENDERS) == BOTH_SENDERS;
    }
    return (properties->port_senders[port] & BOTH_SENDERS) == BOTH_SENDERS ? bus : 0;
}

void bms_reader_hold(bms_log_reader_t *reader)
{
    reader->holding |= 1U << reader->format;
}

static void release(bms_log_reader_t *reader, bms_format_set_t formats)
{
    bms_format_id_t reading = reader->format;
    for (bms_format_id_t format = 0; reader->holding & formats; format++) {
        if (reader->holding & formats & 1U << format) {
            reader->holding &= ~(1U << format);
            reader->format = format;
            reader->formats[format]->release(reader, reader->states[format]);
        }
    }
    reader->format = reading;
}

void bms_reader_release(bms_log_reader_t *reader)
{
    release(reader, 1U << reader->format);
}

/* Negative if there is none. */
static int64_t time_of(bms_log_reader_t *reader, bms_stamp_t stamp, int64_t earliest_us)
{
    if (stamp.kind == BMS_STAMP_NONE) {
        return -1;
    }
    int64_t time_us = bms_clock_read(&reader->clock, stamp);
    int64_t *shift_us = &reader->properties->shift_us;
    if (time_us + *shift_us < earliest_us && time_us > -MAX_TIME_US) {
        *shift_us = (earliest_us - time_us + G_USEC_PER_SEC - 1) / G_USEC_PER_SEC * G_USEC_PER_SEC;
    }
    return time_us + *shift_us < MAX_TIME_US ? time_us + *shift_us : -1;
}

/* Counts traffic; true if its format is among those to be written. */
static bool count_traffic(bms_log_reader_t *reader, size_t length)
{
    bms_format_counts_t *found = &reader->counts->formats[reader->format];
    found->bytes += length;
    return (reader->properties->chosen & 1U << reader->format) != 0;
}

void bms_reader_add_serial(bms_log_reader_t *reader, const bms_origin_t *origin, const uint8_t *bytes, size_t length)
{
    if (length == 0) {
        return;
    }
    release(reader, ~(1U << reader->format));
    bms_scanner_t *scanner = scanner_of(reader, origin);
    bms_format_counts_t *found = &reader->counts->formats[reader->format];
    if (origin->flags & BMS_RECORD_BYTES_LOST) {
        bms_scanner_break(scanner, count_frame, found);
    }
    const uint64_t frames = found->frames;
    bms_scanner_feed(scanner, bytes, length, count_frame, found);
    const bool is_inside_frame = bms_reader_is_inside_frame(reader, reader->format, origin);
    reader->framed_line = is_inside_frame || found->frames > frames ? reader->counts->lines : reader->framed_line;
    found->starts_like_frame |=
        found->bytes == 0 && length > LONG_START && bms_may_start_frame(bytes, MIN(length - 1, 2 * LONG_START));
    if (!count_traffic(reader, length)) {
        return;
    }
    if (origin->port < reader->port_count) {
        reader->properties->port_senders[origin->port] |= origin->is_device ? BOTH_SENDERS : 1U << origin->sender;
    }
    reader->properties->bluetooth_ports |= origin->flags & BMS_RECORD_BLUETOOTH ? 1U << origin->port : 0;
    int64_t time_us = time_of(reader, origin->stamp, 0);
    if (reader->setup->writer) {
        bms_serial_fragment_t fragment = {
            .stream = bms_origin_stream(origin),
            .line = reader->setup->line.baud || !reader->port_lines[origin->port].baud
                        ? reader->setup->line
                        : reader->port_lines[origin->port],
            .time_us = MAX(time_us, 0),
            .flags = origin->flags | (time_us < 0 ? BMS_RECORD_TIME_MADE_UP : 0),
            .ends_inside_frame = is_inside_frame,
            .bytes = bytes,
            .length = length,
        };
        fragment.line.bus = bus_of(reader->properties, origin->port);
        fragment.line.sender = origin->sender;
        fragment.flags |= reader->properties->bluetooth_ports >> origin->port & 1 ? BMS_RECORD_BLUETOOTH : 0;
        bms_writer_add_serial(reader->setup->writer, &fragment);
    }
}

void bms_reader_add_can(bms_log_reader_t *reader, const bms_can_frame_t *frame, bms_stamp_t stamp, const char *bus)
{
    bms_log_counts_t *counts = reader->counts;
    counts->formats[reader->format].frames++;
    counts->formats[reader->format].good_bytes += sizeof frame->id + frame->length;
    reader->can_lengths[frame->id & BMS_CAN_MAX_STANDARD_ID] = frame->length;
    if (!count_traffic(reader, sizeof frame->id + frame->length)) {
        return;
    }
    counts->can_error_frames += (frame->id & BMS_CAN_ERROR) != 0;
    int64_t time_us = time_of(reader, stamp, G_USEC_PER_SEC);
    if (reader->setup->writer) {
        bms_writer_add_can(reader->setup->writer, bus, frame, time_us);
    }
}

bool bms_reader_has_other_can(const bms_log_reader_t *reader)
{
    for (bms_format_id_t format = 0; format < BMS_FORMAT_COUNT; format++) {
        if (reader->formats[format]->kind == BMS_OUTPUT_CAN && format != reader->format &&
            reader->counts->formats[format].frames > 0) {
            return true;
        }
    }
    return false;
}

bool bms_reader_is_cut_can(bms_log_reader_t *reader, const bms_log_line_t *line, const bms_can_frame_t *frame)
{
    bool is_cut = line->lacks_newline && frame->length < reader->can_lengths[frame->id & BMS_CAN_MAX_STANDARD_ID];
    if (is_cut) {
        bms_reader_warn(reader, "left out the last frame, which seems to be cut short");
    }
    return is_cut;
}

void bms_count_line(bms_log_lines_t *lines, uint64_t number, const char *text)
{
    if (lines->count++ > 0) {
        return;
    }
    lines->first_number = number;
    if (g_strlcpy(lines->first_text, text, sizeof lines->first_text) >= sizeof lines->first_text) {
        memcpy(lines->first_text + sizeof lines->first_text - sizeof "...", "...", sizeof "...");
    }
}

void bms_reader_leave_unread(bms_log_reader_t *reader, const bms_log_line_t *line)
{
    if (reader->unread_line != reader->counts->lines) {
        reader->unread_line = reader->counts->lines;
        bms_count_line(&reader->counts->unread, line->number, line->text);
    }
}

bool bms_reader_is_over(const bms_log_reader_t *reader, const bms_log_file_t *source)
{
    return source->offset > reader->setup->stop_offset ||
           (reader->setup->writer && bms_writer_is_full(reader->setup->writer));
}

static void free_search(bms_frame_search_t *search, bool is_explicit, bms_format_counts_t *found)
{
    for (size_t i = 0; search && i < G_N_ELEMENTS(search->scanners); i++) {
        if (search->scanners[i]) {
            const bms_scanner_t *scanner = search->scanners[i];
            found->starts_like_frame |=
                is_explicit && bms_scanner_likely_start(scanner) == 0 && bms_scanner_offset(scanner) >= LONG_START;
            bms_scanner_break(search->scanners[i], count_frame, found);
            g_free(search->scanners[i]);
        }
    }
    g_free(search);
}

void bms_reader_init(bms_log_reader_t *reader, const bms_format_t *const *formats, const bms_reader_setup_t *setup,
                     bms_log_properties_t *properties, bms_log_counts_t *counts)
{
    *counts = (bms_log_counts_t){0};
    *reader = (bms_log_reader_t){.properties = properties,
                                 .counts = counts,
                                 .format = (bms_format_id_t)g_bit_nth_lsf(setup->offered, -1),
                                 .bytes = g_malloc(2 * BMS_LINE_PART_LENGTH),
                                 .joined = g_string_new(NULL),
                                 .formats = formats,
                                 .setup = setup};
    for (size_t i = 0; i < BMS_FORMAT_COUNT; i++) {
        reader->states[i] = g_malloc0(formats[i]->state_size);
    }
}

void bms_reader_finish(bms_log_reader_t *reader)
{
    release(reader, UINT32_MAX);
    for (reader->format = 0; reader->format < BMS_FORMAT_COUNT; reader->format++) {
        if (reader->formats[reader->format]->finish) {
            reader->is_forced = reader->setup->forced >> reader->format & 1;
            reader->formats[reader->format]->finish(reader, reader->states[reader->format]);
        }
    }
    for (unsigned port = 0; port < reader->port_count; port++) {
        if ((reader->properties->port_senders[port] & BOTH_SENDERS) == BOTH_SENDERS) {
            g_strlcpy(reader->counts->bus_names[bus_of(reader->properties, port)], reader->port_texts[port],
                      BMS_LOG_NAME_SIZE);
        }
    }
    bms_writer_t *writer = reader->setup->writer;
    if (writer) {
        reader->counts->reached_limit = bms_writer_is_full(writer);
        reader->counts->written = bms_writer_finish(writer);
    }
    for (size_t i = 0; i < BMS_FORMAT_COUNT; i++) {
        g_free(reader->states[i]);
        free_search(reader->searches[i], reader->formats[i]->is_explicit, &reader->counts->formats[i]);
    }
    g_free(reader->bytes);
    g_string_free(reader->joined, TRUE);
}
