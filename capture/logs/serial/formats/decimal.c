/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Lists of decimal bytes anywhere in a line, as Python, JavaScript and Java print them:
 *
 *     DEBUG:Pack:[85, 170, 235, 144, 2]
 *     RX: 221 3 0 27
 *     write [-35, -91, 3, 0]
 *
 * Readings look the same, so a list counts only where it begins, continues or ends a frame.
 */
#include "capture/logs/serial/free_text.h"
#include "capture/logs/text/text.h"

#define SHORTEST_FRAME 4
#define LONG_LIST 8

typedef struct {
    const char *end;
    size_t length;
    bool is_no_hex; /* some number has three digits, or a sign */
} list_t;

static bool take_byte(const char **at, uint8_t *byte, list_t *list)
{
    const char *digits = *at + (**at == '-');
    const char *end = digits;
    uint32_t value = 0;
    if (!bms_take_number(&end, 10, &value) || value > (digits > *at ? 128U : UINT8_MAX) ||
        (*digits == '0' && end - digits > 1) || ((*end == '.' || *end == ':') && g_ascii_isdigit(end[1]))) {
        return false;
    }
    list->is_no_hex |= digits > *at || end - digits == 3;
    *byte = (uint8_t)(digits > *at ? 256 - value : value);
    *at = end;
    return true;
}

static list_t read_list(const char *at, uint8_t *bytes)
{
    list_t list = {.end = at};
    char separator = '\0';
    while (take_byte(&at, bytes + list.length, &list)) {
        list.end = at;
        if (list.length++ == 0) {
            separator = *at;
        }
        if (*at != separator || !*at || !strchr(",; \t", *at)) {
            break;
        }
        at = bms_skip_blanks(at + 1);
    }
    /* Hex that begins with a few small numbers is no list. */
    const size_t digits = at > list.end ? bms_count_hex_digits(at) : 0;
    list.length = digits > 0 && !g_ascii_isalnum(at[digits]) ? 0 : list.length;
    return list;
}

static bool offer_list(bms_log_reader_t *reader, const bms_log_line_t *line, const char *start, const list_t *list)
{
    const bms_label_t label = bms_label_between(reader, line, line->body, start);
    const bms_origin_t origin = bms_origin_of(reader, &label);
    const bool goes_on = bms_reader_is_inside_frame(reader, reader->format, &origin) &&
                         reader->free_text.format == reader->format &&
                         (label.hash == reader->free_text.label.hash || !label.hash);
    const bms_forecast_t outcome = list->length >= SHORTEST_FRAME || goes_on
                                       ? bms_reader_try(reader, &origin, reader->bytes, list->length)
                                       : BMS_WOULD_BE_NOISE;
    const bool is_usual = reader->free_text.format == reader->format && label.hash &&
                          label.hash == reader->free_text.data_labels[origin.sender];
    const bool is_sure = list->is_no_hex || bms_log_has(reader, BMS_LOG_DECIMAL_LISTS);
    if (!reader->is_forced && outcome != BMS_WOULD_END_GOOD_FRAME && !goes_on &&
        !(is_sure && ((outcome != BMS_WOULD_BE_NOISE && list->length >= LONG_LIST) ||
                      (is_usual && list->length >= SHORTEST_FRAME)))) {
        return false;
    }
    reader->properties->flags |= outcome == BMS_WOULD_END_GOOD_FRAME ? BMS_LOG_DECIMAL_LISTS : 0;
    bms_free_text_add(reader, &origin, &label,
                      &(bms_candidate_t){.bytes = reader->bytes, .length = list->length, .style = 'd'});
    return true;
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *state)
{
    (void)state;
    const bool is_under_way = reader->free_text.format == reader->format;
    for (const char *at = line->body; *(at += strcspn(at, G_CSET_DIGITS));) {
        if (at > line->body && (g_ascii_isalpha(at[-1]) || at[-1] == '\'' || at[-1] == '~')) {
            at += bms_count_hex_digits(at);
            continue;
        }
        at -= at > line->body && at[-1] == '-';
        const list_t list = read_list(at, reader->bytes);
        const bool may_be_data = list.length >= SHORTEST_FRAME
                                     ? list.is_no_hex || is_under_way || bms_log_has(reader, BMS_LOG_DECIMAL_LISTS) ||
                                           reader->is_forced || *list.end == ']'
                                     : list.length > 0 && is_under_way && !*bms_skip_punctuation(list.end);
        if (may_be_data && offer_list(reader, line, at, &list)) {
            return true;
        }
        if (list.end == at || list.length == 0) {
            /* Past a date or a reading; or this is hex, which has no list in it. */
            if (list.end > at && bms_is_blank(*list.end) && bms_count_digits(at) <= 2) {
                return false;
            }
            at += 1 + strspn(at + 1, G_CSET_DIGITS ".-/");
        }
        at = MAX(at, list.end);
    }
    return false;
}

const bms_format_t bms_format_decimal = {.name = "decimal", .title = "decimal bytes", .read_line = read_line};
