/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Hexadecimal bytes anywhere in a line, as terminals, vendor tools and most programs print them:
 *
 *     [16:29:23,059] TX: 7E 32 30 31
 *     Received: [0x7E, 0x32, 0x30]
 *     7e323031
 *     [D][bms:042]: 7E.32.30.31 (4)
 */
#include "capture/logs/serial/free_text.h"
#include "capture/logs/serial/notation/bare_frame.h"
#include "capture/logs/serial/notation/dump_row.h"
#include "capture/logs/serial/notation/hex_run.h"
#include "capture/logs/serial/reprints.h"
#include "capture/logs/text/text.h"

#define SHORT_RUN 4
/* More numbers without a letter than a date and time have. */
#define LONG_RUN 12
#define LONG_HEX_RUN 8
#define MAC_LENGTH 6

static bool starts_with_unit(const char *at)
{
    return g_ascii_strncasecmp(bms_skip_blanks(at), "byte", 4) == 0;
}

/* Whether anything but punctuation and a count, such as "(20)" or "[20 bytes]", follows. */
static bool precedes_text(const char *at)
{
    const char *word = bms_skip_punctuation(at);
    if (word > at && (word[-1] == '(' || word[-1] == '[') && g_ascii_isdigit(*word)) {
        word += bms_count_digits(word);
        word = bms_skip_punctuation(starts_with_unit(word) ? bms_skip_token(bms_skip_blanks(word)) : word);
    }
    return *word != '\0';
}

/* Modbus Poll joins its line number to the first byte, or to the time: "Tx:000012-01 03". A date has two hyphens. */
static bool is_line_number(const char *at, size_t digits)
{
    return digits > 2 && at[digits] == '-' && bms_count_hex_digits(at + digits + 1) == 2 && at[digits + 3] != '-';
}

/* Past a word, or a whole number such as 2024-03-09 or 3.304. */
static const char *skip_word(const char *at)
{
    size_t digits = bms_count_digits(at);
    bool is_number = !g_ascii_isalpha(at[digits]) && !is_line_number(at, digits);
    while (g_ascii_isalnum(*at) || *at == '_' ||
           (is_number && (*at == '.' || *at == '-' || *at == '/') && g_ascii_isdigit(at[1]))) {
        at++;
    }
    return at;
}

static const char *find_item(const char *at, const char *start)
{
    for (bms_stamp_t stamp; *at;) {
        if (!g_ascii_isalnum(*at) && !(at[0] == '\\' && at[1] == 'x')) {
            at++;
        } else if (g_ascii_isdigit(*at) && bms_take_clock_stamp(&at, &stamp)) {
            continue;
        } else if (*at == '\\' || (g_ascii_isxdigit(*at) && (at == start || at[-1] != '~'))) {
            break;
        } else {
            at = skip_word(at);
        }
    }
    return at;
}

static void drop_last(bms_hex_run_t *run)
{
    run->length--;
    run->end = run->last_item;
}

/* A last item of one digit is a byte where others are written so; else the line was wrapped, or cut, in it. */
static const char *split_off_stub(bms_log_reader_t *reader, const bms_log_line_t *line, const bms_label_t *label,
                                  bms_hex_run_t *run)
{
    if (*bms_skip_blanks(run->end)) {
        const char *next = bms_skip_punctuation(run->end);
        return run->is_prefixed && (strcmp(next, "0") == 0 || strcmp(next, "0x") == 0) ? next : "";
    }
    if (run->is_packed) {
        return run->last_item;
    }
    bool is_last_unpadded = run->end - run->last_item == (run->is_prefixed ? 3 : 1);
    bool is_usual = run->unpadded > 1 || bms_log_has(reader, BMS_LOG_UNPADDED_HEX);
    if (!is_last_unpadded || (is_usual && !line->lacks_newline)) {
        return "";
    }
    const bms_origin_t origin = bms_origin_of(reader, label);
    if (bms_reader_try(reader, &origin, reader->bytes, run->length) == BMS_WOULD_END_GOOD_FRAME) {
        return "";
    }
    drop_last(run);
    run->unpadded--;
    return run->last_item;
}

