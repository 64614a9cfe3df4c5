/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/can/frame.h"

#include "capture/logs/can/data.h"
#include "capture/logs/text/text.h"

#define EXTENDED_ID_DIGITS 8
/* Without a length, fewer bytes than this may be any numbers. */
#define SURE_LENGTH 4
/* More numbers after the data are further frames, or a sign that it was not the data. */
#define MAX_TAIL 12

static int count_columns(const bms_token_t *token, const bms_token_t *end)
{
    int count = 0;
    for (; token < end; token++) {
        count += token->is_column;
    }
    return count;
}

bms_can_layout_t bms_can_layout_around(const bms_can_line_t *line, const bms_token_t *id)
{
    const bool is_labelled = id == bms_find_role(line, BMS_ROLE_ID);
    return (bms_can_layout_t){
        .wordings = UINT64_MAX,
        .id_at = (int8_t)(is_labelled ? BMS_AT_LABEL : count_columns(line->tokens, id) + 1),
        .id_is_prefixed = id->is_prefixed,
        .id_follows_words = id->follows_other_words && !is_labelled,
        .after_id = id->next,
        .has_tail = true,
    };
}

uint64_t bms_wording_bits(const bms_can_line_t *line, const bms_token_t *id)
{
    const uint32_t hash = (id + 1 < bms_tokens_end(line) ? id[1].wording : line->wording) * 2654435761U;
    return (uint64_t)1 << (hash >> 26) | (uint64_t)1 << (hash >> 20 & 63);
}

uint32_t bms_opening_bits(const bms_token_t *id)
{
    const uint32_t hash = id->wording * 2654435761U;
    return 1U << (hash >> 27) | 1U << (hash >> 22 & 31);
}

static const bms_token_t *find_id(const bms_can_layout_t *layout, const bms_can_line_t *line)
{
    const bms_token_t *id = bms_find_role(line, BMS_ROLE_ID);
    if (layout->id_at != BMS_AT_LABEL) {
        const bms_token_t *column = bms_find_column(line, line->tokens, layout->id_at);
        id = id == column ? NULL : column;
        /* An identifier of letters alone, such as BE, is not counted as a column. */
        if (column && !bms_looks_like_id(column)) {
            for (const bms_token_t *token = column; token > line->tokens && !token[-1].is_column; token--) {
                id = token[-1].length == 2 || token[-1].length == 3 ? token - 1 : id;
            }
        }
        if (!id || id->role > BMS_ROLE_DATA || id->follows_other_words != layout->id_follows_words) {
            return NULL;
        }
    }
    return id && id->kind == BMS_TOKEN_NUMBER && id->is_prefixed == layout->id_is_prefixed &&
                   (id->next == layout->after_id || id + 1 == bms_tokens_end(line))
               ? id
               : NULL;
}

bool bms_may_be_empty_frame(const bms_can_layout_t *layout, const bms_can_line_t *line)
{
    const bms_token_t *id = layout->length_at == BMS_NOWHERE ? find_id(layout, line) : NULL;
    return id && bms_looks_like_id(id) && (layout->openings & bms_opening_bits(id)) == bms_opening_bits(id) &&
           bms_number_at(bms_token_text(line, id), id->length, layout->id_radix) <= BMS_CAN_MAX_EXTENDED_ID;
}

/* What the words say of this frame. Those after its data count unless they may be that data, shown as text. */
static uint32_t what_words_say(const bms_can_line_t *line, const bms_can_reading_t *reading)
{
    if (reading->byte_count == 0) {
        return line->says;
    }
    for (size_t i = 0; i < reading->byte_count; i++) {
        if (g_ascii_isalpha(reading->frame.data[i])) {
            return reading->data->says;
        }
    }
    return line->says;
}

