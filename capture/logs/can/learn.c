/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/can/learn.h"

#include "capture/logs/can/data.h"
#include "capture/logs/can/evidence.h"
#include "capture/logs/can/time_and_bus.h"

/* The sample is bounded, and no one kind of line may fill it. Lines beyond it are read by what it teaches. */
#define SAMPLE_LINES 1200
#define LINES_OF_ONE_WORDING 400
/* Layouts are proposed from the first lines, and from some of the others. */
#define FIRST_PROPOSERS 12
#define PROPOSER_SPACING 37
#define MAX_PROPOSALS 600
/* Rounds of proposing, each for the lines that the rounds before have left. */
#define MAX_ROUNDS (2 * BMS_MAX_CAN_LAYOUTS)
/* How many columns the length and the data may lie from the identifier. */
#define MAX_DISTANCE 8
#define FEW_LINES 3
#define MANY_LINES 100

#define UNCLEAR_DATA                                                                                                   \
    "it is not clear where their data begins and ends; print the length too, as in \"ID: 0x351 DLC: 2 Data: 14 02\""

typedef struct {
    bms_can_line_t line; /* first, so that a pointer to it is one to the whole */
    bms_log_lines_t quote;
    bool is_proposer;
} sampled_t;

/* The identifier, if the line has one with something like data beside it. */
static const bms_token_t *find_possible_id(const bms_can_line_t *line)
{
    const bms_token_t *id = bms_find_role(line, BMS_ROLE_ID);
    if (id) {
        return id;
    }
    for (const bms_token_t *token = line->tokens; token < bms_tokens_end(line); token++) {
        const bool is_byte = token->kind == BMS_TOKEN_NUMBER && token->length <= 3;
        const bool is_run = is_byte && !token->follows_word && token > line->tokens;
        const bool is_whole = token->kind != BMS_TOKEN_STAMP && token->length >= 4;
        if (id && (is_run || is_whole || token->role == BMS_ROLE_DATA)) {
            return id;
        }
        id = !id && bms_looks_like_id(token) ? token : id;
    }
    return NULL;
}

void bms_can_sample_add(const bms_log_reader_t *reader, bms_can_sample_t *sample, const bms_can_line_t *line,
                        const char *text)
{
    const bms_token_t *id = sample->lines && sample->lines->len == SAMPLE_LINES ? NULL : find_possible_id(line);
    if (!id) {
        return;
    }
    if (!sample->lines) {
        sample->lines = g_ptr_array_new_with_free_func(g_free);
        sample->counts_by_wording = g_hash_table_new(NULL, NULL);
    }
    void *wording = GUINT_TO_POINTER(id->wording);
    const unsigned count = GPOINTER_TO_UINT(g_hash_table_lookup(sample->counts_by_wording, wording));
    if (count == LINES_OF_ONE_WORDING) {
        return;
    }
    g_hash_table_insert(sample->counts_by_wording, wording, GUINT_TO_POINTER(count + 1));
    sampled_t *sampled = g_new(sampled_t, 1);
    *sampled = (sampled_t){.line = *line, .is_proposer = count < 2};
    bms_count_line(&sampled->quote, line->number, text);
    g_ptr_array_add(sample->lines, sampled);
    sample->last_line = reader->counts->lines;
}

void bms_can_sample_follow_up(const bms_log_reader_t *reader, bms_can_sample_t *sample)
{
    if (sample->last_line > 0 && sample->last_line == reader->framed_line) {
        ((bms_can_line_t *)g_ptr_array_index(sample->lines, sample->lines->len - 1))->is_in_serial_frame = true;
    }
    sample->last_line = 0;
}

static void add_if_it_fits(GArray *proposals, const bms_can_layout_t *layout, const bms_can_line_t *line)
{
    bms_can_reading_t reading;
    if (bms_read_can_line(layout, line, &reading) != BMS_FITS || reading.frame.length == 0 || reading.byte_count == 0) {
        return;
    }
    for (unsigned i = 0; i < proposals->len; i++) {
        if (memcmp(&g_array_index(proposals, bms_can_layout_t, i), layout, sizeof *layout) == 0) {
            return;
        }
    }
    g_array_append_vals(proposals, layout, proposals->len < MAX_PROPOSALS);
}