static bool is_followed_by_its_text(const bms_log_reader_t *reader, const bms_hex_run_t *run)
{
    return run->length > 1 && *bms_skip_blanks(run->end) && bms_text_shows(run->end, reader->bytes, run->length);
}

static bms_candidate_t describe(const bms_log_reader_t *reader, const bms_hex_run_t *run, const char *stub)
{
    bool is_plain = run->is_listed && (run->unpadded == 0 || run->is_prefixed);
    bool is_no_number = run->has_letter || run->is_prefixed || (reader->bytes[0] < 0x10 && run->unpadded == 0);
    bool is_long_enough =
        run->length >= (run->has_letter || run->is_prefixed || reader->is_forced ? SHORT_RUN : LONG_RUN);
    bool has_column = is_followed_by_its_text(reader, run);
    return (bms_candidate_t){
        .bytes = reader->bytes,
        .length = run->length,
        .style = run->style,
        .is_distinct = has_column || ((is_plain || reader->is_forced) && is_long_enough),
        .is_no_count = run->is_listed || run->length == 1
                           ? is_no_number || (is_plain && run->length >= SHORT_RUN)
                           : run->length > MAC_LENGTH && (is_no_number || !run->is_packed),
        .precedes_text = !*stub && !has_column && precedes_text(run->end),
    };
}

/* Sorts out what cannot be data without a look at its label, as most lines are full of small numbers. */
static bool may_be_data(bms_log_reader_t *reader, const char *at, const bms_hex_run_t *run)
{
    if (run->has_three_digits) {
        if (run->length >= SHORT_RUN && !run->has_letter && !run->has_large_decimal) {
            bms_reader_warn(reader, "numbers such as 0x255 have three digits, so they are decimal or no bytes at all; "
                                    "print the bytes in hexadecimal");
        }
        return false;
    }
    if (run->is_packed && ((run->last_item != run->end && *bms_skip_blanks(run->end)) ||
                           bms_is_bare_frame(at, bms_count_hex_digits(at), true))) {
        return false;
    }
    bool precedes_column = bms_is_blank(run->end[0]) && bms_is_blank(run->end[1]);
    const char *next = bms_skip_punctuation(run->end);
    return run->length >= SHORT_RUN || precedes_column || !precedes_text(run->end) ||
           (run->is_prefixed && *next == '0' && strnlen(next, 3) < 3);
}

/* "len 18 7E 32" and "2 7E 32" begin with a number that is no byte. */
static bool starts_with_count(const bms_log_reader_t *reader, const bms_label_t *label, const char *at,
                              const bms_hex_run_t *run)
{
    size_t digits = bms_count_digits(at);
    if (run->is_packed || run->is_prefixed || digits == 0 || g_ascii_isalpha(at[digits])) {
        return false;
    }
    return label->ends_in_count_word ||
           (digits == 1 && run->unpadded == 1 && run->length > 1 && !bms_log_has(reader, BMS_LOG_UNPADDED_HEX));
}

/* After data on a line, only a new direction or another whole frame tells more data from a column of text. */
static bool adds_to_line(bms_log_reader_t *reader, const bms_label_t *label, const bms_hex_run_t *run)
{
    const bms_origin_t origin = bms_origin_of(reader, label);
    return label->ends_in_direction ||
           (run->length >= SHORT_RUN && !bms_was_just_added(reader, reader->bytes, run->length) &&
            bms_reader_try(reader, &origin, reader->bytes, run->length) == BMS_WOULD_END_GOOD_FRAME);
}

