/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * interceptty writes a byte a line. "<" goes to the device, and ">" with a tab comes from it:
 *
 *     < 0x7e (~)
 *     [10:15 02.100000] >     0x0d ([CR])
 */
#include "capture/logs/reader.h"
#include "capture/logs/text/text.h"

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *state)
{
    (void)state;
    const char *at = line->body;
    bool is_sent = bms_take(&at, "<");
    if (!is_sent && !bms_take(&at, ">") && line->quote_depth == 0) {
        return false;
    }
    at = bms_skip_blanks(at);
    bool has_tab = at[-1] == '\t';
    if (!bms_take(&at, "0x") || !bms_is_hex_pair(at)) {
        return false;
    }
    const uint8_t byte = bms_byte_at(at);
    const char *rest = bms_skip_blanks(at + 2);
    /* A byte that is no character has nothing after it, like the end of a quoted list. */
    bool shows_character = rest[0] == '(' && (rest[1] == '[' || rest[1] == (char)byte || byte == ' ');
    reader->properties->flags |= shows_character || (has_tab && !*rest) ? BMS_LOG_INTERCEPTTY : 0;
    if ((*rest && *rest != '(') || !(bms_log_has(reader, BMS_LOG_INTERCEPTTY) || reader->is_forced)) {
        return false;
    }
    const bms_origin_t origin = {.stamp = line->stamp, .sender = is_sent ? BMS_SENDER_HOST : BMS_SENDER_BMS};
    bms_reader_add_serial(reader, &origin, &byte, 1);
    return true;
}

const bms_format_t bms_format_interceptty = {
    .name = "interceptty", .title = "an interceptty log", .is_explicit = true, .read_line = read_line};
