/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/can/evidence.h"

#include "capture/logs/can/data.h"
#include "capture/logs/text/text.h"
#include "framing/scanner.h"

/* So many identifiers in hexadecimal would have a letter among them. */
#define MANY_IDS 8

/* The identifiers of the commonest battery protocols. They only tip the scales, as between 849 and 0x849. */
static const uint32_t familiar_ids[][2] = {
    {0x2F4, 0x2F4},   {0x301, 0x301},           {0x305, 0x307},           {0x311, 0x323},
    {0x351, 0x351},   {0x355, 0x356},           {0x358, 0x35F},           {0x370, 0x382},
    {0x4F4, 0x4F4},   {0x5F4, 0x5F4},           {0x7F4, 0x7F4},           {0x4200, 0x42FF},
    {0x7310, 0x734F}, {0x1806E5F4, 0x1806E5F4}, {0x18900140, 0x1898FFFF}, {0x18F00000, 0x18FFFFFF},
};

/* The byte at one end of the data, which may really be a column of its own. */
typedef struct {
    unsigned same, rising, small; /* steps on which it stayed or rose, and lines on which it was one digit */
    uint8_t last;
} edge_t;

/* Each member counts the lines that fit and of which it is true, unless it says otherwise. */
typedef struct {
    unsigned fits, misfits, too_long; /* the last two do not fit */
    unsigned ids, familiar_ids;       /* different ones */
    unsigned id_returns, id_rises, id_even_steps, id_changes_length;
    unsigned id_usual, id_short, id_has_letter, id_has_zero, id_narrow, id_is_other, id_has_hash;
    unsigned misfit_letter_ids;
    uint32_t lengths; /* a bit for each up to 8 */
    unsigned with_length, length_counts_up, exact, padded, zero_padded, same_excess, unclear_start, unclear_end,
        followed;
    unsigned with_data, full, data_has_letter, data_has_zero, data_has_short, data_has_three, like_cut, like_counted;
    unsigned in_serial_frame, id_is_offset, says_can, says_radix, length_is_distinct, leaves_bytes, skips_bytes;
    edge_t first, last;
    uint64_t bytes, serial_bytes, unused_bytes; /* these count bytes */
    uint64_t wordings, all_wordings;
    uint32_t openings;
} counts_t;

typedef struct {
    counts_t counts;
    GHashTable *lengths_by_id;
    uint32_t last_id;
    int64_t last_step;
    size_t last_excess;
    uint8_t last_length;
    uint64_t last_skipped;
    bms_line_memory_t memory;
    bms_scanner_t scanner;
} survey_t;

static bool is_familiar(uint32_t id)
{
    for (size_t i = 0; i < G_N_ELEMENTS(familiar_ids); i++) {
        if (id >= familiar_ids[i][0] && id <= familiar_ids[i][1]) {
            return true;
        }
    }
    return false;
}

static void count_id(survey_t *survey, const bms_can_layout_t *layout, const bms_can_line_t *line,
                     const bms_can_reading_t *reading)
{
    counts_t *counts = &survey->counts;
    const bms_token_t *token = reading->id;
    const uint32_t id = reading->frame.id & BMS_CAN_MAX_EXTENDED_ID;
    const unsigned known_length = GPOINTER_TO_UINT(g_hash_table_lookup(survey->lengths_by_id, GUINT_TO_POINTER(id)));
    g_hash_table_insert(survey->lengths_by_id, GUINT_TO_POINTER(id), GUINT_TO_POINTER(reading->frame.length + 1U));
    counts->ids += !known_length;
    counts->familiar_ids += !known_length && is_familiar(id);
    counts->id_changes_length += known_length && known_length != reading->frame.length + 1U;
    if (counts->fits > 0) {
        const int64_t step = (int64_t)id - survey->last_id;
        counts->id_returns += known_length && step != 0;
        counts->id_rises += step >= 0;
        counts->id_even_steps += step == survey->last_step && step > 0;
        /* Of a dump, in bytes or in 16-bit registers. */
        counts->id_is_offset += step >= 4 && (step == survey->last_length || 2 * step == survey->last_length);
        survey->last_step = step;
    }
    survey->last_id = id;
    counts->id_usual += id <= BMS_CAN_MAX_STANDARD_ID || is_familiar(id) ||
                        token->length >= (layout->id_radix == 10 ? 9
                                          : token->has_letter    ? 7
                                                                 : 8);
    counts->id_short += token->length < 3;
    counts->id_narrow += token->length <= 4;
    counts->id_has_letter += token->has_letter || token->is_prefixed;
    counts->id_has_zero += *bms_token_text(line, token) == '0' && token->length > 1;
    counts->id_is_other += token->role == BMS_ROLE_OTHER;
    counts->id_has_hash += token->next == '#';
}

