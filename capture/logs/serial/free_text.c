/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/serial/free_text.h"

#include "capture/logs/serial/devices.h"
#include "capture/logs/serial/reprints.h"
#include "capture/logs/text/text.h"
#include "framing/start_bytes.h"

/* Fewer bytes are no frame, and may well be a count or a date. */
#define SHORTEST_FRAME 4
/* More bytes than a MAC address or a packed date has. */
#define LONG_FRAGMENT 8
#define HIGHEST_USUAL_MODBUS_UNIT 0x10
#define MAX_HEADING_LENGTH 160

static bms_label_t read_label(bms_log_reader_t *reader, const bms_log_line_t *line, const char *start, const char *end)
{
    uint64_t *arrow_depth = &reader->properties->arrow_depth;
    bms_label_t label = bms_read_label(start, end, *arrow_depth > 0);
    if (label.stamp.kind == BMS_STAMP_NONE || line->stamp.kind > BMS_STAMP_SECONDS) {
        label.stamp = line->stamp;
    }
    if (label.has_left_arrow && !label.has_other_words && !label.has_number && *arrow_depth == 0) {
        *arrow_depth = line->quote_depth + 1;
    }
    if (label.sender == BMS_SENDER_UNKNOWN && *arrow_depth > 0 && line->quote_depth >= *arrow_depth) {
        label.sender = BMS_SENDER_HOST;
        label.ends_in_direction = !label.has_other_words;
        label.hash = label.hash * 33 + '>';
    }
    return label;
}

static bool is_bare(const bms_label_t *label)
{
    return !label->has_other_words && label->sender == BMS_SENDER_UNKNOWN;
}

bms_label_t bms_label_between(bms_log_reader_t *reader, const bms_log_line_t *line, const char *start, const char *end)
{
    bms_label_t label = read_label(reader, line, start, end);
    if (label.hash) {
        bms_name_device(reader, &label, start, end);
    }
    return label;
}

bms_origin_t bms_origin_of(const bms_log_reader_t *reader, const bms_label_t *label)
{
    const bms_free_text_t *state = &reader->free_text;
    bool has_stamp = label->stamp.kind != BMS_STAMP_NONE;
    bool is_inside_frame = bms_reader_is_inside_frame(reader, reader->format, &state->origin);
    bool follows_data = bms_reader_follows(reader, state->data_line);
    bool is_next_under_heading =
        state->is_under_heading && label->hash == state->label.hash && (is_inside_frame || follows_data);
    bool runs_on = is_next_under_heading || (is_bare(label) && (is_inside_frame || (!has_stamp && follows_data)));
    /* "Received 18 bytes" in the middle of a frame that had no direction is another message. */
    bool is_stray = runs_on && is_inside_frame && state->origin.sender == BMS_SENDER_UNKNOWN &&
                    state->heading.stamp.kind == BMS_STAMP_NONE;
    /* A line that names no device is about the last one that was named. */
    const bms_origin_t same_device = {.port = state->origin.is_device ? state->origin.port : 0,
                                      .is_device = state->origin.is_device};
    bms_origin_t origin = state->has_heading && !is_stray ? state->heading : runs_on ? state->origin : same_device;
    origin.stamp = has_stamp ? label->stamp : origin.stamp;
    origin.sender = label->sender != BMS_SENDER_UNKNOWN ? label->sender : origin.sender;
    origin.port = label->is_device ? label->port : origin.port;
    origin.is_device |= label->is_device;
    origin.flags = label->is_bluetooth ? BMS_RECORD_BLUETOOTH : origin.flags & BMS_RECORD_BLUETOOTH;
    return origin;
}

void bms_free_text_add(bms_log_reader_t *reader, const bms_origin_t *origin, const bms_label_t *label,
                       const bms_candidate_t *candidate)
{
    bms_free_text_t *state = &reader->free_text;
    const bool is_new = bms_add_unless_reprinted(reader, origin, label, candidate->bytes, candidate->length);
    bms_note_device(reader, label, origin->sender, candidate->bytes, candidate->length, is_new);
    if (!is_new) {
        return;
    }
    state->origin = *origin;
    state->is_under_heading =
        label->hash && label->sender == BMS_SENDER_UNKNOWN && origin->sender != BMS_SENDER_UNKNOWN;
    state->has_heading = false;
    state->data_line = reader->counts->lines;
    state->style = candidate->style || state->format != reader->format ? candidate->style : state->style;
    state->format = reader->format;
    state->label = *label;
    state->data_labels[origin->sender] = label->hash ? label->hash : state->data_labels[origin->sender];
}

bool bms_take_uncertain(bms_log_reader_t *reader)
{
    reader->counts->uncertain_fragments++;
    return bms_log_has(reader, BMS_LOG_UNCERTAIN_IS_DATA);
}

