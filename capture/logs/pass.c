/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/pass.h"

#include <inttypes.h>

#include "capture/logs/loose.h"

/* pcap counts seconds in 32 bits. */
#define MAX_TIME_US ((int64_t)UINT32_MAX * G_USEC_PER_SEC)
#define BOTH_SENDERS (1U << BMS_SENDER_HOST | 1U << BMS_SENDER_BMS)

const bms_format_t *const bms_formats[BMS_FORMAT_COUNT] = {
#define BMS_LOG_FORMAT(name) &bms_format_##name,
#include "capture/logs/formats.def"
#undef BMS_LOG_FORMAT
};

/* Looks for frames in what one format reads, whether or not that is written. */
struct bms_probe {
    bms_line_memory_t memory;
    bms_scanner_t *scanners[BMS_LOG_STREAMS];
};

static bms_scanner_t *scanner_of(bms_pass_t *pass, const bms_origin_t *origin)
{
    bms_probe_t **probe = &pass->probes[pass->format];
    if (!*probe) {
        *probe = g_new0(bms_probe_t, 1);
    }
    bms_scanner_t **scanner = &(*probe)->scanners[bms_origin_stream(origin)];
    if (!*scanner) {
        *scanner = g_new(bms_scanner_t, 1);
        bms_scanner_init(*scanner, &(*probe)->memory);
    }
    return *scanner;
}

static void count_frame(const bms_found_frame_t *frame, void *user_data)
{
    bms_tally_t *tally = user_data;
    tally->frames++;
    tally->good_bytes += frame->damaged ? 0 : frame->length;
}

bool bms_pass_is_inside_frame(const bms_pass_t *pass, bms_format_id_t format, const bms_origin_t *origin)
{
    const bms_probe_t *probe = pass->probes[format];
    const bms_scanner_t *scanner = probe ? probe->scanners[bms_origin_stream(origin)] : NULL;
    return scanner && bms_scanner_likely_start(scanner) < bms_scanner_offset(scanner);
}

bms_prospect_t bms_pass_try(bms_pass_t *pass, const bms_origin_t *origin, const uint8_t *bytes, size_t length)
{
    bms_scanner_t scanner = *scanner_of(pass, origin);
    bms_line_memory_t memory = *scanner.memory;
    scanner.memory = &memory;
    uint64_t start = bms_scanner_offset(&scanner);
    bms_tally_t tally = {0};
    bms_scanner_feed(&scanner, bytes, MIN(length, 2 * (size_t)BMS_MAX_FRAME_LENGTH), count_frame, &tally);
    if (tally.frames > 0) {
        return tally.good_bytes > 0 ? BMS_WOULD_END_GOOD_FRAME : BMS_WOULD_END_DAMAGED_FRAME;
    }
    return bms_scanner_likely_start(&scanner) == start ? BMS_WOULD_BEGIN_FRAME : BMS_WOULD_BE_NOISE;
}

void bms_pass_warn(bms_pass_t *pass, const char *format, ...)
{
    char *warning = pass->findings->warning;
    if (*warning) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (pass->line_number) {
        g_snprintf(warning, sizeof pass->findings->warning, "line %" PRIu64 ": %s", pass->line_number, text);
    } else {
        g_strlcpy(warning, text, sizeof pass->findings->warning);
    }
}

uint8_t bms_pass_port(bms_pass_t *pass, const char *name, const char *end)
{
    uint32_t hash = bms_hash_text(0, name, end);
    unsigned port = 0;
    while (port < pass->port_count && pass->port_names[port] != hash) {
        port++;
    }
    if (port == pass->port_count && port < BMS_LOG_PORTS) {
        pass->port_names[pass->port_count++] = hash;
    }
    return (uint8_t)MIN(port, BMS_LOG_PORTS - 1);
}

