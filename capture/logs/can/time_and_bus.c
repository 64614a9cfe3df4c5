/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/can/time_and_bus.h"

#include "capture/logs/text/text.h"

#define COLUMNS_BEFORE_DATA 10
#define COLUMNS_AFTER_DATA 3
#define MAX_BUSES 4
#define MINUTE_US ((int64_t)60 * G_USEC_PER_SEC)
/* Batteries repeat a frame every 10 ms to 5 s. So a period beyond this many units is in microseconds. */
#define LONGEST_PERIOD_MS 8000
/* The same for the step from one frame to the next, in a log that repeats none. */
#define LONGEST_STEP_MS 999

/* The lines of a layout, each with its reading. */
typedef struct {
    const GPtrArray *lines;
    bms_can_reading_t *readings;
} sample_t;

/* Of a time in a unit with so many decimals; no stamp if the token is NULL or no time. */
static bms_stamp_t token_time(const bms_can_line_t *line, const bms_token_t *token, unsigned decimals)
{
    bms_stamp_t stamp = {0};
    if (!token || token->kind == BMS_TOKEN_LITERAL || token->is_prefixed) {
        return stamp;
    }
    const char *at = bms_token_text(line, token);
    const char *end = at + token->length;
    const bool is_negative = token->start > 0 && at[-1] == '-' && (token->role == BMS_ROLE_TIME || token->start == 1);
    int64_t per_second = 1;
    for (unsigned i = 0; i < decimals; i++) {
        per_second *= 10;
    }
    if (token->kind == BMS_TOKEN_NUMBER) {
        if (token->has_letter || token->length > 12 + decimals || token->length > 19) {
            return stamp;
        }
        const uint64_t count = bms_number_at(at, token->length, 10);
        stamp.kind = BMS_STAMP_SECONDS;
        stamp.us = (int64_t)(per_second > G_USEC_PER_SEC ? count / (uint64_t)(per_second / G_USEC_PER_SEC)
                                                         : count * (uint64_t)(G_USEC_PER_SEC / per_second));
    } else if (bms_take_clock_stamp(&at, &stamp)) {
        return stamp;
    } else if (bms_take_seconds(&at, &stamp) && (at >= end || line->is_row)) {
        stamp.us /= per_second;
    } else {
        return (bms_stamp_t){0};
    }
    stamp.us = is_negative ? -stamp.us : stamp.us;
    return stamp;
}

/* The token at a `time_at` or `bus_at`; NULL if there is none. `role` is that of its label. */
static const bms_token_t *find_token(const bms_can_line_t *line, const bms_can_reading_t *reading, int place,
                                     bms_token_role_t role)
{
    const bms_token_t *token = NULL;
    if (place == BMS_AT_CLOCK) {
        for (token = line->tokens; token < bms_tokens_end(line); token++) {
            bms_stamp_t stamp;
            const char *at = bms_token_text(line, token);
            if (token->kind != BMS_TOKEN_NUMBER && (token < reading->data || token >= reading->end) &&
                bms_take_clock_stamp(&at, &stamp)) {
                return token;
            }
        }
        return NULL;
    }
    if (place == BMS_AT_LABEL) {
        token = bms_find_role(line, role);
    } else if (place > 0) {
        token = bms_find_column(line, line->tokens, place);
        token = token && token < reading->data ? token : NULL;
    } else if (place < 0) {
        token = bms_find_column(
            line, reading->has_clear_end ? reading->end : MIN(reading->data + reading->frame.length, reading->end),
            -place);
    }
    return token == reading->id || token == reading->length ? NULL : token;
}

bms_stamp_t bms_can_line_time(const bms_can_layout_t *layout, const bms_can_line_t *line,
                              const bms_can_reading_t *reading)
{
    return token_time(line, find_token(line, reading, layout->time_at, BMS_ROLE_TIME), layout->time_decimals);
}