/* The evidence that needs no look at the bytes. */
static bool is_data_by_form(const bms_log_reader_t *reader, const bms_log_line_t *line, const bms_label_t *label,
                            const bms_origin_t *origin, const bms_candidate_t *candidate)
{
    const bms_free_text_t *state = &reader->free_text;
    bool keeps_style = state->format == reader->format && (!candidate->style || candidate->style == state->style);
    bool follows_data = keeps_style && bms_reader_follows(reader, state->data_line);
    if (line->is_later_part && follows_data) {
        return true;
    }
    if (candidate->precedes_text && candidate->length < LONG_FRAGMENT) {
        return false;
    }
    if (keeps_style && label->hash && label->hash == state->data_labels[origin->sender] &&
        (label->has_other_words || label->sender != BMS_SENDER_UNKNOWN || candidate->length >= SHORTEST_FRAME)) {
        return true;
    }
    /* Bluetooth stacks say much between the direction and the bytes, as in "RX BLE data (start):". */
    bool is_notified = label->is_bluetooth && label->sender == BMS_SENDER_BMS && candidate->is_distinct &&
                       reader->free_text.origin.sender == BMS_SENDER_HOST;
    bool is_announced = is_notified || label->ends_in_direction || (state->has_heading && is_bare(label));
    if (!is_announced && !is_bare(label)) {
        return false;
    }
    bool is_next_row = follows_data && candidate->length == state->histories[state->origin.sender].fragment_length;
    return candidate->is_distinct || (is_announced && candidate->is_no_count) ||
           (keeps_style && candidate->length >= LONG_FRAGMENT &&
            (is_next_row || bms_reader_is_inside_frame(reader, reader->format, origin)));
}

/* Whether the bytes begin, continue or end a frame. What is too short to be sure of is left to the checksums. */
static bool is_data_by_content(bms_log_reader_t *reader, const bms_label_t *label, const bms_origin_t *origin,
                               const bms_candidate_t *candidate)
{
    bool is_related = is_bare(label) || label->sender != BMS_SENDER_UNKNOWN ||
                      label->hash == reader->free_text.data_labels[origin->sender];
    bool is_inside_frame = bms_reader_is_inside_frame(reader, reader->format, origin);
    bool may_continue = is_related && is_inside_frame;
    bool may_start = bms_may_start_frame(candidate->bytes, candidate->length);
    bool keeps_style = !candidate->style || !reader->free_text.style || candidate->style == reader->free_text.style;
    if ((may_start && candidate->length >= LONG_FRAGMENT) ||
        (may_continue && keeps_style && bms_log_has(reader, BMS_LOG_UNCERTAIN_IS_DATA))) {
        return true;
    }
    if (may_continue || candidate->length >= SHORTEST_FRAME) {
        bms_forecast_t outcome = bms_reader_try(reader, origin, candidate->bytes, candidate->length);
        bool is_whole = outcome == BMS_WOULD_END_DAMAGED_FRAME && may_start && !is_inside_frame;
        if (outcome == BMS_WOULD_END_GOOD_FRAME || is_whole) {
            return true;
        }
        /* The last line of a damaged frame, unless it is what damages it. */
        if (outcome == BMS_WOULD_END_DAMAGED_FRAME && may_continue && candidate->is_no_count) {
            return true;
        }
        may_start |= outcome == BMS_WOULD_BEGIN_FRAME;
        if (may_start && is_related && candidate->length >= LONG_FRAGMENT &&
            candidate->style == reader->free_text.style) {
            return true;
        }
    }
    may_start |= is_related && candidate->length < SHORTEST_FRAME && candidate->bytes[0] <= HIGHEST_USUAL_MODBUS_UNIT;
    return keeps_style && (may_continue || (may_start && (is_related || candidate->is_no_count))) &&
           bms_take_uncertain(reader);
}

bool bms_free_text_offer(bms_log_reader_t *reader, const bms_log_line_t *line, const bms_label_t *label,
                         const bms_candidate_t *candidate)
{
    bms_origin_t origin = bms_origin_of(reader, label);
    bool is_data = candidate->length > 0 && (is_data_by_form(reader, line, label, &origin, candidate) ||
                                             bms_continues_reprint(reader, candidate->bytes, candidate->length) ||
                                             is_data_by_content(reader, label, &origin, candidate));
    if (is_data) {
        bms_free_text_add(reader, &origin, label, candidate);
    }
    return is_data;
}

void bms_free_text_heading(bms_log_reader_t *reader, const bms_log_line_t *line)
{
    const char *end = line->end;
    while (end > line->body && bms_is_blank(end[-1])) {
        end--;
    }
    if (end - line->body > MAX_HEADING_LENGTH) {
        return;
    }
    /* jpnevulator: "STAMP:" or "STAMP: PORT". */
    const char *port = bms_skip_blanks(line->body + (*line->body == ':'));
    if (line->stamp.kind > BMS_STAMP_SECONDS && *line->body == ':' && bms_skip_token(port) >= end) {
        reader->free_text.heading =
            (bms_origin_t){.stamp = line->stamp, .port = *port ? bms_reader_port(reader, port, end) : 0};
        reader->free_text.has_heading = true;
        reader->counts->heading_lines += !line->is_later_part;
        return;
    }
    bms_label_t label = read_label(reader, line, line->body, end);
    bool announces = end > line->body && end[-1] == ':';
    if (label.sender != BMS_SENDER_UNKNOWN && (announces || !label.has_other_words) &&
        (announces || label.starts_with_direction || !label.has_number)) {
        bms_name_device(reader, &label, line->body, end);
        reader->free_text.heading = (bms_origin_t){.stamp = label.stamp,
                                                   .sender = label.sender,
                                                   .port = label.port,
                                                   .is_device = label.is_device,
                                                   .flags = label.is_bluetooth ? BMS_RECORD_BLUETOOTH : 0};
        reader->free_text.has_heading = true;
        reader->counts->heading_lines += !line->is_later_part;
    }
}
