/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * sigrok-cli's UART decoder, perhaps after sample numbers:
 *
 *     uart-1: 7E
 *     1040-1873 uart-1: Frame error
 */
#include "capture/logs/reader.h"
#include "capture/logs/text/text.h"

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *state)
{
    uint8_t *flags = state; /* a warning follows its byte, so the next byte takes it into the record */
    const char *name = line->body;
    if (g_ascii_isdigit(*name) && name[bms_count_digits(name)] == '-') {
        name = bms_skip_blanks(bms_skip_token(name));
    }
    const char *at = name;
    if (!bms_take(&at, "uart-")) {
        return false;
    }
    at += bms_count_digits(at);
    const char *name_end = at;
    if (!bms_take(&at, ":")) {
        return false;
    }
    at = bms_skip_blanks(at);
    if (bms_take(&at, "Frame error") || bms_take(&at, "Parity error")) {
        *flags = BMS_RECORD_LINE_ERROR;
        return true;
    }
    at += *at == '"';
    size_t length = 0;
    while (bms_take_hex_pairs(&at, 1, reader->bytes + length)) {
        length++;
    }
    if (length == 0 || *bms_skip_punctuation(at)) {
        return false;
    }
    const bms_origin_t origin = {
        .stamp = line->stamp, .port = bms_reader_port(reader, name, name_end), .flags = *flags};
    *flags = 0;
    bms_reader_add_serial(reader, &origin, reader->bytes, length);
    return true;
}

const bms_format_t bms_format_sigrok = {.name = "sigrok",
                                        .title = "sigrok-cli output",
                                        .is_explicit = true,
                                        .state_size = sizeof(uint8_t),
                                        .read_line = read_line};
