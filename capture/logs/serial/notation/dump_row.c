/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/serial/notation/dump_row.h"

#include "capture/logs/text/text.h"

#define HALF_ROW 8
#define MAX_GROUP_DIGITS 8

bool bms_text_shows(const char *text, const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (bytes[i] != ' ') {
            text = bms_skip_blanks(text);
            if (*text++ != (g_ascii_isprint(bytes[i]) ? (char)bytes[i] : '.')) {
                return false;
            }
        }
    }
    return !*bms_skip_blanks(text);
}

static bms_dump_row_t read_prefixed_row(const char *at, uint8_t *bytes, size_t capacity)
{
    bms_dump_row_t row = {.group_digits = 2};
    for (; row.length < capacity && at[0] == '0' && at[1] == 'x' && bms_is_hex_pair(at + 2); at += strspn(at, ", ")) {
        bytes[row.length++] = bms_byte_at(at + 2);
        at += strlen("0x7E");
    }
    row.has_text = *at != '\0';
    return row;
}

bms_dump_row_t bms_read_dump_row(const char *at, uint8_t *bytes, size_t capacity)
{
    if (at[0] == '0' && at[1] == 'x') {
        return read_prefixed_row(at, bytes, capacity);
    }
    bms_dump_row_t row = {.group_digits = bms_count_hex_digits(at)};
    if (row.group_digits % 2 || row.group_digits > MAX_GROUP_DIGITS) {
        return row;
    }
    for (bool goes_on = true; goes_on;) {
        size_t count = bms_count_hex_digits(at);
        bool is_group = count > 0 && count % 2 == 0 && count <= row.group_digits &&
                        (!at[count] || bms_is_blank(at[count]) || at[count] == '`');
        /* Where a forum has squeezed the blanks, only its content marks the text. */
        if (!is_group || row.length + count / 2 > capacity ||
            (count > 2 && row.length > 0 && bms_text_shows(at, bytes, row.length))) {
            break;
        }
        bms_unhex(at, count / 2, bytes + row.length);
        row.length += count / 2;
        const char *gap = at + count;
        at = bms_skip_blanks(gap);
        bool is_middle = row.length == HALF_ROW && row.group_digits == 2;
        goes_on = count == row.group_digits && *gap == ' ' && at - gap <= (is_middle ? 2 : 1);
    }
    row.has_text = *at != '\0';
    return row;
}