void bms_can_line_bus(const bms_can_layout_t *layout, const bms_can_line_t *line, const bms_can_reading_t *reading,
                      char name[BMS_LOG_NAME_SIZE])
{
    const bms_token_t *token = find_token(line, reading, layout->bus_at, BMS_ROLE_BUS);
    const bool is_data_as_text = *line->bus && reading->byte_count > 0 && line->bus_start > reading->data->start &&
                                 memmem(reading->frame.data, reading->frame.length, line->bus, strlen(line->bus));
    const char *text = token ? bms_token_text(line, token) : is_data_as_text ? "" : line->bus;
    bms_copy_text(name, BMS_LOG_NAME_SIZE, text, text + (token ? token->length : strlen(text)));
}

static const bms_token_t *token_in(const sample_t *sample, unsigned index, int place, bms_token_role_t role)
{
    return find_token(g_ptr_array_index(sample->lines, index), &sample->readings[index], place, role);
}

static int compare_steps(const void *left, const void *right)
{
    const int64_t *steps[] = {left, right};
    return (*steps[0] > *steps[1]) - (*steps[0] < *steps[1]);
}

/* The median time from a frame to the next one with its identifier, or with any; 0 if there is none. */
static int64_t median_step(const sample_t *sample, const int64_t *times, bool needs_same_id)
{
    g_autoptr(GArray) steps = g_array_new(FALSE, FALSE, sizeof(int64_t));
    for (unsigned i = 1; i < sample->lines->len; i++) {
        for (unsigned earlier = i; earlier-- > 0;) {
            if (!needs_same_id || sample->readings[earlier].frame.id == sample->readings[i].frame.id) {
                const int64_t step = times[i] - times[earlier];
                g_array_append_vals(steps, &step, step > 0);
                break;
            }
        }
    }
    g_array_sort(steps, compare_steps);
    return steps->len > 0 ? g_array_index(steps, int64_t, steps->len / 2) : 0;
}

/* `counts` are whole numbers of an unknown unit. */
static void guess_unit(bms_can_layout_t *layout, const sample_t *sample, const int64_t *counts, size_t digits)
{
    const bool is_date = digits >= 10 && digits % 3 == 1 &&
                         *bms_token_text(g_ptr_array_index(sample->lines, 0),
                                         token_in(sample, 0, layout->time_at, BMS_ROLE_TIME)) == '1';
    const int64_t period = median_step(sample, counts, true);
    const bool is_fine = period > 0 ? period > LONGEST_PERIOD_MS : median_step(sample, counts, false) > LONGEST_STEP_MS;
    /* Ten digits may also be a microcontroller's microseconds, a quarter of an hour after its start. */
    layout->time_unit_is_guessed = !is_date || (digits == 10 && is_fine);
    layout->time_decimals = (uint8_t)(layout->time_unit_is_guessed ? (is_fine ? 6 : 3) : digits - 10);
}

/* A time rises, though not by one each line as a counter does. `whole` is whether to try numbers without decimals. */
static bool try_time(bms_can_layout_t *layout, const sample_t *sample, int place, bool whole)
{
    const unsigned count = sample->lines->len;
    const bms_token_t *first = token_in(sample, 0, place, BMS_ROLE_TIME);
    if (!first || (first->kind == BMS_TOKEN_NUMBER) != whole ||
        (first->role != BMS_ROLE_NONE && first->role != BMS_ROLE_TIME)) {
        return false;
    }
    g_autoptr(GArray) storage = g_array_new(FALSE, TRUE, sizeof(int64_t));
    int64_t *times = &g_array_index(g_array_set_size(storage, count), int64_t, 0);
    unsigned rising = 0;
    unsigned falling = 0;
    unsigned counting = 0;
    bool wraps = !whole;
    for (unsigned i = 0; i < count; i++) {
        const bms_stamp_t stamp =
            token_time(g_ptr_array_index(sample->lines, i), token_in(sample, i, place, BMS_ROLE_TIME),
                       !whole               ? 0
                       : first->length > 16 ? 9
                                            : 6);
        const int64_t before = i > 0 ? times[i - 1] : stamp.us;
        times[i] = stamp.kind == BMS_STAMP_NONE ? before : stamp.us;
        rising += times[i] > before;
        falling += times[i] < before || stamp.kind == BMS_STAMP_NONE;
        counting += times[i] == before + 1;
        wraps &= times[i] < MINUTE_US;
    }
    const bool is_stated = place == BMS_AT_CLOCK || first->role == BMS_ROLE_TIME;
    const bool is_counter = whole && !is_stated && (counting * 2 > count - 1 || times[count - 1] < 10);
    if ((place != BMS_AT_CLOCK && falling > 1 + count / 5) ||
        (!is_stated && rising <= falling && (whole || count > 1)) || is_counter) {
        return false;
    }
    layout->time_at = (int8_t)place;
    layout->time_wraps = wraps && place != BMS_AT_CLOCK;
    if (first->says & BMS_SAYS_UNIT && first->role == BMS_ROLE_TIME) {
        layout->time_decimals = first->says & BMS_SAYS_MILLISECONDS ? 3 : first->says & BMS_SAYS_MICROSECONDS ? 6 : 0;
    } else if (whole) {
        guess_unit(layout, sample, times, first->length);
    }
    return true;
}

