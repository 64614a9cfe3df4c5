/* SPDX-License-Identifier: GPL-2.0-or-later */
/* interceptty: "< 0x7e (~)" goes to the device, and "> TAB 0x7e (~)" comes from it. */
#include "capture/logs/pass.h"
#include "capture/logs/text.h"

static bool read_line(bms_pass_t *pass, const bms_log_line_t *line, void *state)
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
    pass->traits->flags |= shows_character || (has_tab && !*rest) ? BMS_TRAIT_INTERCEPTTY : 0;
    if ((*rest && *rest != '(') || !(bms_has_trait(pass, BMS_TRAIT_INTERCEPTTY) || pass->is_forced)) {
        return false;
    }
    const bms_origin_t origin = {.stamp = line->stamp, .sender = is_sent ? BMS_SENDER_HOST : BMS_SENDER_BMS};
    bms_pass_add_serial(pass, &origin, &byte, 1);
    return true;
}

const bms_format_t bms_format_interceptty = {
    .name = "interceptty", .title = "an interceptty log", .is_explicit = true, .read_line = read_line};