static void count_edge(edge_t *edge, bool is_first_line, uint8_t byte, const bms_token_t *token)
{
    edge->same += !is_first_line && byte == edge->last;
    edge->rising += !is_first_line && byte > edge->last && !token->has_letter;
    edge->small += token->length == 1 && !token->is_prefixed;
    edge->last = byte;
}

static void count_serial_frame(const bms_found_frame_t *frame, void *user_data)
{
    ((counts_t *)user_data)->serial_bytes += frame->damaged ? 0 : frame->length;
}

/* Whether a token is a length that the data after it falls short of. */
static bool is_larger_length(const bms_can_line_t *line, const bms_token_t *token, size_t byte_count)
{
    const size_t value = (size_t)(*bms_token_text(line, token) - '0');
    return token->length == 1 && value >= byte_count && value <= BMS_CAN_CLASSIC_LENGTH;
}

/* The columns before the data hold flags, channels and counters. Numbers there that go up and down are bytes. */
static bool skips_bytes(survey_t *survey, const bms_can_layout_t *layout, const bms_can_line_t *line,
                        const bms_can_reading_t *reading)
{
    uint64_t sum = 0;
    bool has_letter = false;
    for (const bms_token_t *token = reading->data - 1; token > reading->id; token--) {
        if (!bms_is_spaced_like_data(layout, token + 1) || token->is_prefixed != reading->end[-1].is_prefixed ||
            token->kind != BMS_TOKEN_NUMBER ||
            token->length > (layout->notation == BMS_DECIMAL && !token->has_letter ? 3 : 2)) {
            break;
        }
        const uint64_t value =
            token == reading->length ? 0 : bms_number_at(bms_token_text(line, token), token->length, 16);
        sum += token->length > 1 && value > BMS_CAN_CLASSIC_LENGTH ? value : 0;
        has_letter |= token->has_letter && token->length > 1;
    }
    const bool falls = sum < survey->last_skipped;
    survey->last_skipped = sum;
    return falls || has_letter;
}

/* What is written like bytes, and is no part of the frame. */
static size_t count_unused_bytes(const bms_can_line_t *line, const bms_can_reading_t *reading)
{
    size_t count = 0;
    for (const bms_token_t *token = line->tokens; token < bms_tokens_end(line); token++) {
        if ((token >= reading->data && token < reading->end) || token == reading->id || token == reading->length) {
            continue;
        }
        const bool is_byte =
            bms_token_is_byte(line, token, BMS_UNPADDED_HEX) || bms_token_is_byte(line, token, BMS_DECIMAL);
        count += is_byte && !token->follows_word;
        count += token->kind == BMS_TOKEN_JOINED && token->length > strlen("10:15:02") ? token->length / 3 + 1U : 0;
    }
    return count;
}

