/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/loose.h"

#include "capture/logs/text.h"
#include "framing/marks.h"

/* Fewer bytes are no frame, and may well be a count or a date. */
#define SHORTEST_FRAME 4
/* More bytes than a MAC address or a packed date has. */
#define LONG_PIECE 8
#define HIGHEST_USUAL_MODBUS_UNIT 0x10
#define MAX_HEADING_LENGTH 160

bms_label_t bms_label_between(bms_pass_t *pass, const bms_log_line_t *line, const char *start, const char *end)
{
    uint64_t *arrow_depth = &pass->traits->arrow_depth;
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

bms_origin_t bms_origin_of(const bms_pass_t *pass, const bms_label_t *label)
{
    const bms_context_t *context = &pass->context;
    bool has_stamp = label->stamp.kind != BMS_STAMP_NONE;
    bool is_inside_frame = bms_pass_is_inside_frame(pass, pass->format, &context->origin);
    bool runs_on = is_bare(label) && (is_inside_frame || (!has_stamp && bms_pass_follows(pass, context->data_line)));
    /* "Received 18 bytes" in the middle of a frame that had no direction is another message. */
    bool is_stray = runs_on && is_inside_frame && context->origin.sender == BMS_SENDER_UNKNOWN &&
                    context->heading.stamp.kind == BMS_STAMP_NONE;
    bms_origin_t origin = context->has_heading && !is_stray ? context->heading
                          : runs_on                         ? context->origin
                                                            : (bms_origin_t){0};
    origin.stamp = has_stamp ? label->stamp : origin.stamp;
    origin.sender = label->sender != BMS_SENDER_UNKNOWN ? label->sender : origin.sender;
    origin.flags = 0;
    return origin;
}

/* Programs print what they have read again as they work on it: under another label, or in another notation. */
static bool is_repeat(const bms_pass_t *pass, const bms_origin_t *origin, uint32_t label,
                      const bms_candidate_t *candidate)
{
    const bms_context_t *last = &pass->context;
    bool lost_direction =
        label != 0 && origin->sender == BMS_SENDER_UNKNOWN && last->origin.sender != BMS_SENDER_UNKNOWN;
    bool is_retold =
        pass->format != last->format || (label != last->label && (pass->format == BMS_FORMAT_python || lost_direction));
    bool is_echo = (origin->sender | last->origin.sender) == (BMS_SENDER_HOST | BMS_SENDER_BMS);
    if (!is_retold || is_echo || candidate->length > last->length) {
        return false;
    }
    if (bms_pass_is_inside_frame(pass, last->format, &last->origin)) {
        return label != 0 && candidate->length == last->length &&
               memcmp(last->bytes, candidate->bytes, last->length) == 0;
    }
    return memmem(last->bytes, last->length, candidate->bytes, candidate->length) != NULL;
}

void bms_accept(bms_pass_t *pass, const bms_origin_t *origin, uint32_t label, const bms_candidate_t *candidate)
{
    if (is_repeat(pass, origin, label, candidate)) {
        pass->findings->repeats++;
        return;
    }
    bms_pass_add_serial(pass, origin, candidate->bytes, candidate->length);
    bms_context_t *context = &pass->context;
    context->origin = *origin;
    context->has_heading = false;
    context->data_line = pass->findings->lines;
    context->style = candidate->style || context->format != pass->format ? candidate->style : context->style;
    context->format = pass->format;
    context->label = label;
    context->data_labels[origin->sender] = label ? label : context->data_labels[origin->sender];
    context->length = MIN(candidate->length, sizeof context->bytes);
    memcpy(context->bytes, candidate->bytes, context->length);
}

bool bms_doubt(bms_pass_t *pass)
{
    pass->findings->doubtful_pieces++;
    return bms_has_trait(pass, BMS_TRAIT_DOUBTFUL_IS_DATA);
}

/* The evidence that needs no look at the bytes. */
static bool is_data_by_form(const bms_pass_t *pass, const bms_log_line_t *line, const bms_label_t *label,
                            const bms_origin_t *origin, const bms_candidate_t *candidate)
{
    const bms_context_t *context = &pass->context;
    bool keeps_style = context->format == pass->format && (!candidate->style || candidate->style == context->style);
    bool follows_data = keeps_style && bms_pass_follows(pass, context->data_line);
    if (line->is_later_part && follows_data) {
        return true;
    }
    if (candidate->precedes_text && candidate->length < LONG_PIECE) {
        return false;
    }
    if (keeps_style && label->hash && label->hash == context->data_labels[origin->sender] &&
        (label->has_other_words || label->sender != BMS_SENDER_UNKNOWN || candidate->length >= SHORTEST_FRAME)) {
        return true;
    }
    bool is_announced = label->ends_in_direction || (context->has_heading && is_bare(label));
    if (!is_announced && !is_bare(label)) {
        return false;
    }
    bool is_next_row = follows_data && candidate->length == context->length;
    return candidate->is_distinct || (is_announced && candidate->is_no_count) ||
           (keeps_style && candidate->length >= LONG_PIECE &&
            (is_next_row || bms_pass_is_inside_frame(pass, pass->format, origin)));
}

/* Whether the bytes begin, continue or end a frame. What is too short to be sure of is left to the checksums. */
static bool is_data_by_content(bms_pass_t *pass, const bms_label_t *label, const bms_origin_t *origin,
                               const bms_candidate_t *candidate)
{
    bool is_related = is_bare(label) || label->sender != BMS_SENDER_UNKNOWN ||
                      label->hash == pass->context.data_labels[origin->sender];
    bool is_inside_frame = bms_pass_is_inside_frame(pass, pass->format, origin);
    bool may_continue = is_related && is_inside_frame;
    bool may_start = bms_may_start_frame(candidate->bytes, candidate->length);
    bool keeps_style = !candidate->style || !pass->context.style || candidate->style == pass->context.style;
    if ((may_start && candidate->length >= LONG_PIECE) ||
        (may_continue && keeps_style && bms_has_trait(pass, BMS_TRAIT_DOUBTFUL_IS_DATA))) {
        return true;
    }
    if (may_continue || candidate->length >= SHORTEST_FRAME) {
        bms_prospect_t prospect = bms_pass_try(pass, origin, candidate->bytes, candidate->length);
        bool is_whole = prospect == BMS_WOULD_END_DAMAGED_FRAME && may_start && !is_inside_frame;
        if (prospect == BMS_WOULD_END_GOOD_FRAME || is_whole) {
            return true;
        }
        /* The last line of a damaged frame, unless it is what damages it. */
        if (prospect == BMS_WOULD_END_DAMAGED_FRAME && may_continue && candidate->is_no_count) {
            return true;
        }
        may_start |= prospect == BMS_WOULD_BEGIN_FRAME;
        if (may_start && is_related && candidate->length >= LONG_PIECE && candidate->style == pass->context.style) {
            return true;
        }
    }
    may_start |= is_related && candidate->length < SHORTEST_FRAME && candidate->bytes[0] <= HIGHEST_USUAL_MODBUS_UNIT;
    return keeps_style && (may_continue || (may_start && (is_related || candidate->is_no_count))) && bms_doubt(pass);
}

bool bms_offer(bms_pass_t *pass, const bms_log_line_t *line, const bms_label_t *label, const bms_candidate_t *candidate)
{
    bms_origin_t origin = bms_origin_of(pass, label);
    bool is_data = candidate->length > 0 && (is_data_by_form(pass, line, label, &origin, candidate) ||
                                             is_data_by_content(pass, label, &origin, candidate));
    if (is_data) {
        bms_accept(pass, &origin, label->hash, candidate);
    }
    return is_data;
}

void bms_note_heading(bms_pass_t *pass, const bms_log_line_t *line)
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
        pass->context.heading =
            (bms_origin_t){.stamp = line->stamp, .port = *port ? bms_pass_port(pass, port, end) : 0};
        pass->context.has_heading = true;
        pass->findings->heading_lines += !line->is_later_part;
        return;
    }
    bms_label_t label = bms_label_between(pass, line, line->body, end);
    bool announces = end > line->body && end[-1] == ':';
    if (label.sender != BMS_SENDER_UNKNOWN && (announces || !label.has_other_words) &&
        (announces || label.starts_with_direction || !label.has_number)) {
        pass->context.heading = (bms_origin_t){.stamp = label.stamp, .sender = label.sender};
        pass->context.has_heading = true;
        pass->findings->heading_lines += !line->is_later_part;
    }
}