/* python-can writes S or X, and then E for an error frame and F for CAN FD. Elsewhere E is for extended. */
static uint32_t what_letters_say(const bms_can_line_t *line, const bms_can_reading_t *reading)
{
    uint32_t says = 0;
    for (const bms_token_t *token = reading->id - (reading->id > line->tokens); token < reading->data; token++) {
        const bool follows_type = token > reading->id && token->says & (BMS_SAYS_STANDARD | BMS_SAYS_EXTENDED);
        const char letter = (char)(token->length == 1 && !token->is_column ? *bms_token_text(line, token) : 0);
        says |= letter == 'E' ? (follows_type ? BMS_SAYS_ERROR : token[1].gap > 0 ? BMS_SAYS_EXTENDED : 0) : 0;
        says |= letter == 'F' && follows_type ? BMS_SAYS_FD : 0;
    }
    return says;
}

static bool read_id(const bms_can_layout_t *layout, const bms_can_line_t *line, uint32_t says,
                    bms_can_reading_t *reading)
{
    const bms_token_t *id = reading->id;
    const bool is_decimal = layout->id_radix == 10;
    const bool is_hex = id->is_prefixed || says & BMS_SAYS_HEX_ID;
    const bool fits_radix = is_decimal ? !is_hex && !id->has_letter : id->is_prefixed || !(says & BMS_SAYS_DECIMAL_ID);
    if (!fits_radix || id->length > (is_decimal ? 10 : EXTENDED_ID_DIGITS)) {
        return false;
    }
    /* Some libraries leave SocketCAN's flag in the identifier. */
    const uint64_t number = bms_number_at(bms_token_text(line, id), id->length, layout->id_radix);
    const bool is_wide = layout->wide_id_is_extended && id->length == EXTENDED_ID_DIGITS && !(says & BMS_SAYS_STANDARD);
    reading->frame.id = says & BMS_SAYS_ERROR ? (uint32_t)number | BMS_CAN_ERROR
                                              : bms_can_id((uint32_t)number, says & BMS_SAYS_EXTENDED || is_wide);
    return (number & ~(uint64_t)BMS_CAN_EXTENDED) <= BMS_CAN_MAX_EXTENDED_ID;
}

/* -1 if the token is no length. */
static int read_length(const bms_can_line_t *line, const bms_token_t *token)
{
    if (!token || token->kind != BMS_TOKEN_NUMBER || token->length > 2 || (token->has_letter && !token->is_prefixed) ||
        (token->role != BMS_ROLE_NONE && token->role != BMS_ROLE_LENGTH && token->role != BMS_ROLE_DATA)) {
        return -1;
    }
    const uint64_t length = bms_number_at(bms_token_text(line, token), token->length, token->is_prefixed ? 16 : 10);
    return length <= BMS_CAN_FD_LENGTH ? (int)length : -1;
}

static const bms_token_t *find_length(const bms_can_layout_t *layout, const bms_can_line_t *line, const bms_token_t *id)
{
    if (layout->length_at == BMS_AT_LABEL) {
        return bms_find_role(line, BMS_ROLE_LENGTH);
    }
    if (layout->length_at > 0) {
        return bms_find_column(line, id + 1, layout->length_at);
    }
    const int column = count_columns(line->tokens, id) + 1 + layout->length_at;
    return column > 0 ? bms_find_column(line, line->tokens, column) : NULL;
}

/* The end of the line if there is no data; NULL if even the columns before it are missing. */
static const bms_token_t *find_data(const bms_can_layout_t *layout, const bms_can_line_t *line, const bms_token_t *id)
{
    if (layout->data_at == BMS_AT_LABEL) {
        const bms_token_t *data = bms_find_role(line, BMS_ROLE_DATA);
        return data ? data : bms_tokens_end(line);
    }
    const bms_token_t *token = layout->data_at == 1 ? id : bms_find_column(line, id + 1, layout->data_at - 1);
    if (!token) {
        return NULL;
    }
    /* A flag such as "d" is no byte, unless bytes are written like that and no label comes later. */
    for (token++; token < bms_tokens_end(line) && !token->is_column; token++) {
        const bool is_data = layout->notation == BMS_PACKED_HEX ? token->length % 2 == 0
                                                                : bms_token_is_byte(line, token, layout->notation);
        if (is_data &&
            (token + 1 == bms_tokens_end(line) || token[1].role != BMS_ROLE_DATA || token->role == BMS_ROLE_DATA)) {
            break;
        }
    }
    return token;
}