static void count_data(survey_t *survey, const bms_can_layout_t *layout, const bms_can_line_t *line,
                       const bms_can_reading_t *reading)
{
    counts_t *counts = &survey->counts;
    const bms_can_frame_t *frame = &reading->frame;
    const bms_token_t *last = MIN(reading->data + frame->length, reading->end) - 1;
    bool has_letter = false;
    bool has_zero = false;
    bool has_short = false;
    bool has_three = false;
    for (const bms_token_t *token = reading->data; token <= last; token++) {
        has_letter |= token->has_letter || token->is_prefixed;
        has_zero |= token->length > 1 && *bms_token_text(line, token) == '0';
        has_short |= token->length == 1 && token + 1 < bms_tokens_end(line);
        has_three |= token->length == 3;
    }
    counts->data_has_letter += has_letter;
    counts->data_has_zero += has_zero;
    counts->data_has_short += has_short;
    counts->data_has_three += has_three;
    counts->full += frame->length >= BMS_CAN_CLASSIC_LENGTH;
    counts->like_cut += is_larger_length(line, reading->data, frame->length - 1U) ||
                        (reading->data > reading->id + 1 && is_larger_length(line, reading->data - 1, frame->length));
    counts->like_counted += frame->data[0] == frame->length - 1 || frame->data[frame->length - 1] == frame->length - 1;
    counts->leaves_bytes +=
        bms_tokens_end(line) - reading->end >= 3 && bms_token_is_byte(line, reading->end + 1, BMS_UNPADDED_HEX) &&
        bms_token_is_byte(line, reading->end + 2, BMS_UNPADDED_HEX) && !reading->end[2].follows_word;
    counts->skips_bytes += skips_bytes(survey, layout, line, reading);
    count_edge(&counts->first, counts->with_data == 0, frame->data[0], reading->data);
    count_edge(&counts->last, counts->with_data == 0, frame->data[frame->length - 1], last);
    counts->unused_bytes += count_unused_bytes(line, reading);
    counts->with_data++;
    counts->bytes += frame->length;
    bms_scanner_feed(&survey->scanner, frame->data, frame->length, count_serial_frame, counts);
}

static void count_fit(survey_t *survey, const bms_can_layout_t *layout, const bms_can_line_t *line,
                      const bms_can_reading_t *reading)
{
    counts_t *counts = &survey->counts;
    const bms_can_frame_t *frame = &reading->frame;
    const bool is_remote = frame->id & BMS_CAN_REMOTE;
    count_id(survey, layout, line, reading);
    if (frame->length > 0 && !is_remote) {
        count_data(survey, layout, line, reading);
    }
    const size_t excess = is_remote ? survey->last_excess : reading->byte_count - frame->length;
    counts->lengths |= 1U << MIN(frame->length, BMS_CAN_CLASSIC_LENGTH);
    counts->with_length += reading->length != NULL;
    counts->exact += excess == 0 || is_remote;
    counts->padded += reading->is_padded;
    counts->zero_padded += reading->is_zero_padded;
    counts->same_excess += counts->fits == 0 || excess == survey->last_excess;
    survey->last_excess = excess;
    counts->unclear_start += !reading->has_clear_start;
    counts->unclear_end += !reading->has_clear_end && !is_remote;
    counts->followed += reading->byte_count > frame->length
                            ? !reading->is_padded
                            : reading->end < bms_tokens_end(line) && !reading->end->follows_word;
    counts->in_serial_frame += line->is_in_serial_frame;
    counts->says_can += (line->says & BMS_SAYS_CAN) != 0;
    counts->says_radix += (line->says & (BMS_SAYS_HEX_ID | BMS_SAYS_DECIMAL_ID)) != 0;
    counts->length_is_distinct += reading->length && reading->length->role == BMS_ROLE_LENGTH;
    counts->all_wordings |= bms_wording_bits(line, reading->id);
    counts->wordings |= reading->length || frame->length >= 4 ? bms_wording_bits(line, reading->id) : 0;
    counts->openings |= bms_opening_bits(reading->id);
    counts->fits++;
}

static bool has_bytes_after(const bms_can_line_t *line, const bms_token_t *id)
{
    for (const bms_token_t *token = id + 2; token < bms_tokens_end(line); token++) {
        if (token->length <= 3 && !token->follows_word) {
            return true;
        }
    }
    return false;
}

