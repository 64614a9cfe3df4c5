/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/text/lines.h"

#include <inttypes.h>

#include "capture/logs/text/clean.h"
#include "capture/logs/text/run_together.h"
#include "capture/logs/text/text.h"
#include "framing/framer.h"

#define MAX_LINE_MIB 16
#define WIDE_READ_LENGTH 4096
/* A wide character takes at most half as much again in UTF-8. */
#define BUFFER_LENGTH (BMS_LINE_PART_LENGTH + 2 * (size_t)WIDE_READ_LENGTH)

typedef struct {
    unsigned width;
    bool big_endian;
} encoding_t;

struct bms_lines {
    bms_log_file_t *source;
    encoding_t encoding;
    size_t start, searched, filled; /* in `buffer`: of the next line, how far it has no end, of all text */
    bool needs_cleaning;
    bool is_clean; /* the whole line has been read and cleaned */
    bool follows_cr;
    bool was_joined; /* the next line stood in one with the last */
    uint64_t number;
    size_t given_length; /* of the parts of this line so far */
    char displaced;      /* by the end of the last part */
    size_t wide_length;
    uint8_t wide[WIDE_READ_LENGTH];
    char buffer[BUFFER_LENGTH + 1];
};

static uint32_t unit_at(const uint8_t *bytes, encoding_t encoding)
{
    uint32_t unit = 0;
    for (unsigned i = 0; i < encoding.width; i++) {
        unit = unit << 8 | bytes[encoding.big_endian ? i : encoding.width - 1 - i];
    }
    return unit;
}

/* Wide text has a byte-order mark, or is mostly ASCII. */
static encoding_t find_encoding(bms_log_file_t *source)
{
    static const encoding_t wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    uint8_t head[256];
    size_t length = bms_log_file_peek(source, head, sizeof head);
    for (size_t i = 0; i < G_N_ELEMENTS(wide); i++) {
        size_t units = length / wide[i].width;
        size_t plain = 0;
        for (size_t unit = 0; unit < units; unit++) {
            uint32_t value = unit_at(head + unit * wide[i].width, wide[i]);
            plain += value >= '\t' && value <= '~';
        }
        if (units > 0 && (unit_at(head, wide[i]) == 0xFEFF || plain > units / 2)) {
            return wide[i];
        }
    }
    return (encoding_t){.width = 1};
}

bool bms_lines_are_wide(bms_log_file_t *source)
{
    return find_encoding(source).width > 1;
}

bms_lines_t *bms_lines_new(bms_log_file_t *source)
{
    bms_lines_t *lines = g_malloc(sizeof *lines);
    memset(lines, 0, offsetof(bms_lines_t, wide));
    lines->source = source;
    lines->encoding = find_encoding(source);
    return lines;
}

void bms_lines_free(bms_lines_t *lines)
{
    g_free(lines);
}

/* Unlike iconv, this never stops at a broken character. No format needs those beyond 16 bits. */
static bool read_wide(bms_lines_t *lines)
{
    size_t count =
        bms_log_file_read(lines->source, lines->wide + lines->wide_length, WIDE_READ_LENGTH - lines->wide_length);
    size_t length = lines->wide_length + count;
    size_t at = 0;
    for (; at + lines->encoding.width <= length; at += lines->encoding.width) {
        uint32_t unit = unit_at(lines->wide + at, lines->encoding);
        if (unit < 0x80) {
            lines->buffer[lines->filled++] = (char)unit;
        } else {
            lines->filled += (size_t)g_unichar_to_utf8(MIN(unit, 0xFFFF), lines->buffer + lines->filled);
        }
    }
    lines->wide_length = length - at;
    memmove(lines->wide, lines->wide + at, lines->wide_length);
    return count > 0;
}

static bool read_more(bms_lines_t *lines)
{
    if (lines->start > 0) {
        memmove(lines->buffer, lines->buffer + lines->start, lines->filled - lines->start);
        lines->filled -= lines->start;
        lines->searched -= lines->start;
        lines->start = 0;
    }
    if (lines->encoding.width > 1) {
        return read_wide(lines);
    }
    size_t count =
        bms_log_file_read(lines->source, lines->buffer + lines->filled, BMS_LINE_PART_LENGTH - lines->filled);
    lines->filled += count;
    return count > 0;
}

static bool are_plain_ascii(const char *eight)
{
    const uint64_t ones = UINT64_MAX / 0xFF;
    uint64_t word = 0;
    memcpy(&word, eight, sizeof word);
    return (((word - ones * ' ') | word) & ones * 0x80) == 0;
}

