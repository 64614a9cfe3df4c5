/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/text/run_together.h"

#include "capture/logs/text/stamp.h"
#include "capture/logs/text/text.h"

/* What recurs sooner than this is part of one line, as in "Byte 0: 14 Byte 1: 02". */
#define SHORTEST_LINE 12
/* A line that begins with a bare number may hold the like of it again, unless it is longer than any CAN line. */
#define LONG_LINE 64
#define SHORTEST_ROW 24
#define LONGEST_ROW 200

/* The start of a line, which the next one has too but for its digits. */
typedef struct {
    const char *text;
    size_t length;
    size_t shortest_line;
} head_t;

static head_t find_head(const char *text, size_t length, bool was_joined)
{
    const char *at = text;
    bms_stamp_t stamp;
    if (bms_take_leading_stamp(&at, &stamp)) {
        /* Without brackets, a second stamp or number may be another column. */
        const bool is_bare = g_ascii_isdigit(*text);
        const bool is_usable = !is_bare || (stamp.kind != BMS_STAMP_SECONDS && (was_joined || length >= LONG_LINE));
        return (head_t){text, is_usable ? (size_t)(at - text) + is_bare : 0,
                        (size_t)(at - text) + (is_bare ? SHORTEST_LINE : 2)};
    }
    if (text[0] == '[' && g_ascii_isupper(text[1]) && text[2] == ']' && text[3] == '[') {
        return (head_t){text, 1, SHORTEST_LINE};
    }
    const bool is_prefixed = bms_take(&at, "0x");
    const size_t digits = bms_count_hex_digits(at);
    if (digits == 3 && (at[digits] == '#' ||
                        ((was_joined || length >= LONG_LINE) &&
                         (is_prefixed || strspn(text, G_CSET_DIGITS "ABCDEFabcdef ") >= MIN(length, LONG_LINE))))) {
        return (head_t){text, (size_t)(at - text) + digits + 1, digits + 2};
    }
    /* A word, and the first character of what follows it. */
    at = text + strspn(text, G_CSET_A_2_Z G_CSET_a_2_z);
    if (at - text < 2 || digits >= (size_t)(at - text)) {
        return (head_t){0};
    }
    at += strspn(at, G_CSET_DIGITS ":= ");
    return (head_t){text, MIN((size_t)(at - text), (size_t)(bms_skip_blanks(text + strcspn(text, " \r\n")) + 1 - text)),
                    SHORTEST_LINE};
}

static bool begins_alike(const head_t *head, const char *at)
{
    if (head->length == 1) {
        return g_ascii_isupper(at[1]) && at[2] == ']' && at[3] == '[';
    }
    for (const char *text = head->text; text < head->text + head->length; text++, at++) {
        if (*text == ' ' && *at == ' ') {
            text = bms_skip_blanks(text) - 1;
            at = bms_skip_blanks(at) - 1;
        } else if (*text != *at && !(g_ascii_isxdigit(*text) && g_ascii_isxdigit(*at))) {
            return false;
        }
    }
    return true;
}

/* The rows of a dump begin with offsets that rise by 8, 16 or 32. */
static size_t find_next_row(const char *text, const char *start, const char *end, bool was_joined)
{
    const char *digits = start + (start[0] == '0' && start[1] == 'x' ? 2 : 0);
    const size_t count = bms_count_hex_digits(digits);
    const size_t length = (size_t)(digits - start) + count;
    if (length < 4 || count < 2 || count > 8 || (digits[count] != ':' && digits[count] != ' ') ||
        (digits == start + 2 && count == 2 && digits[3] == '0' && digits[4] == 'x')) {
        return 0;
    }
    const uint64_t offset = bms_number_at(digits, count, 16);
    const char *limit = MIN(end - length, start + LONGEST_ROW);
    for (const char *at = start + SHORTEST_ROW; (offset == 0 || was_joined) && at < limit; at++) {
        const char *next = at + (digits - start);
        const uint64_t step = at[-1] == ' ' && at[length] == digits[count] &&
                                      strncmp(at, start, (size_t)(digits - start)) == 0 &&
                                      bms_count_hex_digits(next) == count
                                  ? bms_number_at(next, count, 16) - offset
                                  : 0;
        /* The text column may hold such a number too, but the bytes before it would not be that many. */
        if ((step == 8 || step == 16 || step == 32) && (size_t)(at - start) > length + 2 * step) {
            return (size_t)(at - text);
        }
    }
    return 0;
}

/* Some words may stand before the first of several stamps such as "[10:15:02]". */
static size_t find_first_stamp(const char *text, const char *start, const char *end)
{
    const char *first = NULL;
    for (const char *at = start + 1; at < end && (at = memchr(at, '[', (size_t)(end - at))); at++) {
        const char *after = at;
        bms_stamp_t stamp;
        if (g_ascii_isdigit(at[1]) && bms_take_leading_stamp(&after, &stamp) && stamp.kind != BMS_STAMP_SECONDS) {
            if (first) {
                return after - at < at - first - SHORTEST_LINE ? (size_t)(first - text) : 0;
            }
            first = at;
        }
    }
    return 0;
}

static size_t find_same_head(const char *text, const char *start, const char *end, bool was_joined)
{
    const head_t head = end - start > SHORTEST_LINE ? find_head(start, (size_t)(end - start), was_joined) : (head_t){0};
    /* The search is for the head's first character that is no digit. */
    const size_t offset = head.length > 0 && !g_ascii_isalpha(*start) ? bms_count_hex_digits(start) : 0;
    if (offset >= head.length) {
        return 0;
    }
    for (const char *at = start + offset + 1; at < end && (at = memchr(at, start[offset], (size_t)(end - at))); at++) {
        const char *next = at - offset;
        if ((next[-1] == ' ' || *start == '[' || *start == '(') && next + head.length < end &&
            begins_alike(&head, next)) {
            return (size_t)(next - start) >= head.shortest_line ? (size_t)(next - text) : 0;
        }
    }
    return 0;
}

size_t bms_find_joined_line(const char *text, size_t length, bool was_joined)
{
    const char *start = text + strspn(text, " \t>`");
    const char *end = text + length;
    size_t found = find_same_head(text, start, end, was_joined);
    if (!found && g_ascii_isdigit(*start) && end - start > SHORTEST_ROW && (was_joined || end - start > LONG_LINE)) {
        found = find_next_row(text, start, end, was_joined);
    }
    return !found && g_ascii_isalpha(*start) && end - start > LONG_LINE ? find_first_stamp(text, start, end) : found;
}
