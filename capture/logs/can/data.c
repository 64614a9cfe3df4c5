/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/can/data.h"

#include "capture/logs/text/text.h"

bool bms_token_is_byte(const bms_can_line_t *line, const bms_token_t *token, bms_notation_t notation)
{
    if (token->kind != BMS_TOKEN_NUMBER || token->next == '%' || token->role > BMS_ROLE_DATA) {
        return false;
    }
    switch (notation) {
    case BMS_PADDED_HEX:
        return token->length == 2;
    case BMS_UNPADDED_HEX:
        return token->length <= 2;
    case BMS_DECIMAL:
        return !token->has_letter && !token->is_prefixed && token->length <= 3 &&
               bms_number_at(bms_token_text(line, token), token->length, 10) <= UINT8_MAX;
    default:
        return false;
    }
}

uint8_t bms_measure_pitch(bms_spacing_t spacing, const bms_token_t *token)
{
    return (uint8_t)(token->gap + (spacing == BMS_RIGHT_ALIGNED  ? token->length
                                   : spacing == BMS_LEFT_ALIGNED ? token[-1].length
                                                                 : 0));
}

bool bms_is_spaced_like_data(const bms_can_layout_t *layout, const bms_token_t *token)
{
    return !token->follows_word && token->separator == layout->separator &&
           bms_measure_pitch(layout->spacing, token) == layout->pitch;
}

static bool add_byte(bms_can_reading_t *reading, uint64_t value)
{
    if (reading->byte_count == BMS_CAN_FD_LENGTH) {
        return false;
    }
    reading->frame.data[reading->byte_count++] = (uint8_t)value;
    return true;
}

bool bms_is_text_column(const bms_can_line_t *line, const bms_can_reading_t *reading, const bms_token_t *token)
{
    const char *text = bms_token_text(line, token - 1) + token[-1].length;
    for (size_t i = 0; i < reading->byte_count; i++) {
        const uint8_t byte = reading->frame.data[i];
        text = bms_skip_blanks(text);
        if (byte != ' ' && *text++ != (g_ascii_isprint(byte) ? (char)byte : '.')) {
            return false;
        }
    }
    return reading->byte_count > 0 && (!*text || bms_is_blank(*text)) && text > bms_token_text(line, token);
}

/* Whether a byte after the first belongs to the data. */
static bool goes_on(const bms_can_layout_t *layout, const bms_can_line_t *line, const bms_can_reading_t *reading,
                    const bms_token_t *token)
{
    /* Some tools put 0x before the first byte only. */
    if (token->follows_word || token->separator != layout->separator ||
        token->is_prefixed != reading->data[1].is_prefixed || (token->is_prefixed && !reading->data->is_prefixed)) {
        return false;
    }
    /* The length vouches for the bytes within it, and some tools leave a wider gap after four. */
    const bool is_middle = reading->byte_count == BMS_CAN_CLASSIC_LENGTH / 2 && token->gap == layout->pitch + 1 &&
                           token + 1 < bms_tokens_end(line) && bms_is_spaced_like_data(layout, token + 1) &&
                           token[1].length == 2;
    return reading->byte_count < reading->frame.length ||
           ((is_middle || bms_is_spaced_like_data(layout, token)) &&
            (reading->byte_count < 3 || !bms_is_text_column(line, reading, token)));
}

static bool read_separate(const bms_can_layout_t *layout, const bms_can_line_t *line, bms_can_reading_t *reading)
{
    for (const bms_token_t *token = reading->data; token < bms_tokens_end(line); reading->end = ++token) {
        if (!bms_token_is_byte(line, token, layout->notation) ||
            (token > reading->data && !goes_on(layout, line, reading, token))) {
            break;
        }
        if (!add_byte(reading, bms_number_at(bms_token_text(line, token), token->length,
                                             layout->notation == BMS_DECIMAL ? 10 : 16))) {
            return false;
        }
    }
    return true;
}

static bool add_digits(const bms_can_line_t *line, const bms_token_t *token, bms_can_reading_t *reading)
{
    const char *at = bms_token_text(line, token);
    for (const char *end = at + token->length; at < end;) {
        const size_t digits = g_ascii_isxdigit(at[1]) ? 2 : 1;
        if (!add_byte(reading, bms_number_at(at, digits, 16))) {
            return false;
        }
        at += digits + (token->kind == BMS_TOKEN_JOINED);
    }
    return true;
}

/* One word, or words of 2 or 4 bytes each. */
static bool read_packed(const bms_can_line_t *line, bms_can_reading_t *reading)
{
    const bms_token_t *first = reading->data;
    for (const bms_token_t *token = first; token < line->tokens + line->count; reading->end = ++token) {
        const bool is_digits = token->kind == BMS_TOKEN_NUMBER && token->length % 2 == 0;
        const bool is_next_word = is_digits && !token->follows_word && !token->separator && token->gap == 1 &&
                                  !first->is_prefixed && first->kind == BMS_TOKEN_NUMBER &&
                                  (first->length == 4 || first->length == 8) && token->length <= first->length &&
                                  reading->byte_count % (first->length / 2) == 0 &&
                                  reading->byte_count < BMS_CAN_CLASSIC_LENGTH;
        if (token->role > BMS_ROLE_DATA ||
            (token == first ? !is_digits && token->kind != BMS_TOKEN_JOINED
                            : !is_next_word || bms_is_text_column(line, reading, token))) {
            break;
        }
        if (!add_digits(line, token, reading)) {
            return false;
        }
    }
    return true;
}

static bool read_literal(const bms_can_line_t *line, bms_can_reading_t *reading)
{
    if (reading->data->kind != BMS_TOKEN_LITERAL) {
        return true;
    }
    reading->end++;
    const char *at = bms_token_text(line, reading->data);
    for (const char *end = at + reading->data->length; at < end;) {
        const int escaped = bms_take_escape(&at);
        if (!add_byte(reading, escaped < 0 ? (uint8_t)*at++ : (uint8_t)escaped)) {
            return false;
        }
    }
    return true;
}

bool bms_read_can_data(const bms_can_layout_t *layout, const bms_can_line_t *line, bms_can_reading_t *reading)
{
    reading->end = reading->data;
    reading->byte_count = 0;
    if (reading->data == bms_tokens_end(line)) {
        return true;
    }
    if (layout->notation == BMS_LITERAL) {
        return read_literal(line, reading);
    }
    return layout->notation == BMS_PACKED_HEX ? read_packed(line, reading) : read_separate(layout, line, reading);
}
