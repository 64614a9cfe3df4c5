/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * YD/T 1363 frames as text, anywhere in a line and perhaps wrapped:
 *
 *     Response frame: ~201246610000FDAA
 *
 * The closing CR has been lost, and sometimes the '~'; both are put back.
 */
#include "capture/logs/serial/free_text.h"
#include "capture/logs/serial/notation/bare_frame.h"
#include "capture/logs/text/text.h"
#include "framing/ydt1363.h"

#define MAX_DIGITS (BMS_MAX_FRAME_LENGTH - 2)
#define MIN_DIGITS (BMS_YDT_MIN_LENGTH - 2)
/* More digits than a date has. */
#define LONG_FRAGMENT 16

/* A frame waits here for the lines that it was wrapped onto. */
typedef struct {
    bms_origin_t origin;
    bms_label_t label;
    bool is_cut_short;
    size_t count; /* of digits */
    char text[BMS_MAX_FRAME_LENGTH];
} frame_t;

static const char *digits_of(const frame_t *frame)
{
    return frame->text + 1;
}

static bool is_complete(const char *digits, size_t count)
{
    size_t announced = bms_bare_frame_announced(digits, count);
    return (announced > 0 && count >= announced) || bms_bare_frame_checks(digits, count);
}

static void release(bms_log_reader_t *reader, void *state)
{
    frame_t *frame = state;
    size_t count = frame->count;
    frame->count = 0;
    if (count < MIN_DIGITS && !bms_bare_frame_announced(digits_of(frame), count)) {
        return; /* "~2000" */
    }
    frame->text[0] = '~';
    frame->text[count + 1] = '\r';
    bool had_end = !frame->is_cut_short || is_complete(digits_of(frame), count);
    const bms_candidate_t bytes = {.bytes = (const uint8_t *)frame->text, .length = 1 + count + had_end};
    bms_free_text_add(reader, &frame->origin, &frame->label, &bytes);
}

static void add_digits(bms_log_reader_t *reader, const bms_log_line_t *line, frame_t *frame, const char *digits,
                       size_t count)
{
    const char *rest = bms_skip_blanks(digits + count);
    memcpy(frame->text + 1 + frame->count, digits, count);
    frame->count += count;
    frame->is_cut_short = *rest ? bms_take(&rest, "...") || bms_take(&rest, "\u2026") : line->lacks_newline;
    bms_reader_hold(reader);
    if (is_complete(digits_of(frame), frame->count)) {
        bms_reader_release(reader);
    }
}

static bool continues(bms_log_reader_t *reader, const bms_log_line_t *line, frame_t *frame, const char *digits,
                      size_t count)
{
    const bms_label_t label = bms_label_between(reader, line, line->body, digits);
    if ((label.hash ? label.hash != frame->label.hash : label.has_number) || frame->count + count > MAX_DIGITS) {
        return false;
    }
    memcpy(frame->text + 1 + frame->count, digits, count);
    size_t total = frame->count + count;
    size_t announced = bms_bare_frame_announced(digits_of(frame), total);
    if (bms_bare_frame_checks(digits_of(frame), total)) {
        return true;
    }
    bool fits = announced ? total <= announced : total < BMS_YDT_INFO_OFFSET;
    bool is_word = strcspn(digits, "abcdef") < count && count < LONG_FRAGMENT;
    return fits && !is_word &&
           (count >= LONG_FRAGMENT || label.hash || total == announced || bms_take_uncertain(reader));
}

/* The rest of a frame is the last word of its line, or stands before the next frame. */
static bool read_rest(bms_log_reader_t *reader, const bms_log_line_t *line, frame_t *frame)
{
    const char *end = line->body + strcspn(line->body, "~\\");
    while (end > line->body && !g_ascii_isalnum(end[-1])) {
        end--;
    }
    const char *digits = end;
    while (digits > line->body && g_ascii_isalnum(digits[-1])) {
        digits--;
    }
    size_t count = (size_t)(end - digits);
    if (count == 0 || bms_count_hex_digits(digits) != count || !continues(reader, line, frame, digits, count)) {
        return false;
    }
    add_digits(reader, line, frame, digits, count);
    return true;
}

static bool starts_frame(const bms_log_line_t *line, const char *digits, size_t count)
{
    if (count > MAX_DIGITS) {
        return false;
    }
    if (digits == line->start || digits[-1] != '~') {
        return !g_ascii_isalnum(digits[count]) && bms_is_bare_frame(digits, count, true);
    }
    bool may_be_wrapped = count < BMS_YDT_INFO_OFFSET && digits + count == line->end && digits[0] == '2';
    return count >= MIN_DIGITS || bms_bare_frame_announced(digits, count) || may_be_wrapped;
}

/* The characters of a frame's body. Its data may be plain text, if both its length and its checksum hold. */
static size_t count_body(const bms_log_line_t *line, const char *body)
{
    size_t count = bms_count_hex_digits(body);
    size_t announced = bms_bare_frame_announced(body, count);
    bool has_text = announced > count && announced <= (size_t)(line->end - body) &&
                    bms_count_hex_digits(body + announced - 4) >= 4 && bms_bare_frame_checks(body, announced);
    return has_text ? announced : count;
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *state)
{
    frame_t *frame = state;
    bool found = frame->count > 0 && read_rest(reader, line, frame);
    const char *label_start = found ? line->body + strcspn(line->body, "~") : line->body;
    for (const char *at = label_start; *(at = bms_skip_punctuation(at));) {
        size_t count = count_body(line, at);
        if (starts_frame(line, at, count) && (count >= BMS_YDT_INFO_OFFSET - 1 || frame->count == 0)) {
            bms_reader_release(reader);
            const bms_label_t label = bms_label_between(reader, line, label_start, at);
            frame->origin = bms_origin_of(reader, &label);
            frame->label = label;
            add_digits(reader, line, frame, at, count);
            label_start = at + count;
            found = true;
        }
        at += count;
        while (g_ascii_isalnum(*at)) {
            at++;
        }
    }
    return found;
}

const bms_format_t bms_format_ascii = {.name = "ascii",
                                       .title = "bare ~ frames",
                                       .state_size = sizeof(frame_t),
                                       .read_line = read_line,
                                       .release = release};
