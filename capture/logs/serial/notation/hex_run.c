/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/serial/notation/hex_run.h"

#include "capture/logs/serial/notation/dump_row.h"
#include "capture/logs/text/text.h"

#define MAX_SEPARATOR_LENGTH 4
#define MAX_GROUP_DIGITS 8
#define PACKED_STYLE 1U
#define PREFIXED_STYLE 0x80000000U

typedef struct {
    const char *end;
    uint32_t punctuation; /* its characters but for blanks; a blank if there are no others */
    bool has_blank;
} separator_t;

static bool take_prefix(const char **at)
{
    bool found = ((*at)[0] == '0' || (*at)[0] == '\\') && ((*at)[1] | 0x20) == 'x';
    *at += found ? 2 : 0;
    return found;
}

/* The digits of the item here; 0 if there is none. Moves past its prefix. */
static size_t measure_item(const char **at, bool is_prefixed)
{
    if (take_prefix(at) != is_prefixed) {
        return 0;
    }
    size_t count = bms_count_hex_digits(*at);
    /* In "0x7E0x32" the next prefix follows at once, and in "\x006" a character does. */
    if (is_prefixed && count >= 3 && ((*at)[-2] == '\\' || ((*at)[2] == '0' && (*at)[3] == 'x'))) {
        return 2;
    }
    return g_ascii_isalnum((*at)[count]) || (*at)[count] == '_' ? 0 : count;
}

static bool is_separator(char character)
{
    return character == ':' || character == ',' || character == '.' || (character && strchr("-;'\"[]<>{}$", character));
}

static separator_t read_separator(const char *at)
{
    separator_t separator = {.end = at};
    for (; separator.end < at + MAX_SEPARATOR_LENGTH; separator.end++) {
        if (bms_is_blank(*separator.end)) {
            separator.has_blank = true;
        } else if (is_separator(*separator.end)) {
            separator.punctuation = separator.punctuation << 7 | (uint8_t)*separator.end;
        } else {
            break;
        }
    }
    separator.punctuation = separator.punctuation ? separator.punctuation : ' ';
    return separator;
}

static bool has_letter(const char *digits, size_t count)
{
    char bits = 0;
    for (size_t i = 0; i < count; i++) {
        bits = (char)(bits | digits[i]);
    }
    return (bits & 0x40) != 0;
}

/* One word of digits, or groups of one width such as "7e32 3031 0d". */
static void read_packed(const char *at, size_t width, uint8_t *bytes, bms_hex_run_t *run)
{
    run->is_packed = true;
    run->style = PACKED_STYLE;
    for (size_t count = width, groups = 1;; groups++) {
        bms_unhex(at, count / 2, bytes + run->length);
        run->length += count / 2;
        run->has_letter |= has_letter(at, count);
        run->end = at + count;
        run->last_item = run->end - count % 2;
        if (count != width || width % 2 || width > MAX_GROUP_DIGITS || *run->end != ' ') {
            return;
        }
        at = run->end + 1;
        count = measure_item(&at, false);
        if (count == 0 || count % 2 || count > width || (count < width && groups < 2)) {
            return;
        }
    }
}

static void add_item(bms_hex_run_t *run, const char *digits, size_t count, uint8_t *bytes)
{
    bytes[run->length++] = (uint8_t)bms_number_at(digits, count, 16);
    run->unpadded += count == 1;
    run->has_letter |= has_letter(digits, count);
    if (count == 3) {
        run->has_three_digits = true;
        run->has_large_decimal |= bms_number_at(digits, count, 10) > UINT8_MAX;
    }
    run->last_item = run->is_prefixed ? digits - 2 : digits;
    run->end = digits + count;
}

/* In "18: 7E 32" the first separator ends a label. In "10:15 7E" and "1.25 7E" it is part of a number. */
static bool ends_label(separator_t first, const char *second_item, size_t count, bool is_prefixed)
{
    separator_t second = read_separator(second_item + count);
    bool joins_numbers = !first.has_blank &&
                         (first.punctuation == ':' || first.punctuation == '.' || first.punctuation == '-') &&
                         !has_letter(second_item, count);
    return second.punctuation != first.punctuation && !joins_numbers && first.punctuation != ' ' &&
           measure_item(&second.end, is_prefixed) == 2;
}

bool bms_read_hex_run(const char *at, uint8_t *bytes, bms_hex_run_t *run)
{
    const char *digits = at;
    *run = (bms_hex_run_t){.is_prefixed = take_prefix(&digits)};
    size_t widest = run->is_prefixed ? 3 : 2;
    size_t count = measure_item(&at, run->is_prefixed);
    if (count == 0) {
        return false;
    }
    if (count > widest) {
        read_packed(at, count, bytes, run);
        return true;
    }
    add_item(run, at, count, bytes);
    const separator_t first = read_separator(run->end);
    for (separator_t separator = first; separator.punctuation == first.punctuation;
         separator = read_separator(run->end)) {
        /* A wider gap may lead to the same bytes as text, which can begin with digits. */
        if (separator.end - run->end > 1 && separator.punctuation == ' ' && run->length > 1 &&
            bms_text_shows(run->end, bytes, run->length)) {
            break;
        }
        at = separator.end;
        count = measure_item(&at, run->is_prefixed);
        if (count == 0 || count > widest || (run->length == 1 && ends_label(first, at, count, run->is_prefixed))) {
            break;
        }
        add_item(run, at, count, bytes);
    }
    run->is_listed = run->is_prefixed || first.has_blank || first.punctuation == ',' || first.punctuation > 0x7F;
    run->style = run->is_prefixed ? PREFIXED_STYLE : run->length > 1 ? first.punctuation : 0;
    return true;
}

void bms_extend_over_fields(bms_log_reader_t *reader, bms_hex_run_t *run)
{
    size_t length = run->length;
    const char *end = run->end;
    while (bms_is_blank(*end) && length < BMS_MAX_FRAME_LENGTH) {
        const char *digits = bms_skip_blanks(end);
        const size_t count = bms_count_hex_digits(digits);
        if (count == 0 || count % 2) {
            break;
        }
        bms_unhex(digits, count / 2, reader->bytes + length);
        length += count / 2;
        end = digits + count;
    }
    if (length == run->length || run->is_prefixed || g_ascii_isalnum(*end)) {
        return;
    }
    /* The frame must need both the first byte and the further fields. */
    const bms_origin_t origin = {.port = BMS_EMPTY_PORT};
    if (bms_reader_try(reader, &origin, reader->bytes, length) == BMS_WOULD_END_GOOD_FRAME &&
        bms_reader_try(reader, &origin, reader->bytes, run->length) != BMS_WOULD_END_GOOD_FRAME &&
        bms_reader_try(reader, &origin, reader->bytes + 1, length - 1) != BMS_WOULD_END_GOOD_FRAME) {
        *run = (bms_hex_run_t){.end = end, .last_item = end, .length = length, .is_packed = true};
    }
}

void bms_stub_keep(bms_stub_t *stub, const bms_log_reader_t *reader, const bms_log_line_t *line, const char *text)
{
    bool fits = g_strlcpy(stub->text, text, sizeof stub->text) < sizeof stub->text;
    stub->line = fits && *text ? reader->counts->lines : 0;
    stub->width = (size_t)(line->end - line->start);
}

const char *bms_stub_join(const bms_stub_t *stub, bms_log_reader_t *reader, const char *text)
{
    if (!bms_reader_follows(reader, stub->line)) {
        return NULL;
    }
    return g_string_append(g_string_assign(reader->joined, stub->text), text)->str;
}