/* A port with both directions is a bus of its own; the others are taken for taps of the first. */
static uint8_t bus_of(const bms_traits_t *traits, unsigned port)
{
    uint8_t bus = 0;
    for (unsigned earlier = 0; earlier < port; earlier++) {
        bus += (traits->port_senders[earlier] & BOTH_SENDERS) == BOTH_SENDERS;
    }
    return (traits->port_senders[port] & BOTH_SENDERS) == BOTH_SENDERS ? bus : 0;
}

void bms_pass_hold(bms_pass_t *pass)
{
    pass->holding |= 1U << pass->format;
}

static void release(bms_pass_t *pass, bms_format_set_t formats)
{
    bms_format_id_t reading = pass->format;
    for (bms_format_id_t format = 0; pass->holding & formats; format++) {
        if (pass->holding & formats & 1U << format) {
            pass->holding &= ~(1U << format);
            pass->format = format;
            bms_formats[format]->release(pass, pass->states[format]);
        }
    }
    pass->format = reading;
}

void bms_pass_release(bms_pass_t *pass)
{
    release(pass, 1U << pass->format);
}

/* Negative if there is none. */
static int64_t time_of(bms_pass_t *pass, bms_stamp_t stamp, int64_t earliest_us)
{
    if (stamp.kind == BMS_STAMP_NONE) {
        return -1;
    }
    int64_t time_us = bms_clock_read(&pass->clock, stamp);
    int64_t *shift_us = &pass->traits->shift_us;
    if (time_us + *shift_us < earliest_us && time_us > -MAX_TIME_US) {
        *shift_us = (earliest_us - time_us + G_USEC_PER_SEC - 1) / G_USEC_PER_SEC * G_USEC_PER_SEC;
    }
    return time_us + *shift_us < MAX_TIME_US ? time_us + *shift_us : -1;
}

/* Counts traffic; true if its format is among those to be written. */
static bool count_traffic(bms_pass_t *pass, size_t length)
{
    bms_tally_t *tally = &pass->findings->formats[pass->format];
    tally->first_line = tally->first_line ? tally->first_line : pass->line_number;
    tally->bytes += length;
    return (pass->traits->chosen & 1U << pass->format) != 0;
}

void bms_pass_add_serial(bms_pass_t *pass, const bms_origin_t *origin, const uint8_t *bytes, size_t length)
{
    if (length == 0) {
        return;
    }
    release(pass, ~(1U << pass->format));
    bms_scanner_t *scanner = scanner_of(pass, origin);
    bms_tally_t *tally = &pass->findings->formats[pass->format];
    if (origin->flags & BMS_RECORD_BYTES_LOST) {
        bms_scanner_break(scanner, count_frame, tally);
    }
    bms_scanner_feed(scanner, bytes, length, count_frame, tally);
    if (!count_traffic(pass, length)) {
        return;
    }
    pass->traits->port_senders[origin->port] |= origin->port < pass->port_count ? 1U << origin->sender : 0;
    int64_t time_us = time_of(pass, origin->stamp, 0);
    if (pass->setup->writer) {
        bms_serial_piece_t piece = {
            .stream = bms_origin_stream(origin),
            .line = pass->setup->line.baud || !pass->port_lines[origin->port].baud ? pass->setup->line
                                                                                   : pass->port_lines[origin->port],
            .time_us = MAX(time_us, 0),
            .flags = origin->flags | (time_us < 0 ? BMS_RECORD_TIME_MADE_UP : 0),
            .ends_inside_frame = bms_pass_is_inside_frame(pass, pass->format, origin),
            .bytes = bytes,
            .length = length,
        };
        piece.line.bus = bus_of(pass->traits, origin->port);
        piece.line.sender = origin->sender;
        bms_writer_add_serial(pass->setup->writer, &piece);
    }
}