static counts_t count_lines(const bms_can_layout_t *layout, const GPtrArray *lines)
{
    g_autofree survey_t *survey = g_new0(survey_t, 1);
    g_autoptr(GHashTable) lengths_by_id = g_hash_table_new(NULL, NULL);
    survey->lengths_by_id = lengths_by_id;
    bms_scanner_init(&survey->scanner, &survey->memory);
    counts_t *counts = &survey->counts;
    for (unsigned i = 0; i < lines->len; i++) {
        const bms_can_line_t *line = g_ptr_array_index(lines, i);
        bms_can_reading_t reading;
        const bms_layout_fit_t fit = bms_read_can_line(layout, line, &reading);
        if (fit == BMS_FITS) {
            count_fit(survey, layout, line, &reading);
        } else if (fit == BMS_WRONG_DATA || (fit == BMS_NO_FRAME && has_bytes_after(line, reading.id))) {
            counts->misfits++;
            counts->too_long += reading.byte_count > BMS_CAN_CLASSIC_LENGTH;
            counts->misfit_letter_ids += reading.id->has_letter;
        } else {
            continue;
        }
        counts->length_counts_up +=
            counts->fits + counts->misfits > 1 && reading.frame.length == survey->last_length + 1;
        survey->last_length = reading.frame.length;
    }
    return *counts;
}

static bool is_most(const counts_t *counts, unsigned count)
{
    return count * 4 >= counts->fits * 3;
}

static bool lengths_vary(const counts_t *counts)
{
    return (counts->lengths & (counts->lengths - 1)) != 0;
}

static bool has_familiar_ids(const counts_t *counts)
{
    return counts->familiar_ids * 2 >= counts->ids ||
           (counts->familiar_ids >= 3 && counts->familiar_ids * 8 >= counts->ids && counts->id_returns > 0);
}

/* As times, line numbers and offsets do; but so does a list of identifiers that was sorted. */
static bool ids_only_rise(const counts_t *counts)
{
    return counts->ids >= 2 && counts->id_returns == 0 && counts->id_rises * 10 >= (counts->fits - 1) * 9;
}

static bool keeps_rising(const counts_t *counts, const edge_t *edge)
{
    const unsigned steps = counts->with_data - 1;
    return counts->ids >= 2 && edge->rising >= 3 && (edge->rising + edge->same) * 10 >= steps * 9 &&
           edge->rising * 2 > steps;
}

/* A channel stays the same from one identifier to the next, and a counter or a time keeps rising. */
static bool is_column_of_its_own(const counts_t *counts, const edge_t *edge)
{
    const bool is_constant = edge->same == counts->with_data - 1 && edge->small == counts->with_data;
    return (counts->ids >= 3 && is_constant) || keeps_rising(counts, edge);
}

/* Where the data has no clear edge, a counter or time beside it may have been taken for a byte. */
static bool has_counter_for_byte(const counts_t *counts)
{
    return counts->unclear_start + counts->unclear_end > 0 &&
           (keeps_rising(counts, &counts->first) || keeps_rising(counts, &counts->last));
}

static bool are_ids_possible(const bms_can_layout_t *layout, const counts_t *counts)
{
    if (layout->id_radix == 10 && (counts->misfit_letter_ids > 0 ||
                                   (counts->id_has_zero > 0 && !counts->says_radix && !has_familiar_ids(counts)))) {
        return false;
    }
    if (layout->id_at == BMS_AT_LABEL) {
        return counts->id_short < counts->fits || counts->says_can > 0;
    }
    const bool is_counter =
        ids_only_rise(counts) && counts->fits >= 3 && !has_familiar_ids(counts) &&
        (counts->id_has_letter == 0 || counts->id_even_steps * 2 >= counts->fits - 1 || counts->ids > 200);
    return !is_counter && counts->id_is_offset * 2 < counts->fits && counts->id_short * 2 <= counts->fits;
}

static bool is_notation_possible(const bms_can_layout_t *layout, const counts_t *counts)
{
    switch (layout->notation) {
    case BMS_UNPADDED_HEX:
        /* Beside "02", a last "2" is another column, or was cut short. */
        return counts->data_has_zero == 0 ||
               (layout->length_at != BMS_NOWHERE && counts->data_has_short > 0 &&
                counts->unclear_start + counts->unclear_end == 0 && counts->first.small < counts->with_data &&
                counts->last.small < counts->with_data);
    case BMS_DECIMAL:
        return counts->data_has_zero == 0 || (counts->data_has_three > 0 && counts->data_has_short == 0);
    case BMS_PACKED_HEX:
        return counts->bytes > counts->with_data && counts->leaves_bytes * 2 <= counts->with_data &&
               (layout->length_at != BMS_NOWHERE || counts->data_has_letter > 0 || counts->id_has_hash > 0 ||
                (counts->full > 0 && counts->data_has_zero > 0) || layout->data_at == BMS_AT_LABEL);
    default:
        return true;
    }
}

