/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/serial/notation/quoted.h"

#include "capture/logs/text/text.h"

static bool is_cut_escape(const char *at)
{
    return !at[1] || (at[1] == 'x' && (!at[2] || !at[3]));
}

static size_t take_rest(bms_quoted_t *quoted, bms_log_reader_t *reader, const bms_log_line_t *line, const char **at)
{
    uint8_t *out = reader->bytes;
    const char *next = *at;
    const char quote = quoted->quote;
    while (*next && *next != quote) {
        int escaped = *next == '\\' ? bms_take_escape(&next) : -1;
        if (escaped < 0 && *next == '\\' && is_cut_escape(next)) {
            break;
        }
        *out++ = escaped < 0 ? (uint8_t)*next++ : (uint8_t)escaped;
    }
    bool is_closed = *next == quote;
    quoted->open_line = is_closed ? 0 : reader->counts->lines;
    bms_stub_keep(&quoted->stub, reader, line, is_closed ? "" : next);
    *at = next + (is_closed ? 1 : strlen(next));
    return (size_t)(out - reader->bytes);
}

size_t bms_take_quoted(bms_quoted_t *quoted, bms_log_reader_t *reader, const bms_log_line_t *line, const char **at)
{
    quoted->quote = *(*at)++;
    return take_rest(quoted, reader, line, at);
}

/* The string may as well have been cut short, with a new message after it. */
static bool looks_like_string(const char *text, char quote)
{
    const char *closing = strchr(text, quote);
    while (closing && closing > text && closing[-1] == '\\') {
        closing = strchr(closing + 1, quote);
    }
    if (closing && *bms_skip_punctuation(closing)) {
        return false;
    }
    const char *after_digits = text + bms_count_hex_digits(text);
    return !*after_digits || *after_digits == '\\' || after_digits == closing || strstr(text, "\\x") ||
           (closing && !strchr(text, ' '));
}

bool bms_resume_quoted(bms_quoted_t *quoted, bms_log_reader_t *reader, const bms_log_line_t *line, size_t *length)
{
    if (!bms_reader_follows(reader, quoted->open_line)) {
        return false;
    }
    const char *text = line->quote_depth && line->start[1] == ' ' ? line->text : line->start;
    const char *joined = bms_stub_join(&quoted->stub, reader, text);
    text = joined ? joined : text;
    if (!line->is_later_part && (line->stamp.kind != BMS_STAMP_NONE || !looks_like_string(text, quoted->quote))) {
        return false;
    }
    *length = take_rest(quoted, reader, line, &text);
    return true;
}