bool bms_length_allows_data(const bms_can_layout_t *layout, const bms_can_line_t *line, const bms_token_t *id)
{
    return layout->length_at == BMS_NOWHERE || layout->length_at == BMS_AFTER_DATA ||
           read_length(line, find_length(layout, line, id)) > 0;
}

/* The length follows the data, and may have been read as its last byte. */
static bool take_length_after_data(const bms_can_layout_t *layout, const bms_can_line_t *line,
                                   bms_can_reading_t *reading)
{
    /* ESPHome leaves it out after a few bytes. */
    reading->frame.length = (uint8_t)reading->byte_count;
    const bool is_dotted =
        reading->byte_count <= 1 || (reading->byte_count <= 4 && reading->data->kind == BMS_TOKEN_JOINED);
    if (layout->notation == BMS_PACKED_HEX && is_dotted && reading->end == bms_tokens_end(line)) {
        return true;
    }
    reading->length = reading->end < bms_tokens_end(line) ? reading->end : NULL;
    if (read_length(line, reading->length) != (int)reading->byte_count && reading->byte_count > 0 &&
        (size_t)(reading->end - reading->data) == reading->byte_count) {
        reading->length = --reading->end;
        reading->byte_count--;
    }
    reading->frame.length = (uint8_t)reading->byte_count;
    return read_length(line, reading->length) == (int)reading->byte_count;
}

static void look_at_edges(const bms_can_layout_t *layout, const bms_can_line_t *line, bms_can_reading_t *reading)
{
    const bms_token_t *data = reading->data;
    reading->has_clear_start = reading->byte_count == 0 || data == line->tokens || data - 1 == reading->id ||
                               data - 1 == reading->length || !bms_token_is_byte(line, data - 1, layout->notation) ||
                               !bms_is_spaced_like_data(layout, data) || data[-1].is_prefixed != data->is_prefixed ||
                               data[-1].role != BMS_ROLE_NONE;
    reading->is_padded = reading->byte_count == BMS_CAN_CLASSIC_LENGTH && reading->frame.length < reading->byte_count;
    reading->is_zero_padded = reading->is_padded;
    for (size_t i = reading->frame.length; i < reading->byte_count; i++) {
        reading->is_zero_padded &= reading->frame.data[i] == 0;
        reading->frame.data[i] = 0;
    }
    reading->has_clear_end = reading->byte_count == reading->frame.length || reading->is_padded;
}

/* A remote frame has no data, though some tools show zeros or old bytes for it. "R" may also stand for received. */
static bool is_remote(const bms_can_line_t *line, uint32_t says, const bms_can_reading_t *reading)
{
    static const uint8_t zeros[BMS_CAN_CLASSIC_LENGTH];
    if (says & BMS_SAYS_REMOTE) {
        return line->is_row || !(reading->id->says & BMS_SAYS_REMOTE) ||
               memcmp(reading->frame.data, zeros, sizeof zeros) == 0;
    }
    const bool follows_id = reading->frame.length > 0 && !(reading->id->says & BMS_SAYS_R);
    return says & BMS_SAYS_R && reading->byte_count == 0 && (says & BMS_SAYS_DIRECTION || follows_id);
}