static bool is_possible_without_length(const bms_can_layout_t *layout, const counts_t *counts)
{
    const bool is_separate = layout->notation < BMS_PACKED_HEX;
    const bool tail_comes_and_goes = counts->unclear_end * 10 > counts->fits && counts->unclear_end < counts->with_data;
    const bool has_length =
        counts->like_cut == counts->with_data || (counts->like_counted == counts->with_data && lengths_vary(counts));
    const bool has_column = is_separate && counts->full < counts->with_data && layout->data_at != BMS_AT_LABEL &&
                            (is_column_of_its_own(counts, &counts->first) ||
                             (is_column_of_its_own(counts, &counts->last) && counts->full == 0));
    return counts->misfits * 4 <= counts->fits && counts->too_long * 50 <= counts->fits &&
           counts->with_data * 2 > counts->fits && counts->unclear_start * 4 <= counts->fits &&
           counts->leaves_bytes * 4 <= counts->fits && !tail_comes_and_goes && !has_length && !has_column;
}

/* The points for a length that agrees with the data; 0 if it does not. */
static int weigh_length(const counts_t *counts)
{
    const bool has_full = counts->lengths >> BMS_CAN_CLASSIC_LENGTH & 1;
    const bool is_labelled = is_most(counts, counts->length_is_distinct);
    const bool has_same_tail =
        is_most(counts, counts->same_excess) && (lengths_vary(counts) || has_full) && counts->padded < counts->fits;
    if (is_labelled) {
        return 3;
    }
    const bool overruns_at_times = counts->followed * 2 <= counts->fits && counts->unclear_end * 6 > counts->fits + 2;
    /* The first few values of a line counter may agree with the data by chance. */
    const unsigned steps = counts->fits + counts->misfits - 1;
    const bool is_counter = steps >= 3 && counts->length_counts_up * 4 >= steps * 3;
    if (counts->with_length == 0 || is_counter || overruns_at_times || counts->bytes == counts->with_data ||
        counts->misfits * 6 > counts->fits + 2 || counts->with_data * 2 <= counts->fits) {
        return 0;
    }
    if (lengths_vary(counts)) {
        if (is_most(counts, counts->exact) || has_same_tail) {
            return 3;
        }
        /* Before 8 bytes, any small number would do for a length, but a true one goes with the identifier. */
        if (counts->length_counts_up * 2 >= counts->fits - 1 || counts->id_changes_length * 10 > counts->fits) {
            return 0;
        }
        return is_most(counts, counts->exact + (has_full ? counts->padded : counts->zero_padded)) ? 3 : 0;
    }
    return is_most(counts, counts->exact) || has_same_tail ? (counts->fits > 1 || has_full ? 2 : 1)
                                                           : is_most(counts, counts->zero_padded);
}

static int weigh_ids(const bms_can_layout_t *layout, const counts_t *counts)
{
    int points = layout->id_at == BMS_AT_LABEL || is_most(counts, counts->id_has_hash) ? 3 : 0;
    points += has_familiar_ids(counts) ? 3 : 0;
    points += counts->ids >= 2 && counts->id_returns * 4 >= counts->fits && counts->id_returns >= 2 ? 3 : 0;
    points += is_most(counts, counts->id_usual) && counts->id_short < counts->fits;
    points -= counts->id_changes_length * 4 > counts->fits ? 2 : 0;
    points -= is_most(counts, counts->id_is_other) && !has_familiar_ids(counts) && counts->says_can == 0 ? 5 : 0;
    points -= counts->id_short == counts->fits && counts->says_can == 0 ? 3 : 0;
    return points;
}

