/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * ESPHome's UART debugger, in hex, as a string, in decimal or in binary. ">>>" is sent and "<<<" received:
 *
 *     [10:15:02][D][uart_debug:114]: >>> 7E:32:30
 *     [D][uart_debug:158]: |9600:8:NONE:1|PREFIX <<< "~20\r"
 *     [D][uart_debug:176]: <<< 126,50,48
 *     [D][uart_debug:196]: <<< 0b01111110 (0x7E),0b00110010 (0x32)
 */
#include "capture/logs/serial/free_text.h"
#include "capture/logs/serial/notation/quoted.h"
#include "capture/logs/text/text.h"

#define TAG "[uart_debug"

typedef enum {
    FORM_NUMBERS,
    FORM_STRING,
} form_t;

typedef struct {
    bms_origin_t origin;
    form_t form;
    uint64_t line;
    char separator;
    bms_stub_t stub;
    bms_quoted_t quoted;
    /* Of the last message, which a second debug action may print again in another form. */
    uint32_t hash;
    bool was_reprint;
} state_t;

/* "|9600:8:NONE:1|" */
static void take_settings(const char **at, bms_serial_line_t *line)
{
    const char *next = *at;
    uint32_t baud = 0;
    uint32_t data_bits = 0;
    uint32_t stop_bits = 0;
    if (!bms_take(&next, "|") || !bms_take_number(&next, 10, &baud) || !bms_take(&next, ":") ||
        !bms_take_number(&next, 10, &data_bits) || !bms_take(&next, ":")) {
        return;
    }
    bms_parity_t parity = *next == 'O' ? BMS_PARITY_ODD : *next == 'E' ? BMS_PARITY_EVEN : BMS_PARITY_NONE;
    next += strspn(next, G_CSET_A_2_Z);
    if (bms_take(&next, ":") && bms_take_number(&next, 10, &stop_bits) && bms_take(&next, "|")) {
        *line = (bms_serial_line_t){
            .baud = baud, .data_bits = (uint8_t)data_bits, .parity = parity, .stop_bits = (uint8_t)stop_bits};
        *at = next;
    }
}

static const char *find_direction(const char *at)
{
    for (; (at = strpbrk(at, "<>")); at++) {
        if (at[1] == at[0] && at[2] == at[0] && at[3] != at[0]) {
            break;
        }
    }
    return at;
}

/* Hex always has two digits, so one number of another width shows that a log is decimal. */
static bool is_decimal(bms_log_reader_t *reader, const char *at)
{
    bool has_other_width = false;
    for (size_t count; (count = bms_count_hex_digits(at)) > 0; at += count + (at[count] != '\0')) {
        if (bms_count_digits(at) != count || count > 3 || (count > 1 && *at == '0')) {
            return false;
        }
        has_other_width |= count == 3 || (count == 1 && at[1]);
    }
    reader->properties->flags |= has_other_width ? BMS_LOG_DECIMAL : 0;
    return bms_log_has(reader, BMS_LOG_DECIMAL);
}

static size_t read_decimal(const char *at, uint8_t *bytes)
{
    size_t length = 0;
    for (uint32_t value; bms_take_number(&at, 10, &value) && value <= UINT8_MAX; at += *at != '\0') {
        bytes[length++] = (uint8_t)value;
    }
    return length;
}

/* "0b01111110 (0x7E)" */
static size_t read_binary(const char *at, uint8_t *bytes)
{
    size_t length = 0;
    for (; (at = strstr(at, "(0x")) && bms_is_hex_pair(at + 3); at += 3) {
        bytes[length++] = bms_byte_at(at + 3);
    }
    return length;
}

static size_t take_hex(const char **at, char separator, uint8_t *bytes)
{
    size_t length = 0;
    const char *next = *at + (separator && **at == separator);
    while (bms_is_hex_pair(next)) {
        bytes[length++] = bms_byte_at(next);
        next += 2;
        if (!separator || *next != separator) {
            break;
        }
        next++;
    }
    *at = next;
    return length;
}