static bms_layout_fit_t check_length(const bms_can_layout_t *layout, const bms_can_line_t *line, uint32_t says,
                                     bms_can_reading_t *reading)
{
    bms_can_frame_t *frame = &reading->frame;
    if (frame->length <= BMS_CAN_CLASSIC_LENGTH && is_remote(line, says, reading)) {
        frame->id |= BMS_CAN_REMOTE;
        memset(frame->data, 0, sizeof frame->data);
        return BMS_FITS;
    }
    if (frame->length > BMS_CAN_CLASSIC_LENGTH) {
        bool is_fd_length = false;
        for (unsigned code = BMS_CAN_CLASSIC_LENGTH + 1; code <= 0xF; code++) {
            is_fd_length |= frame->length == reading->byte_count && frame->length == bms_can_length(code, true);
        }
        frame->fd_flags = BMS_CAN_FD;
        return is_fd_length ? BMS_FITS : reading->byte_count > 0 ? BMS_WRONG_DATA : BMS_NO_FRAME;
    }
    frame->fd_flags = says & BMS_SAYS_FD ? BMS_CAN_FD : 0;
    if (reading->byte_count < frame->length) {
        return reading->byte_count > 0 ? BMS_WRONG_DATA : BMS_NO_FRAME;
    }
    return reading->has_clear_end || layout->has_tail ? BMS_FITS : BMS_WRONG_DATA;
}

/* Without a length, only the spacing tells where the data ends. */
static bms_layout_fit_t check_end(const bms_can_layout_t *layout, const bms_can_line_t *line, uint32_t says,
                                  bms_can_reading_t *reading)
{
    const bms_token_t *end = reading->end;
    if (bms_find_role(line, BMS_ROLE_LENGTH) || reading->byte_count > BMS_CAN_CLASSIC_LENGTH) {
        return reading->byte_count > 0 ? BMS_WRONG_DATA : BMS_NO_FRAME;
    }
    if (reading->byte_count == 0) {
        /* A number alone on its line is no frame. */
        const bool is_dressed =
            reading->id->next || reading->id > line->tokens || layout->id_at == BMS_AT_LABEL || line->says;
        const bool is_empty =
            end > reading->data || (end == bms_tokens_end(line) && reading->id->next == layout->after_id);
        reading->frame.id |= says & BMS_SAYS_REMOTE ? BMS_CAN_REMOTE : 0;
        return is_dressed && is_empty ? BMS_FITS : BMS_NO_FRAME;
    }
    reading->has_clear_end = end == bms_tokens_end(line) || end->kind != BMS_TOKEN_NUMBER || !end->is_column ||
                             end->role != BMS_ROLE_NONE || end->follows_word || end->separator != layout->separator ||
                             end->gap > layout->pitch + 2 || bms_is_text_column(line, reading, end);
    /* In "62 00 DC voltage" the last byte may be a word. */
    const char *rest = bms_token_text(line, end - 1) + end[-1].length;
    const bool may_be_word = !end[-1].is_column && end - reading->data > 1 && rest[0] == ' ' &&
                             g_ascii_isalpha(rest[1]) && g_ascii_isalpha(rest[2]) && g_ascii_isalpha(rest[3]) &&
                             reading->byte_count < BMS_CAN_CLASSIC_LENGTH;
    return (reading->has_clear_end || layout->has_tail) && !may_be_word ? BMS_FITS : BMS_WRONG_DATA;
}