/* What speaks for this layout rather than another, without showing that the lines are CAN. */
static int weigh_details(const bms_can_layout_t *layout, const counts_t *counts)
{
    int points = counts->id_has_letter > 0 ? 2 : 0;
    /* Programs write identifiers like their data, so beside hex data hex is the rule, unless letters are missing for
     * too long. */
    const bool is_hex_text = layout->notation != BMS_DECIMAL && layout->notation != BMS_LITERAL;
    points += (layout->id_radix == 16 || !is_hex_text) && counts->id_has_letter == 0 && counts->ids < MANY_IDS &&
                      is_most(counts, counts->id_usual)
                  ? 2
                  : 0;
    points += layout->id_radix == 10 && counts->ids >= 3 * MANY_IDS ? 2 : 0;
    points -= is_most(counts, counts->id_usual) ? 0 : 1;
    if (layout->id_at != BMS_AT_LABEL) {
        points -= ids_only_rise(counts) || (counts->ids == 1 && counts->fits > 1) ? 2 : 0;
    }
    points -= is_most(counts, counts->unclear_start) + is_most(counts, counts->unclear_end);
    /* Who labels the identifier would label a further column too. */
    points -= layout->id_at == BMS_AT_LABEL && layout->length_at == BMS_NOWHERE && is_most(counts, counts->unclear_end);
    if (layout->notation < BMS_PACKED_HEX && counts->unclear_start + counts->unclear_end > 0) {
        points -= is_column_of_its_own(counts, &counts->first) || is_column_of_its_own(counts, &counts->last) ? 2 : 0;
    }
    return points - (counts->leaves_bytes * 2 > counts->with_data ? 2 : 0);
}

bms_weighed_layout_t bms_weigh_can_layout(const bms_can_layout_t *layout, const GPtrArray *lines)
{
    const counts_t counts = count_lines(layout, lines);
    bms_weighed_layout_t weighed = {.layout = *layout, .fits = counts.fits, .bytes = counts.bytes};
    if (counts.with_data == 0) {
        return weighed;
    }
    const bool has_length = layout->length_at != BMS_NOWHERE;
    const bool says_can = is_most(&counts, counts.says_can);
    const int length_points = has_length ? weigh_length(&counts) : 0;
    weighed.is_serial =
        (counts.serial_bytes * 4 > counts.bytes ||
         (is_most(&counts, counts.in_serial_frame) && !has_familiar_ids(&counts)) || counts.too_long > counts.fits) &&
        !(says_can && layout->id_at == BMS_AT_LABEL);
    const bool explains_line =
        counts.unused_bytes <= counts.bytes || (layout->length_at == BMS_AT_LABEL && layout->data_at == BMS_AT_LABEL);
    weighed.is_possible = !weighed.is_serial && explains_line && counts.skips_bytes * 6 <= counts.with_data &&
                          !has_counter_for_byte(&counts) && are_ids_possible(layout, &counts) &&
                          is_notation_possible(layout, &counts) &&
                          (has_length ? length_points > 0 && counts.misfits * 2 <= counts.fits
                                      : is_possible_without_length(layout, &counts));
    weighed.rank = weigh_ids(layout, &counts) + length_points + weigh_details(layout, &counts);
    weighed.evidence = weigh_ids(layout, &counts) + length_points + (says_can ? 2 : 0) +
                       (counts.id_has_letter > 0 && (has_length || says_can));
    /* A number with a few small numbers after it is common in prose, and in readings. */
    const bool looks_like_bytes = counts.data_has_letter + counts.data_has_zero + counts.full > 0 &&
                                  counts.bytes > counts.with_data &&
                                  (counts.wordings || layout->id_at == BMS_AT_LABEL || has_familiar_ids(&counts));
    weighed.evidence -= !explains_line || (!has_length && !looks_like_bytes && layout->notation != BMS_LITERAL)
                            ? 2 * BMS_ENOUGH_EVIDENCE
                            : 0;

    weighed.layout.wordings = counts.wordings ? counts.wordings : counts.all_wordings;
    weighed.layout.openings = counts.openings;
    weighed.layout.has_tail = (has_length ? counts.followed : counts.unclear_end) * 2 > counts.fits;
    weighed.layout.wide_id_is_extended = layout->id_radix == 16 && counts.id_narrow > 0;
    return weighed;
}