static void propose_spacings(GArray *proposals, bms_can_layout_t layout, const bms_can_line_t *line)
{
    bms_can_reading_t reading = {0};
    bms_read_can_line(&layout, line, &reading);
    /* Most places have no byte in this notation, and no spacing changes that. */
    if (reading.byte_count == 0 && layout.length_at != BMS_AFTER_DATA) {
        return;
    }
    if (layout.notation >= BMS_PACKED_HEX || !reading.data || reading.data + 1 >= bms_tokens_end(line)) {
        layout.pitch = 1;
        add_if_it_fits(proposals, &layout, line);
        return;
    }
    const bms_token_t *second = reading.data + 1;
    const bool may_be_aligned = layout.notation != BMS_PADDED_HEX && second->gap > 0;
    layout.separator = second->separator;
    for (layout.spacing = 0; layout.spacing < (may_be_aligned ? BMS_SPACING_COUNT : 1); layout.spacing++) {
        layout.pitch = bms_measure_pitch(layout.spacing, second);
        add_if_it_fits(proposals, &layout, line);
    }
}

static void propose_notations(GArray *proposals, bms_can_layout_t layout, const bms_can_line_t *line,
                              bool may_be_decimal)
{
    for (layout.notation = 0; layout.notation < BMS_NOTATION_COUNT; layout.notation++) {
        for (layout.id_radix = 16; layout.id_radix >= (may_be_decimal ? 10 : 16); layout.id_radix -= 6) {
            propose_spacings(proposals, layout, line);
        }
    }
}

/* Labels are taken at their word where they are plain; other places are all tried. */
static void propose_around(GArray *proposals, const bms_can_line_t *line, const bms_token_t *id)
{
    bms_can_layout_t layout = bms_can_layout_around(line, id);
    const bool has_length_label = bms_find_role(line, BMS_ROLE_LENGTH) != NULL;
    const bms_token_t *data = bms_find_role(line, BMS_ROLE_DATA);
    /* In "Data (8): 14 02" the label stands before the length. */
    const bool has_data_label = data && data != id && (line->is_row || !data->next || !strchr("])", data->next));
    for (int data_at = 1; data_at <= (has_data_label ? 1 : MAX_DISTANCE); data_at++) {
        layout.data_at = (int8_t)(has_data_label ? BMS_AT_LABEL : data_at);
        const int first = has_length_label || line->is_row ? 0 : -3;
        const int last = has_length_label || line->is_row ? 0 : has_data_label ? 3 : data_at;
        for (int length_at = first; length_at <= last; length_at++) {
            const bool is_after = length_at > 0 && length_at == last;
            layout.length_at = (int8_t)(has_length_label ? BMS_AT_LABEL : is_after ? BMS_AFTER_DATA : length_at);
            if (proposals->len < MAX_PROPOSALS && bms_length_allows_data(&layout, line, id)) {
                propose_notations(proposals, layout, line, !id->has_letter && !id->is_prefixed);
            }
        }
    }
}

/* Of bms_weighed_layout_t. */
static GArray *propose_and_weigh(const GPtrArray *lines)
{
    g_autoptr(GArray) proposals = g_array_new(FALSE, FALSE, sizeof(bms_can_layout_t));
    for (unsigned i = 0; i < lines->len; i++) {
        const sampled_t *sampled = g_ptr_array_index(lines, i);
        const bms_can_line_t *line = &sampled->line;
        if (!sampled->is_proposer && i >= FIRST_PROPOSERS && i % PROPOSER_SPACING != 0) {
            continue;
        }
        for (const bms_token_t *token = line->tokens; token < bms_tokens_end(line); token++) {
            if (bms_looks_like_id(token)) {
                propose_around(proposals, line, token);
            }
        }
    }
    GArray *weighed = g_array_new(FALSE, FALSE, sizeof(bms_weighed_layout_t));
    for (unsigned i = 0; i < proposals->len; i++) {
        const bms_weighed_layout_t layout = bms_weigh_can_layout(&g_array_index(proposals, bms_can_layout_t, i), lines);
        g_array_append_val(weighed, layout);
    }
    return weighed;
}

static bms_weighed_layout_t *layout_at(const GArray *weighed, unsigned index)
{
    return &g_array_index(weighed, bms_weighed_layout_t, index);
}

static bool have_same_places(const bms_can_layout_t *one, const bms_can_layout_t *other)
{
    return one->id_at == other->id_at && one->id_is_prefixed == other->id_is_prefixed &&
           one->after_id == other->after_id && one->id_follows_words == other->id_follows_words &&
           one->length_at == other->length_at && one->data_at == other->data_at;
}

/* A notation or spacing that fails on lines or bytes that another reads is wrong, even where it happens to fit. */
static void rule_out_narrower_notations(const GArray *weighed)
{
    for (unsigned i = 0; i < weighed->len; i++) {
        bms_weighed_layout_t *layout = layout_at(weighed, i);
        for (unsigned k = 0; layout->is_possible && k < weighed->len; k++) {
            const bms_weighed_layout_t *other = layout_at(weighed, k);
            const bool is_wider = other->fits == layout->fits && other->layout.notation == layout->layout.notation &&
                                  other->bytes > layout->bytes && other->layout.separator == layout->layout.separator;
            layout->is_possible = !(other->is_possible && (other->fits > layout->fits || is_wider) &&
                                    have_same_places(&layout->layout, &other->layout));
        }
    }
}