static bms_layout_fit_t read_parts(const bms_can_layout_t *layout, const bms_can_line_t *line,
                                   bms_can_reading_t *reading)
{
    const bool has_length = layout->length_at != BMS_NOWHERE && layout->length_at != BMS_AFTER_DATA;
    reading->length = has_length ? find_length(layout, line, reading->id) : NULL;
    const int length = has_length ? read_length(line, reading->length) : 0;
    reading->frame = (bms_can_frame_t){.length = (uint8_t)length};
    reading->data = find_data(layout, line, reading->id);
    if (length < 0 || !reading->data) {
        return BMS_NO_FRAME;
    }
    if (!bms_read_can_data(layout, line, reading) || bms_tokens_end(line) - reading->end > MAX_TAIL ||
        (layout->length_at == BMS_AFTER_DATA && !take_length_after_data(layout, line, reading)) ||
        (has_length && reading->length >= reading->data && reading->length < reading->end)) {
        return BMS_WRONG_DATA;
    }
    reading->frame.length = has_length ? reading->frame.length : (uint8_t)reading->byte_count;
    const uint32_t says = what_words_say(line, reading) | what_letters_say(line, reading);
    const uint32_t other_radix = layout->notation == BMS_DECIMAL ? BMS_SAYS_HEX : BMS_SAYS_DECIMAL;
    if (!read_id(layout, line, says, reading) || says & BMS_SAYS_FAULT ||
        ((says & BMS_SAYS_RADIX) == other_radix && reading->byte_count > 0 && !reading->data->is_prefixed)) {
        return reading->byte_count > 0 ? BMS_WRONG_DATA : BMS_NO_FRAME;
    }
    /* A length of 9 to 15 may be CAN FD's code for a greater one. */
    if (reading->frame.length <= 0xF && reading->byte_count == bms_can_length(reading->frame.length, true)) {
        reading->frame.length = (uint8_t)reading->byte_count;
    }
    look_at_edges(layout, line, reading);
    return layout->length_at == BMS_NOWHERE ? check_end(layout, line, says, reading)
                                            : check_length(layout, line, says, reading);
}

/* A short identifier looks like a byte, and so does the length after it unless that has one digit. */
static bool is_set_apart(const bms_can_line_t *line, const bms_can_reading_t *reading)
{
    const bms_token_t *id = reading->id;
    if (reading->length) {
        return reading->length->length == 1 || reading->length->role || id > line->tokens;
    }
    if (reading->byte_count == 0) {
        return false;
    }
    const bms_token_t *data = reading->data;
    const bool is_spaced_apart =
        reading->end > data + 1 &&
        ((data->gap > data[1].gap && data->length == data[1].length) || data->separator != data[1].separator);
    return id->is_prefixed != data->is_prefixed || is_spaced_apart ||
           (reading->end == data + 1 && (data->length > 2 || data->separator || data->gap > 1));
}

/* Readings have no hexadecimal letters, and no leading zeros. */
static bool is_written_as_bytes(const bms_can_line_t *line, const bms_can_reading_t *reading)
{
    for (const bms_token_t *token = reading->data; token < reading->end; token++) {
        if (token->kind == BMS_TOKEN_NUMBER && token->length == 2 && token->is_column &&
            (token->has_letter || *bms_token_text(line, token) == '0')) {
            return true;
        }
    }
    return false;
}

bms_layout_fit_t bms_read_can_line(const bms_can_layout_t *layout, const bms_can_line_t *line,
                                   bms_can_reading_t *reading)
{
    reading->id = find_id(layout, line);
    reading->byte_count = 0;
    if (!reading->id) {
        return BMS_OTHER_LINE;
    }
    const bms_layout_fit_t fit = read_parts(layout, line, reading);
    const uint64_t bits = bms_wording_bits(line, reading->id);
    const bool is_usual_wording = (layout->wordings & bits) == bits;
    const bool is_sure =
        fit == BMS_FITS &&
        reading->frame.length >= (reading->length || is_written_as_bytes(line, reading) ? 2 : SURE_LENGTH) &&
        reading->has_clear_end;
    if (!bms_looks_like_id(reading->id)) {
        return fit == BMS_FITS && is_usual_wording && is_set_apart(line, reading) ? BMS_FITS : BMS_OTHER_LINE;
    }
    if (fit == BMS_NO_FRAME && line->count == 1 && reading->id->length > 3 && !line->says) {
        return BMS_OTHER_LINE; /* a date, or any other number */
    }
    if (is_usual_wording || is_sure) {
        return fit;
    }
    return fit == BMS_FITS && is_written_as_bytes(line, reading) ? BMS_WRONG_DATA : BMS_OTHER_LINE;
}
