/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * CAN frames in lines of any form. The layout is learnt from the log itself; see ../learn.h.
 *
 *     Standard ID: 0x351  DLC: 2  Data: 0x14 0x02
 *     233100  351  2  14 2
 *     10:15:02.100 > Received CAN message: 0x0351 - 14 02
 *     2100000,351,0,1,2,14,2,0,0,0,0,0,0                      under a heading, or not
 *
 * A frame may also take several lines, if the first labels its identifier:
 *
 *     received can message (#1) std can_id=0x351 size=2
 *       can_message.data[0]=14
 *       can_message.data[1]=02
 */
#include "capture/logs/can/data.h"
#include "capture/logs/can/learn.h"
#include "capture/logs/can/table.h"
#include "capture/logs/can/time_and_bus.h"
#include "capture/logs/text/text.h"

#define SHORTEST_LINE (sizeof "305" - 1)
#define MINUTE_US ((int64_t)60 * G_USEC_PER_SEC)

/* A line that has named an identifier, and what later lines have added to it. */
typedef struct {
    uint64_t number;
    uint64_t last_line; /* counted like bms_log_counts_t.lines; 0 if there is no such frame */
    bool has_length;
    bool has_bytes;
    bool is_ours;
    char text[BMS_CAN_LINE_SIZE];
} open_frame_t;

typedef struct {
    bms_can_table_t table;
    uint32_t radix; /* BMS_SAYS_*, from a line such as "base dec" */
    int64_t last_time_us;
    int64_t wrapped_us;
    uint8_t last_bytes[BMS_CAN_MAX_STANDARD_ID + 1]; /* of the last frame, by the low bits of its identifier */
    bms_can_sample_t sample;
    bms_log_lines_t unread_rows;
    open_frame_t open;
    bms_can_line_t line;
} state_t;

static bool tokenize(state_t *state, const char *text, uint64_t number)
{
    bms_can_line_t *line = &state->line;
    line->number = number;
    if (state->table.delimiter && bms_read_table_row(&state->table, text, line) &&
        (line->count > 0 || !strchr(text, ' '))) {
        line->says |= state->radix;
        return true;
    }
    bms_can_line_clear(line);
    line->says = state->radix;
    g_strlcpy(line->text, text, sizeof line->text);
    return bms_add_tokens(line, line->text);
}

/* Reads by the first layout that fits; else returns the nearest miss. */
static bms_layout_fit_t find_layout(const bms_log_reader_t *reader, const bms_can_line_t *line,
                                    const bms_can_layout_t **layout, bms_can_reading_t *reading)
{
    bms_layout_fit_t best = BMS_OTHER_LINE;
    for (uint32_t i = 0; best != BMS_FITS && i < reader->properties->can_layout_count; i++) {
        *layout = &reader->properties->can_layouts[i];
        const bms_layout_fit_t fit = bms_read_can_line(*layout, line, reading);
        best = MAX(best, fit);
    }
    return best;
}

static void add_frame(bms_log_reader_t *reader, state_t *state, const bms_can_layout_t *layout,
                      const bms_can_reading_t *reading)
{
    bms_stamp_t stamp = bms_can_line_time(layout, &state->line, reading);
    if (layout->time_wraps && stamp.kind == BMS_STAMP_SECONDS) {
        const bool has_wrapped = state->last_time_us < MINUTE_US && stamp.us < state->last_time_us - MINUTE_US / 2;
        state->wrapped_us += has_wrapped ? MINUTE_US : 0;
        state->last_time_us = stamp.us;
        stamp.us += state->wrapped_us;
    }
    char bus[BMS_LOG_NAME_SIZE];
    bms_can_line_bus(layout, &state->line, reading, bus);
    bms_reader_add_can(reader, &reading->frame, stamp, bus);
}

/* Whether the log ends in the frame's last byte, and that was longer the time before: "2" for "20". */
static bool lacks_last_digit(state_t *state, const bms_can_layout_t *layout, const bms_can_reading_t *reading,
                             const bms_log_line_t *source)
{
    const bms_can_frame_t *frame = &reading->frame;
    if (reading->byte_count == 0 || frame->length == 0 ||
        (layout->notation != BMS_UNPADDED_HEX && layout->notation != BMS_DECIMAL)) {
        return false;
    }
    uint8_t *last = &state->last_bytes[frame->id & BMS_CAN_MAX_STANDARD_ID];
    const uint8_t before = *last;
    const unsigned radix = layout->notation == BMS_DECIMAL ? 10 : 16;
    *last = frame->data[frame->length - 1];
    return source->lacks_newline && !bms_token_text(&state->line, reading->end - 1)[reading->end[-1].length] &&
           *last > 0 && (before / radix == *last || before / radix / radix == *last);
}

/* A row of a table is one of its frames, or a damaged one. */
static bool is_damaged_row(const bms_log_reader_t *reader, const bms_can_line_t *line)
{
    return line->is_row && reader->properties->can_layout_count > 0 && line->count > 0;
}

/* `source` is the log's line that the tokens are of, or stands for the lines that they were joined from. */
static bool read_tokens(bms_log_reader_t *reader, state_t *state, const bms_log_line_t *source)
{
    const bms_can_line_t *line = &state->line;
    const bms_can_layout_t *layout = NULL;
    bms_can_reading_t reading;
    const bms_layout_fit_t fit = find_layout(reader, line, &layout, &reading);
    if (fit == BMS_FITS) {
        if (lacks_last_digit(state, layout, &reading, source)) {
            bms_reader_leave_unread(reader, source);
        } else if (reading.length || !bms_reader_is_cut_can(reader, source, &reading.frame)) {
            add_frame(reader, state, layout, &reading);
        }
        return true;
    }
    if (fit != BMS_OTHER_LINE || is_damaged_row(reader, line)) {
        bms_reader_leave_unread(reader, source);
        return true;
    }
    if (line->is_row && line->count > 0) {
        bms_count_line(&state->unread_rows, source->number, source->text);
    }
    for (uint32_t i = 0; i < reader->properties->can_layout_count; i++) {
        if (bms_may_be_empty_frame(&reader->properties->can_layouts[i], line)) {
            bms_reader_leave_unread(reader, source);
        }
    }
    bms_can_sample_add(reader, &state->sample, line, source->text);
    return false;
}

static void close_frame(bms_log_reader_t *reader, state_t *state)
{
    open_frame_t *open = &state->open;
    const bool was_open = open->last_line > 0;
    open->last_line = 0;
    if (was_open && tokenize(state, open->text, open->number)) {
        const uint64_t unread_line = reader->unread_line;
        reader->unread_line = 0;
        read_tokens(reader, state, &(bms_log_line_t){.text = open->text, .number = open->number});
        reader->unread_line = unread_line;
    }
}

/* Where the line begins to add to an open frame: at a label, or at bytes that end it. NULL if it does not. */
static const char *find_addition(const open_frame_t *open, const bms_can_line_t *line)
{
    if (line->count == 0 || line->is_row || bms_find_role(line, BMS_ROLE_ID)) {
        return NULL;
    }
    const bms_token_t *token = line->tokens;
    for (; token < bms_tokens_end(line); token++) {
        if (token->role == BMS_ROLE_DATA || (token->role == BMS_ROLE_LENGTH && !open->has_length)) {
            return line->text + token->label_start;
        }
    }
    while (token > line->tokens &&
           bms_token_is_byte(line, token - 1, BMS_UNPADDED_HEX) + bms_token_is_byte(line, token - 1, BMS_DECIMAL) > 0 &&
           (token == bms_tokens_end(line) || !token->follows_word)) {
        token--;
    }
    /* After words, bytes may be anything unless a length bears them out. */
    if (open->has_bytes || token == bms_tokens_end(line) || (token->follows_other_words && !open->has_length) ||
        token->says & BMS_SAYS_DIRECTION) {
        return NULL;
    }
    const char *digits = bms_token_text(line, token);
    return digits - line->text >= 2 && (digits[-1] | 0x20) == 'x' ? digits - 2 : digits;
}

static bool add_to_open_frame(bms_log_reader_t *reader, state_t *state)
{
    open_frame_t *open = &state->open;
    const char *addition = bms_reader_follows(reader, open->last_line) ? find_addition(open, &state->line) : NULL;
    if (!addition || strlen(open->text) + strlen(" | ") + strlen(addition) >= sizeof open->text) {
        return false;
    }
    const bool is_length = !open->has_length && bms_find_role(&state->line, BMS_ROLE_LENGTH);
    g_strlcat(open->text, open->has_bytes ? " " : " | ", sizeof open->text);
    g_strlcat(open->text, addition, sizeof open->text);
    open->has_length |= is_length;
    open->has_bytes |= !is_length || bms_find_role(&state->line, BMS_ROLE_DATA);
    open->last_line = reader->counts->lines;
    return true;
}

/* Opens a frame if the line has a labelled identifier, and no data. */
static bool open_frame(bms_log_reader_t *reader, state_t *state, const bms_log_line_t *source)
{
    const bms_can_line_t *line = &state->line;
    const bms_token_t *id = bms_find_role(line, BMS_ROLE_ID);
    if (!id || line->is_row || bms_find_role(line, BMS_ROLE_DATA) || source->lacks_newline) {
        return false;
    }
    for (const bms_token_t *token = id + 1; token < bms_tokens_end(line); token++) {
        if (token->role == BMS_ROLE_NONE && (!token->follows_word || token->length > 2) && !token->is_prefixed) {
            return false;
        }
    }
    open_frame_t *open = &state->open;
    *open = (open_frame_t){.number = source->number,
                           .last_line = reader->counts->lines,
                           .has_length = bms_find_role(line, BMS_ROLE_LENGTH) != NULL};
    g_strlcpy(open->text, source->text, sizeof open->text);
    for (uint32_t i = 0; i < reader->properties->can_layout_count; i++) {
        const bms_can_layout_t *layout = &reader->properties->can_layouts[i];
        open->is_ours |= layout->id_at == BMS_AT_LABEL && layout->id_is_prefixed == id->is_prefixed &&
                         (id->length >= 2 || line->says & BMS_SAYS_CAN);
    }
    return true;
}

/* "base hex", or BusMaster's "***DEC***". */
static bool read_radix(state_t *state, const char *text)
{
    text = bms_skip_punctuation(text);
    bms_take(&text, "base ");
    const uint32_t says = g_ascii_strncasecmp(text, "hex", 3) == 0   ? BMS_SAYS_HEX
                          : g_ascii_strncasecmp(text, "dec", 3) == 0 ? BMS_SAYS_DECIMAL
                                                                     : 0;
    if (!says || *bms_skip_punctuation(text + 3) || strchr(text, ':')) {
        return false;
    }
    state->radix = says | bms_says_of_id(says);
    return true;
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *source, void *user_state)
{
    state_t *state = user_state;
    bms_can_sample_follow_up(reader, &state->sample);
    const size_t length = (size_t)(source->end - source->text);
    if (source->is_later_part || length >= BMS_CAN_LINE_SIZE || (length < SHORTEST_LINE && !state->open.last_line) ||
        !tokenize(state, source->text, source->number)) {
        return false;
    }
    if (state->open.last_line) {
        if (add_to_open_frame(reader, state)) {
            return state->open.is_ours;
        }
        close_frame(reader, state);
        tokenize(state, source->text, source->number);
    }
    const bms_token_t *id = bms_find_role(&state->line, BMS_ROLE_ID);
    if (state->line.count <= BMS_CAN_CLASSIC_LENGTH + 2 && (!id || id->length < 3) && !g_ascii_isdigit(*source->text) &&
        (bms_read_table_heading(&state->table, source->text) || read_radix(state, source->text))) {
        return true;
    }
    return open_frame(reader, state, source) ? state->open.is_ours : read_tokens(reader, state, source);
}

static void finish(bms_log_reader_t *reader, void *user_state)
{
    state_t *state = user_state;
    close_frame(reader, state);
    bms_learn_can_layouts(reader, &state->sample);
    bms_log_counts_t *counts = reader->counts;
    if (reader->properties->can_layout_count == 0 && !counts->is_ambiguous && state->unread_rows.count > 0) {
        counts->unsettled = state->unread_rows;
        g_strlcpy(counts->unsettled_cause,
                  "under their heading, the identifier, the length or some bytes are missing or no whole numbers; a "
                  "spreadsheet may have changed them",
                  sizeof counts->unsettled_cause);
    }
}

const bms_format_t bms_format_can_lines = {.name = "can-lines",
                                           .title = "CAN lines",
                                           .kind = BMS_OUTPUT_CAN,
                                           .state_size = sizeof(state_t),
                                           .read_line = read_line,
                                           .finish = finish};