static bool read_runs(bms_log_reader_t *reader, const bms_log_line_t *line, const char *text, bms_stub_t *stub)
{
    bool found = false;
    bool has_long_run = false;
    const char *label_start = text;
    for (const char *at = find_item(text, text); *at; at = find_item(at, text)) {
        bms_hex_run_t run;
        if (!bms_read_hex_run(at, reader->bytes, &run)) {
            at = skip_word(at + (*at == '\\'));
            continue;
        }
        bms_extend_over_fields(reader, &run);
        if (!run.is_packed && !run.is_prefixed && run.length > 1 && starts_with_unit(run.end)) {
            drop_last(&run);
        }
        const char *after = run.length == 1 || run.is_packed ? MAX(skip_word(at), run.end) : run.end;
        if (!may_be_data(reader, at, &run)) {
            at = after;
            continue;
        }

        const bms_label_t label = bms_label_between(reader, line, label_start, at);
        if (starts_with_count(reader, &label, at, &run)) {
            at += bms_count_digits(at);
            continue;
        }
        const char *stub_text = split_off_stub(reader, line, &label, &run);
        const bms_candidate_t candidate = describe(reader, &run, stub_text);
        if ((!found || adds_to_line(reader, &label, &run)) && bms_free_text_offer(reader, line, &label, &candidate)) {
            found = true;
            label_start = after;
            bms_stub_keep(stub, reader, line, stub_text);
            reader->properties->flags |= run.unpadded > 1 && run.length >= SHORT_RUN ? BMS_LOG_UNPADDED_HEX : 0;
            if (is_followed_by_its_text(reader, &run)) {
                break;
            }
        } else if (run.length >= (run.has_letter ? LONG_HEX_RUN : LONG_RUN) && !run.is_packed && run.unpadded == 0) {
            has_long_run |= !bms_was_added(reader, reader->bytes, run.length);
        }
        at = after;
    }
    reader->has_unread_bytes = has_long_run && !found;
    return found;
}

static bool mends_byte(const bms_stub_t *stub, const bms_log_line_t *line, const char *joined)
{
    bool is_prefixed = bms_take(&joined, "0x");
    size_t digits = bms_count_hex_digits(joined);
    bool is_as_wide = (size_t)(line->end - line->start) == stub->width && !joined[digits];
    return line->is_later_part || (digits > 0 && (is_prefixed ? digits == 2 : digits % 2 == 0 || is_as_wide));
}

/* ESPHome's Modbus components print a byte a line, twice over: "Modbus received Byte  204 (0Xcc)". */
static bool read_spelt_byte(bms_log_reader_t *reader, const bms_log_line_t *line)
{
    const char *hex = strrchr(line->body, '(');
    if (!hex || hex == line->body || hex[1] != '0' || (hex[2] | 0x20) != 'x') {
        return false;
    }
    const char *decimal = hex - 1;
    while (decimal > line->body && g_ascii_isdigit(decimal[-1])) {
        decimal--;
    }
    const char *label_end = decimal;
    uint32_t values[2];
    hex += strlen("(0x");
    if (!bms_take_number(&decimal, 10, &values[0]) || !bms_take_number(&hex, 16, &values[1]) ||
        values[0] != values[1] || values[0] > UINT8_MAX || !strcasestr(line->body, "byte ")) {
        return false;
    }
    const bms_label_t label = bms_label_between(reader, line, line->body, label_end);
    if (label.sender == BMS_SENDER_UNKNOWN) {
        return false;
    }
    const bms_origin_t origin = bms_origin_of(reader, &label);
    const uint8_t byte = (uint8_t)values[0];
    bms_free_text_add(reader, &origin, &label, &(bms_candidate_t){.bytes = &byte, .length = 1});
    return true;
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *state)
{
    bms_stub_t *stub = state;
    if (read_spelt_byte(reader, line)) {
        return true;
    }
    const char *joined = line->stamp.kind == BMS_STAMP_NONE ? bms_stub_join(stub, reader, line->text) : NULL;
    return read_runs(reader, line, joined && mends_byte(stub, line, joined) ? joined : line->body, stub);
}

const bms_format_t bms_format_hex = {
    .name = "hex", .title = "hex bytes", .state_size = sizeof(bms_stub_t), .read_line = read_line};
