/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Python's bytes literals anywhere in a line:
 *
 *     2024-03-09 10:15:02,100:DEBUG:io: sending b'~201246610000FDAA\r'
 *     got bytearray(b'\xdd\x03\x00\x1b')
 */
#include "capture/logs/serial/free_text.h"
#include "capture/logs/serial/notation/bare_frame.h"
#include "capture/logs/serial/notation/quoted.h"
#include "capture/logs/serial/reprints.h"
#include "capture/logs/text/text.h"

#define SHORTEST_FRAME 4

typedef struct {
    bms_quoted_t quoted;
    bool is_open_data; /* the string that is wrapped was taken for data */
    bool made_up_cr;
    bool is_hexlified;
} state_t;

/* The opening quote of the next literal. */
static const char *find_literal(const bms_log_line_t *line, const char *at)
{
    for (; (at = strpbrk(at, "'\"")); at++) {
        if (at > line->body && at[-1] == 'b' && (at - 1 == line->body || !g_ascii_isalnum(at[-2]))) {
            break;
        }
    }
    return at;
}

/* Hexadecimal digits alone are the rest of a '~' frame, one without its '~' and CR, or the work of hexlify(). */
static size_t read_digits(bms_log_reader_t *reader, state_t *state, const bms_label_t *label, const char *digits,
                          size_t count)
{
    uint8_t *bytes = reader->bytes;
    if (bms_is_bare_frame(digits, count, false)) {
        bytes[0] = '~';
        memcpy(bytes + 1, digits, count);
        bytes[count + 1] = '\r';
        return count + 2;
    }
    const bms_origin_t origin = bms_origin_of(reader, label);
    bms_unhex(digits, count / 2, bytes);
    if (!bms_reader_is_inside_frame(reader, reader->format, &origin) && !state->is_hexlified) {
        state->is_hexlified = bms_reader_try(reader, &origin, bytes, count / 2) == BMS_WOULD_END_GOOD_FRAME;
    }
    if (state->is_hexlified) {
        return count / 2;
    }
    memcpy(bytes, digits, count);
    return count;
}

static bool has_unprintable(const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (!g_ascii_isprint(bytes[i]) && !g_ascii_isspace(bytes[i])) {
            return true;
        }
    }
    return false;
}

static bool offer_literal(bms_log_reader_t *reader, const bms_log_line_t *line, state_t *state,
                          const bms_label_t *label, const char *content, size_t length)
{
    uint8_t *bytes = reader->bytes;
    size_t digits = bms_count_hex_digits(content + (*content == '~'));
    bool lacks_cr = *content == '~' && digits == length - 1 && !state->quoted.open_line &&
                    bms_is_bare_frame(content + 1, digits, false);
    if (*content != '~' && digits == length) {
        length = read_digits(reader, state, label, content, length);
    } else if (lacks_cr) {
        bytes[length++] = '\r';
    } else if (state->made_up_cr && bytes[0] == '\r') {
        /* It had not been stripped, but came with the next read. */
        bytes++;
        length--;
    }

    bool is_binary = has_unprintable(bytes, length);
    const bms_candidate_t candidate = {.bytes = bytes,
                                       .length = length,
                                       .style = 'b',
                                       .is_distinct = is_binary && length >= SHORTEST_FRAME,
                                       .is_no_count = is_binary || reader->is_forced};
    bool is_data = length == 0 || bms_free_text_offer(reader, line, label, &candidate);
    if (is_data) {
        state->made_up_cr = lacks_cr;
        state->is_hexlified &= digits > 0 && *content != '~';
    }
    return is_data;
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *user_state)
{
    state_t *state = user_state;
    size_t length = 0;
    if (state->is_open_data && bms_resume_quoted(&state->quoted, reader, line, &length)) {
        const bms_origin_t origin = reader->free_text.origin;
        const bms_label_t label = reader->free_text.label;
        bms_free_text_add(reader, &origin, &label,
                          &(bms_candidate_t){.bytes = reader->bytes, .length = length, .style = 'b'});
        return true;
    }
    bool found = false;
    const char *label_start = line->body;
    for (const char *at = line->body; (at = find_literal(line, at)); label_start = at) {
        const bms_label_t label = bms_label_between(reader, line, label_start, at - 1);
        const char *content = at + 1;
        length = bms_take_quoted(&state->quoted, reader, line, &at);
        if (length == 0 && (label.sender != BMS_SENDER_UNKNOWN || !label.has_other_words)) {
            bms_forget_history(reader);
        }
        state->is_open_data = length == 0 || offer_literal(reader, line, state, &label, content, length);
        found |= state->is_open_data;
    }
    return found;
}

const bms_format_t bms_format_python = {
    .name = "python", .title = "Python bytes", .state_size = sizeof(state_t), .read_line = read_line};