void bms_pass_add_can(bms_pass_t *pass, const bms_can_frame_t *frame, bms_stamp_t stamp, uint32_t bus)
{
    bms_findings_t *findings = pass->findings;
    findings->formats[pass->format].frames++;
    findings->formats[pass->format].good_bytes += sizeof frame->id + frame->length;
    if (!count_traffic(pass, sizeof frame->id + frame->length)) {
        return;
    }
    if (findings->can_buses == 0) {
        findings->can_buses = 1;
        pass->first_can_bus = bus;
    } else if (bus != pass->first_can_bus) {
        bms_pass_warn(pass, "a second CAN bus begins; the capture cannot tell buses apart, so filter the log first "
                            "if they use the same identifiers");
    }
    int64_t time_us = time_of(pass, stamp, G_USEC_PER_SEC);
    if (pass->setup->writer) {
        bms_writer_add_can(pass->setup->writer, frame, time_us);
    }
}

bool bms_pass_is_over(const bms_pass_t *pass, const bms_log_file_t *source)
{
    return source->offset > pass->setup->stop_offset ||
           (pass->setup->writer && bms_writer_is_full(pass->setup->writer));
}

static bool offer_to(bms_pass_t *pass, const bms_log_line_t *line, bms_format_set_t formats)
{
    for (bms_format_id_t format = 0; formats >> format; format++) {
        pass->format = format;
        if (formats >> format & 1 && bms_formats[format]->read_line(pass, line, pass->states[format])) {
            pass->findings->formats[format].lines += !line->is_later_part;
            return true;
        }
    }
    return false;
}

static void offer_line(bms_pass_t *pass, const bms_log_line_t *line)
{
    pass->line_number = line->number;
    pass->findings->lines += !line->is_later_part;
    /* A format that is waiting for the rest of something gets the first look. */
    bms_format_set_t waiting = pass->holding;
    if (!offer_to(pass, line, waiting) && !offer_to(pass, line, pass->setup->offered & ~waiting)) {
        bms_note_heading(pass, line);
    }
}

static bool read_text(bms_pass_t *pass, bms_log_file_t *source, GError **error)
{
    GError *failure = NULL;
    bms_lines_t *lines = bms_lines_new(source);
    for (bms_log_line_t line; !bms_pass_is_over(pass, source) && bms_lines_next(lines, &line, &failure);) {
        if (*line.text) {
            offer_line(pass, &line);
        }
    }
    bms_lines_free(lines);
    release(pass, UINT32_MAX);
    if (failure) {
        g_propagate_error(error, failure);
    }
    return !failure;
}

static void free_probe(bms_probe_t *probe, bms_tally_t *tally)
{
    for (size_t i = 0; probe && i < G_N_ELEMENTS(probe->scanners); i++) {
        if (probe->scanners[i]) {
            bms_scanner_break(probe->scanners[i], count_frame, tally);
            g_free(probe->scanners[i]);
        }
    }
    g_free(probe);
}

bool bms_run_pass(bms_log_file_t *source, const bms_pass_setup_t *setup, bms_traits_t *traits, bms_findings_t *findings,
                  GError **error)
{
    *findings = (bms_findings_t){0};
    bms_pass_t pass = {.traits = traits,
                       .findings = findings,
                       .is_forced = setup->is_forced,
                       .format = (bms_format_id_t)g_bit_nth_lsf(setup->offered, -1),
                       .bytes = g_malloc(2 * BMS_LINE_PART_LENGTH),
                       .joined = g_string_new(NULL),
                       .setup = setup};
    for (size_t i = 0; i < BMS_FORMAT_COUNT; i++) {
        pass.states[i] = g_malloc0(bms_formats[i]->state_size);
    }
    bms_log_file_rewind(source);
    const bms_format_t *first = bms_formats[pass.format];
    bool done = first->read_file ? first->read_file(&pass, source, error) : read_text(&pass, source, error);
    if (setup->writer) {
        findings->reached_limit = bms_writer_is_full(setup->writer);
        findings->written = bms_writer_finish(setup->writer);
    }
    for (size_t i = 0; i < BMS_FORMAT_COUNT; i++) {
        g_free(pass.states[i]);
        free_probe(pass.probes[i], &findings->formats[i]);
    }
    g_free(pass.bytes);
    g_string_free(pass.joined, TRUE);
    return done;
}