static void learn_time(bms_can_layout_t *layout, const sample_t *sample)
{
    if (try_time(layout, sample, BMS_AT_CLOCK, false) || try_time(layout, sample, BMS_AT_LABEL, false) ||
        try_time(layout, sample, BMS_AT_LABEL, true)) {
        return;
    }
    for (int whole = 0; whole <= 1; whole++) {
        for (int i = 1; i <= COLUMNS_BEFORE_DATA + COLUMNS_AFTER_DATA; i++) {
            if (try_time(layout, sample, i <= COLUMNS_BEFORE_DATA ? i : COLUMNS_BEFORE_DATA - i, whole)) {
                return;
            }
        }
    }
}

/*
 * A column without a label is the bus if it has a few small values, and some identifier comes with two of them. A
 * direction or a flag goes with the identifier, and buses that share no identifier lose nothing by being joined.
 */
static bool is_bus_column(const sample_t *sample, int place)
{
    g_autoptr(GHashTable) first_values = g_hash_table_new(NULL, NULL);
    unsigned values = 0;
    unsigned value_count = 0;
    bool shares_id = false;
    for (unsigned i = 0; i < sample->lines->len; i++) {
        const bms_token_t *token = token_in(sample, i, place, BMS_ROLE_BUS);
        const bms_can_line_t *line = g_ptr_array_index(sample->lines, i);
        if (!token || token->kind != BMS_TOKEN_NUMBER || token->length > 2 || token->has_letter ||
            token->role != BMS_ROLE_NONE || (token > line->tokens && token->wording != token[-1].wording) ||
            *line->bus) {
            return false;
        }
        const uint64_t value = bms_number_at(bms_token_text(line, token), token->length, 10);
        void *id = GUINT_TO_POINTER(sample->readings[i].frame.id);
        const unsigned bit = value <= MAX_BUSES * 2 ? 1U << value : 0;
        value_count += !(values & bit);
        values |= bit;
        if (!bit || value_count > MAX_BUSES) {
            return false;
        }
        const unsigned earlier = GPOINTER_TO_UINT(g_hash_table_lookup(first_values, id));
        shares_id |= earlier && earlier != bit;
        g_hash_table_insert(first_values, id, GUINT_TO_POINTER(bit));
    }
    /* A few lines may be numbered 1, 2, 3. */
    return shares_id && sample->lines->len > value_count;
}

static void learn_bus(bms_can_layout_t *layout, const sample_t *sample)
{
    if (token_in(sample, 0, BMS_AT_LABEL, BMS_ROLE_BUS)) {
        layout->bus_at = BMS_AT_LABEL;
    }
    for (int i = 1; layout->bus_at == BMS_NOWHERE && i <= COLUMNS_BEFORE_DATA + 1; i++) {
        const int place = i <= COLUMNS_BEFORE_DATA ? i : COLUMNS_BEFORE_DATA - i;
        layout->bus_at = (int8_t)(place != layout->time_at && is_bus_column(sample, place) ? place : BMS_NOWHERE);
    }
}

void bms_learn_time_and_bus(bms_can_layout_t *layout, const GPtrArray *lines)
{
    g_autofree bms_can_reading_t *readings = g_new0(bms_can_reading_t, lines->len);
    for (unsigned i = 0; i < lines->len; i++) {
        bms_read_can_line(layout, g_ptr_array_index(lines, i), &readings[i]);
    }
    const sample_t sample = {lines, readings};
    learn_time(layout, &sample);
    learn_bus(layout, &sample);
}