static size_t read_payload(bms_log_reader_t *reader, const bms_log_line_t *line, state_t *state, const char *at)
{
    state->form = *at == '"' ? FORM_STRING : FORM_NUMBERS;
    state->line = 0;
    state->quoted.open_line = 0;
    if (*at == '"') {
        return bms_take_quoted(&state->quoted, reader, line, &at);
    }
    if (at[0] == '0' && at[1] == 'b' && g_ascii_isdigit(at[2])) {
        return read_binary(at, reader->bytes);
    }
    if (is_decimal(reader, at)) {
        return read_decimal(at, reader->bytes);
    }
    state->separator = (char)(bms_is_hex_pair(at) && at[2] ? at[2] : ':');
    state->line = reader->counts->lines;
    size_t length = take_hex(&at, state->separator, reader->bytes);
    bms_stub_keep(&state->stub, reader, line, at);
    return length;
}

/* A terminal may have wrapped the message. */
static bool read_rest(bms_log_reader_t *reader, const bms_log_line_t *line, state_t *state)
{
    size_t length = 0;
    if (bms_reader_follows(reader, state->line)) {
        const char *joined = bms_stub_join(&state->stub, reader, line->text);
        const char *at = joined ? joined : line->text;
        length = take_hex(&at, state->separator, reader->bytes);
        bool is_all_hex = !*bms_skip_blanks(at + (bms_count_hex_digits(at) == 1));
        bool was_wrapped = line->is_later_part || (bms_reader_is_inside_frame(reader, reader->format, &state->origin) &&
                                                   (size_t)(line->end - line->start) <= state->stub.width);
        if (length == 0 || !is_all_hex || !was_wrapped) {
            return false;
        }
        /* A time or an address on the next line looks the same. */
        if (!line->is_later_part && (size_t)(line->end - line->start) < state->stub.width &&
            bms_reader_try(reader, &state->origin, reader->bytes, length) != BMS_WOULD_END_GOOD_FRAME &&
            !bms_take_uncertain(reader)) {
            return false;
        }
        bms_stub_keep(&state->stub, reader, line, at);
        state->line = reader->counts->lines;
    } else if (!bms_resume_quoted(&state->quoted, reader, line, &length)) {
        return false;
    }
    bms_reader_add_serial(reader, &state->origin, reader->bytes, state->was_reprint ? 0 : length);
    return true;
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *user_state)
{
    state_t *state = user_state;
    const char *tag = strstr(line->body, TAG);
    const char *prefix = tag ? strchr(tag, ']') : NULL;
    const char *direction = prefix ? find_direction(prefix) : NULL;
    if (!direction) {
        return !tag && read_rest(reader, line, state);
    }
    const char *colon = memchr(prefix, ':', (size_t)(direction - prefix));
    prefix = bms_skip_blanks(colon && colon[-1] == ']' ? colon + 1 : prefix + 1);
    bms_serial_line_t settings = {0};
    take_settings(&prefix, &settings);
    const bms_origin_t origin = {
        .stamp = line->stamp.kind != BMS_STAMP_NONE ? line->stamp : bms_read_label(line->body, tag, false).stamp,
        .sender = *direction == '>' ? BMS_SENDER_HOST : BMS_SENDER_BMS,
        .port = bms_reader_port(reader, prefix, direction),
    };
    reader->port_lines[origin.port] = settings;

    form_t last_form = state->form;
    size_t length = read_payload(reader, line, state, bms_skip_blanks(direction + 3));
    const char *bytes = (const char *)reader->bytes;
    uint32_t hash = bms_hash_text(bms_origin_stream(&origin) + 1, bytes, bytes + length);
    state->was_reprint = !state->was_reprint && state->form != last_form && hash == state->hash;
    state->hash = hash;
    state->origin = origin;
    reader->counts->reprints += state->was_reprint;
    bms_reader_add_serial(reader, &origin, reader->bytes, state->was_reprint ? 0 : length);
    return true;
}

const bms_format_t bms_format_esphome = {.name = "esphome",
                                         .title = "an ESPHome log",
                                         .is_explicit = true,
                                         .state_size = sizeof(state_t),
                                         .read_line = read_line};