/* Moves `searched` to the end of the line, if that has been read. LF, CR and CRLF each end one. */
static bool find_line_end(bms_lines_t *lines)
{
    if (lines->follows_cr && lines->start < lines->filled) {
        lines->follows_cr = false;
        lines->start += lines->buffer[lines->start] == '\n';
        lines->searched = lines->start;
    }
    size_t at = lines->searched;
    for (; at < lines->filled; at++) {
        while (at + 8 < lines->filled && are_plain_ascii(lines->buffer + at)) {
            at += 8;
        }
        char character = lines->buffer[at];
        if (character == '\n' || character == '\r') {
            break;
        }
        lines->needs_cleaning |= !g_ascii_isprint(character) && character != '\t';
    }
    lines->searched = at;
    return at < lines->filled;
}

/* Where to end a part so that no number and no '~' frame is cut. */
static size_t find_cut(const bms_lines_t *lines)
{
    size_t last = lines->filled - 1;
    for (size_t at = last; at > last - BMS_MAX_FRAME_LENGTH; at--) {
        if (lines->buffer[at] == '~' || (lines->buffer[at - 1] && strchr(" ,:.", lines->buffer[at - 1]))) {
            return at;
        }
    }
    return last;
}

static void find_body(bms_log_line_t *line)
{
    const char *at = line->start;
    for (; bms_is_blank(*at) || *at == '`' || (*at == '>' && strncmp(at, ">>>", 3) != 0); at++) {
        line->quote_depth += *at == '>';
    }
    line->text = at;
    bms_take_leading_stamp(&at, &line->stamp);
    line->body = bms_skip_blanks(at);
}

/* Cleans the text from `start` up to `end`, and moves `start` on by as much as that removes. */
static void clean_up_to(bms_lines_t *lines, size_t end)
{
    char *text = lines->buffer + lines->start;
    const size_t raw_length = end - lines->start;
    const char after = text[raw_length];
    size_t length = raw_length;
    text[length] = '\0';
    if (lines->needs_cleaning || (length > 0 && text[length - 1] == 'm')) {
        length = bms_clean_line(text, length);
    }
    length = bms_remove_markup(text, length);
    if (length < raw_length) {
        memmove(text + raw_length - length, text, length);
        lines->start += raw_length - length;
    }
    text[raw_length] = after;
}

static void give(bms_lines_t *lines, size_t end, bms_log_line_t *line)
{
    if (!lines->is_clean) {
        clean_up_to(lines, end);
    }
    char *text = lines->buffer + lines->start;
    const size_t length = end - lines->start;
    text[length] = '\0';
    bool is_later_part = lines->given_length > 0;
    lines->number += !is_later_part && !lines->was_joined;
    *line = (bms_log_line_t){.start = text,
                             .text = text,
                             .body = text,
                             .end = text + length,
                             .number = lines->number,
                             .is_later_part = is_later_part};
    if (!is_later_part) {
        find_body(line);
    }
}

/* Gives the first of several lines that have lost their ends, if those that have been read are such. */
static bool give_joined(bms_lines_t *lines, bms_log_line_t *line)
{
    lines->buffer[lines->filled] = '\0';
    const size_t length =
        lines->given_length > 0
            ? 0
            : bms_find_joined_line(lines->buffer + lines->start, lines->searched - lines->start, lines->was_joined);
    if (length > 0) {
        const size_t end = lines->start + length;
        lines->displaced = lines->buffer[end];
        give(lines, end, line);
        lines->start = end;
        lines->was_joined = true;
    }
    return length > 0;
}

bool bms_lines_next(bms_lines_t *lines, bms_log_line_t *line, GError **error)
{
    if (lines->given_length > 0 || lines->was_joined) {
        lines->buffer[lines->start] = lines->displaced;
    }
    if (lines->was_joined && give_joined(lines, line)) {
        return true;
    }
    bool has_end = false;
    bool is_part = false;
    do {
        has_end = find_line_end(lines);
        size_t length = lines->searched - lines->start;
        if (lines->given_length + length > (size_t)MAX_LINE_MIB << 20) {
            return bms_fail(error,
                            "line %" PRIu64 " of %s is longer than %d MiB; if it is a binary dump, give --format raw",
                            lines->number, lines->source->name, MAX_LINE_MIB);
        }
        is_part = !has_end && length >= BMS_LINE_PART_LENGTH;
    } while (!has_end && !is_part && read_more(lines));

    if (!is_part && !lines->is_clean) {
        clean_up_to(lines, lines->searched);
        lines->is_clean = true;
    }
    if (give_joined(lines, line)) {
        return true;
    }
    if (is_part) {
        size_t cut = find_cut(lines);
        lines->displaced = lines->buffer[cut];
        const size_t length = cut - lines->start;
        give(lines, cut, line);
        lines->given_length += length;
        lines->start = cut;
        return true;
    }
    if (!has_end && lines->start == lines->filled) {
        bms_log_file_check(lines->source, error);
        return false;
    }
    lines->follows_cr = has_end && lines->buffer[lines->searched] == '\r';
    give(lines, lines->searched, line);
    line->lacks_newline = !has_end;
    lines->start = lines->searched += has_end;
    lines->given_length = 0;
    lines->needs_cleaning = false;
    lines->is_clean = false;
    lines->was_joined = false;
    return true;
}