/* The highest in rank among those that read the most lines; NULL if none is possible. */
static const bms_weighed_layout_t *find_best(const GArray *weighed)
{
    unsigned most = 0;
    for (unsigned i = 0; i < weighed->len; i++) {
        most = layout_at(weighed, i)->is_possible ? MAX(most, layout_at(weighed, i)->fits) : most;
    }
    const bms_weighed_layout_t *best = NULL;
    for (unsigned i = 0; i < weighed->len; i++) {
        const bms_weighed_layout_t *layout = layout_at(weighed, i);
        if (layout->is_possible && layout->fits * 2 > most &&
            (!best || layout->rank > best->rank || (layout->rank == best->rank && layout->fits > best->fits))) {
            best = layout;
        }
    }
    return best;
}

/* A layout that reads most of `lines` too, but as other frames, and ranks nearly as high; NULL if there is none. */
static const bms_weighed_layout_t *find_rival(const GArray *weighed, const bms_weighed_layout_t *best,
                                              const GPtrArray *lines)
{
    for (unsigned i = 0; i < weighed->len; i++) {
        const bms_weighed_layout_t *rival = layout_at(weighed, i);
        unsigned shared = 0;
        bool differs = false;
        for (unsigned k = 0; rival->is_possible && rival->rank > best->rank - BMS_CLEAR_LEAD && k < lines->len; k++) {
            bms_can_reading_t ours;
            bms_can_reading_t theirs;
            if (bms_read_can_line(&rival->layout, g_ptr_array_index(lines, k), &theirs) == BMS_FITS) {
                bms_read_can_line(&best->layout, g_ptr_array_index(lines, k), &ours);
                shared++;
                differs |= memcmp(&ours.frame, &theirs.frame, sizeof ours.frame) != 0;
            }
        }
        if (differs && shared * 2 > lines->len) {
            return rival;
        }
    }
    return NULL;
}

/* Returns the lines that fit, and removes them from `lines`, along with the layout's damaged ones. */
static GPtrArray *take_lines(const bms_can_layout_t *layout, GPtrArray *lines)
{
    GPtrArray *taken = g_ptr_array_new();
    unsigned kept = 0;
    for (unsigned i = 0; i < lines->len; i++) {
        bms_can_reading_t reading;
        const bms_layout_fit_t fit = bms_read_can_line(layout, g_ptr_array_index(lines, i), &reading);
        if (fit == BMS_FITS) {
            g_ptr_array_add(taken, g_ptr_array_index(lines, i));
        } else if (fit == BMS_OTHER_LINE) {
            lines->pdata[kept++] = g_ptr_array_index(lines, i);
        }
    }
    g_ptr_array_set_size(lines, (int)kept);
    return taken;
}

/* Keeps the gravest reason: that two layouts are possible, or else the one about the most lines. */
static void leave_unsettled(bms_log_counts_t *counts, const GPtrArray *lines, bool is_ambiguous, const char *cause)
{
    if (lines->len > 0 && (is_ambiguous > counts->is_ambiguous ||
                           (is_ambiguous == counts->is_ambiguous && lines->len > counts->unsettled.count))) {
        counts->unsettled = ((const sampled_t *)g_ptr_array_index(lines, 0))->quote;
        counts->unsettled.count = lines->len;
        counts->is_ambiguous = is_ambiguous;
        g_strlcpy(counts->unsettled_cause, cause, sizeof counts->unsettled_cause);
    }
}

static void leave_ambiguous(bms_log_counts_t *counts, const GPtrArray *lines, const bms_can_layout_t *one,
                            const bms_can_layout_t *other)
{
    g_autofree char *first = bms_describe_can_layout(one);
    g_autofree char *second = bms_describe_can_layout(other);
    g_autofree char *cause = g_strdup_printf(
        "they can be read as (%s) or as (%s); %s", first, second,
        have_same_places(one, other)
            ? "if both are in one radix, put a line \"base hex\" or \"base dec\" above them; else print hex with 0x"
            : "label the numbers, as in \"ID: 0x351 DLC: 2 Data: 14 02\", or put a heading above a table");
    leave_unsettled(counts, lines, true, cause);
}

/* Lines that only impossible layouts fit are still no serial bytes, if those layouts are the likes of CAN. */
static void explain_impossible(bms_log_counts_t *counts, const GArray *weighed, GPtrArray *lines)
{
    const bms_weighed_layout_t *best = NULL;
    for (unsigned i = 0; i < weighed->len; i++) {
        const bms_weighed_layout_t *layout = layout_at(weighed, i);
        best = !layout->is_serial && layout->fits >= FEW_LINES && layout->bytes >= 2 * (uint64_t)layout->fits &&
                       layout->evidence >= BMS_ENOUGH_EVIDENCE && (!best || layout->fits > best->fits)
                   ? layout
                   : best;
    }
    if (best) {
        g_autoptr(GPtrArray) taken = take_lines(&best->layout, lines);
        leave_unsettled(counts, taken, false, UNCLEAR_DATA);
    }
}

/*
 * Settles the layout of some of the lines, and removes those. False if there is none.
 * `unclaimed` also has those that were set aside without a layout; a new layout will be offered them too.
 */
static bool learn_one(bms_log_reader_t *reader, GPtrArray *lines, GPtrArray *unclaimed)
{
    bms_log_properties_t *properties = reader->properties;
    g_autoptr(GArray) weighed = propose_and_weigh(lines);
    rule_out_narrower_notations(weighed);
    const bms_weighed_layout_t *best = find_best(weighed);
    if (!best) {
        explain_impossible(reader->counts, weighed, lines);
        return false;
    }
    bms_can_layout_t layout = best->layout;
    const bool holds_for_all = unclaimed->len == lines->len || bms_weigh_can_layout(&layout, unclaimed).is_possible;
    g_autoptr(GPtrArray) taken = take_lines(&layout, lines);
    /* Where other lines are CAN, these need less to show it, as long as they check themselves. */
    const bool has_company = properties->can_layout_count > 0 && layout.length_at != BMS_NOWHERE;
    const int evidence = best->evidence + (reader->is_forced ? BMS_ENOUGH_EVIDENCE : has_company);
    const bms_weighed_layout_t *rival = find_rival(weighed, best, taken);
    if (taken->len == 0) {
        return false;
    }
    /* A line or two among many, or beside another format's, are more likely chance or damage than a layout. */
    const bool is_stray = taken->len < FEW_LINES && !reader->is_forced &&
                          !(layout.id_at == BMS_AT_LABEL && layout.length_at == BMS_AT_LABEL) &&
                          (bms_reader_has_other_can(reader) || properties->can_layout_count > 0 ||
                           (reader->counts->lines > MANY_LINES && evidence < 2 * BMS_ENOUGH_EVIDENCE));
    if (is_stray) {
        if (evidence >= BMS_ENOUGH_EVIDENCE && (bms_reader_has_other_can(reader) || properties->can_layout_count > 0)) {
            leave_unsettled(reader->counts, taken, false, "there are too few of their kind to learn their layout from");
        }
    } else if (evidence < BMS_ENOUGH_EVIDENCE) {
        if (evidence > 0 && taken->len > 1) {
            leave_unsettled(reader->counts, taken, false,
                            "nothing shows that they are CAN, as a length or recurring identifiers would; if they are, "
                            "give --format can-lines");
        }
    } else if (rival) {
        leave_ambiguous(reader->counts, taken, &layout, &rival->layout);
    } else if (!holds_for_all) {
        leave_unsettled(reader->counts, taken, false, UNCLEAR_DATA);
    } else if (properties->can_layout_count == BMS_MAX_CAN_LAYOUTS) {
        leave_unsettled(reader->counts, taken, false, "the log has too many layouts; split it");
    } else {
        g_ptr_array_unref(take_lines(&layout, unclaimed));
        bms_learn_time_and_bus(&layout, taken);
        properties->can_layouts[properties->can_layout_count++] = layout;
        const bool is_like_candump = layout.id_radix == 16 && layout.notation == BMS_PADDED_HEX;
        properties->flags |= layout.after_id == '[' && !is_like_candump ? BMS_LOG_NOT_CANDUMP : 0;
    }
    return true;
}

void bms_learn_can_layouts(bms_log_reader_t *reader, bms_can_sample_t *sample)
{
    if (!sample->lines) {
        return;
    }
    bms_can_sample_follow_up(reader, sample);
    g_autoptr(GPtrArray) left = g_ptr_array_copy(sample->lines, NULL, NULL);
    g_ptr_array_set_free_func(left, NULL);
    g_autoptr(GPtrArray) unclaimed = g_ptr_array_copy(left, NULL, NULL);
    for (int round = 0; round < MAX_ROUNDS && left->len > 0 && learn_one(reader, left, unclaimed);) {
        round++;
    }
    g_clear_pointer(&sample->lines, g_ptr_array_unref);
    g_clear_pointer(&sample->counts_by_wording, g_hash_table_unref);
}
