/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/table.h"

#include <math.h>
#include <string.h>

#include "dissectors/core/text.h"
#include "dissectors/core/value.h"
#include "framing/bytes.h"

#define ABSENCE_FLAGS (ABSENT_IF_ZERO | ABSENT_IF_ONES | ABSENT_IF_LOWEST | ABSENT_IF_MARKER)

static inline uint32_t read_bits(const uint8_t *bytes, size_t size, bool little_endian)
{
    switch (size) {
    case 1:
        return bytes[0];
    case 2:
        return little_endian ? bms_le16(bytes) : bms_be16(bytes);
    case 3:
        return little_endian ? (uint32_t)bytes[2] << 16 | bms_le16(bytes) : (uint32_t)bms_be16(bytes) << 8 | bytes[2];
    default:
        return little_endian ? bms_le32(bytes) : bms_be32(bytes);
    }
}

static inline uint32_t read_row_bits(const bms_field_t *row, const uint8_t *bytes, size_t size, bool little_endian)
{
    uint32_t bits = read_bits(bytes, size, little_endian != !!(row->flags & OTHER_ENDIAN));
    return row->flags & LOW_WORD_FIRST ? bits << 16 | bits >> 16 : bits;
}

static uint32_t extract(uint32_t bits, uint32_t mask)
{
    return (bits & mask) / (mask & (0U - mask));
}

static inline int64_t with_sign(const bms_field_t *row, uint32_t bits)
{
    static const uint32_t sign_bits[BMS_EACH_BIT + 1] = {[S8] = 0x80, [S16] = 0x8000, [S32] = 0x80000000};
    return (int64_t)(bits ^ sign_bits[row->type]) - sign_bits[row->type];
}

static bool is_absent(const bms_field_t *row, uint32_t bits, size_t size)
{
    uint32_t highest_bit = 1U << (8 * size - 1);
    return (row->flags & ABSENT_IF_ZERO && bits == 0) ||
           (row->flags & ABSENT_IF_ONES && bits == (highest_bit | (highest_bit - 1))) ||
           (row->flags & ABSENT_IF_LOWEST && bits == highest_bit) ||
           (row->flags & ABSENT_IF_MARKER && with_sign(row, bits) == row->marker);
}

/* By way of its decimal digits, so that 3.3f equals the filter literal 3.3. */
static double widen_float(uint32_t bits)
{
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    return g_ascii_strtod(g_ascii_formatd(digits, sizeof digits, "%.7g", value), NULL);
}

/* Dividing gives the double nearest to the decimal number, as a filter's literal is; multiplying does not. */
static double divide(const bms_field_t *row, double value)
{
    return row->divisor ? value / row->divisor : value;
}

static double scale_number(const bms_field_t *row, int64_t raw)
{
    return divide(row, (double)((raw + row->bias) * (row->factor ? row->factor : 1)));
}

static double scale(const bms_field_t *row, uint32_t bits)
{
    if (row->convert) {
        return row->convert(with_sign(row, bits));
    }
    if (row->type == SWITCH) {
        return (bits != 0) != !!(row->flags & INVERTED);
    }
    double value = row->type == F32 ? divide(row, widen_float(bits) * (row->factor ? row->factor : 1))
                                    : scale_number(row, with_sign(row, bits));
    return row->flags & MAGNITUDE ? fabs(value) : value;
}

bool bms_read_number(const bms_field_t *row, const uint8_t *bytes, bool little_endian, double *value)
{
    size_t size = bms_field_size(row);
    uint32_t bits = read_row_bits(row, bytes, size, little_endian);
    bits = row->mask ? extract(bits, row->mask) : bits;
    *value = scale(row, bits);
    return !(row->flags & ABSENCE_FLAGS && is_absent(row, bits, size));
}

/* Even a bit that is clear tells something: that there is no such alarm. */
static inline void note_alarm_held(const bms_view_t *view, const bms_field_t *row)
{
    view->frame->message->traits |= row->alarm && view->role == BMS_LIVE ? BMS_TRAIT_HOLDS_ALARMS : 0;
}

static void add_consequences(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row,
                             unsigned number, uint32_t bits)
{
    view->frame->message->traits |= bits ? row->trait : 0;
    note_alarm_held(view, row);
    if (row->alarm && (row->alarm_value ? bits == row->alarm_value : bits != 0)) {
        const char *label = bms_label(view->frame->pinfo->pool, row, number);
        if (row->type == SWITCH || row->type == BMS_EACH_BIT || row->alarm_value) {
            bms_add_alarm(view, offset, size, row->alarm, "%s", label);
        } else {
            const bms_detail_t detail = {row, number, bits, NULL};
            bms_add_alarm(view, offset, size, row->alarm, "%s", bms_describe_detail(view->frame->pinfo->pool, &detail));
        }
    }
}

static void add_set_bits(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row, uint32_t bits,
                         unsigned first_number)
{
    note_alarm_held(view, row);
    for (unsigned number = first_number; bits; number++, bits >>= 1) {
        if (bits & 1) {
            bms_put_number(view, bms_span(view, offset, size), row, 0, number);
            add_consequences(view, offset, size, row, number, 1);
        }
    }
}

static bms_view_t below(const bms_view_t *view, proto_item *item, const bms_field_t *row)
{
    bms_view_t inner = *view;
    if (item) {
        inner.tree = proto_item_add_subtree(item, bms_branch_ett[row->slot % BMS_BRANCH_KINDS]);
    }
    return inner;
}

static void add_parts(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row, proto_item *item,
                      uint32_t bits)
{
    const bms_view_t inner = below(view, item, row);
    const char *separator = ": ";
    for (const bms_field_t *part = row->bits; part->type != BMS_END_OF_TABLE; part++) {
        if (part->type == BMS_EACH_BIT) {
            add_set_bits(&inner, offset, size, part, bits, (unsigned)part->bias);
            continue;
        }
        if (!(bits & part->mask) && !part->reading && !view->frame->is_examined) {
            note_alarm_held(view, part);
            continue;
        }
        uint32_t part_bits = extract(bits, part->mask);
        bms_put_number(&inner, bms_span(view, offset, size), part, 0, scale(part, part_bits));
        add_consequences(view, offset, size, part, 0, part_bits);
        if (item && view->frame->is_visible && part->type == SWITCH && part_bits) {
            proto_item_append_text(item, "%s%s", separator, bms_label(view->frame->pinfo->pool, part, 0));
            separator = ", ";
        }
    }
}

static void add_numeric(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row, unsigned number)
{
    uint32_t bits = read_row_bits(row, view->data + offset, size, view->little_endian);
    if (row->mask) {
        bits = extract(bits, row->mask);
    }
    if (row->flags & ABSENCE_FLAGS && is_absent(row, bits, size)) {
        bms_add_absent(view, offset, size, row, number);
        return;
    }
    double value = scale(row, bits);
    if (!isfinite(value) || (row->flags & ABSENT_IF_IMPLAUSIBLE && !bms_is_plausible(row, value))) {
        if (bms_is_reading(view, row) && BMS_VITAL_READINGS >> row->reading & 1) {
            view->frame->message->withheld = row->reading;
            view->frame->message->withheld_value = value;
        }
        bms_add_absent(view, offset, size, row, number);
        return;
    }
    proto_item *item = bms_put_number(view, bms_cover(view, offset, size), row, number, value);
    if (item && row->flags & SHOW_RAW) {
        proto_item_append_text(item, " (raw %" PRId64 ")", with_sign(row, bits));
    }
    if (row->alarm || row->trait) {
        add_consequences(view, offset, size, row, number, bits);
    }
    if (row->bits) {
        add_parts(view, offset, size, row, item, bits);
    }
}

static void add_bytes(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row)
{
    proto_item *item = bms_put_bytes(view, bms_cover(view, offset, size), row, view->data + offset, size);
    if (row->bits) {
        const bms_view_t inner = below(view, item, row);
        for (size_t i = 0; i < size; i++) {
            add_set_bits(&inner, offset + i, 1, row->bits, view->data[offset + i], (unsigned)(row->bits->bias + 8 * i));
        }
    }
}

static void add_text(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row, unsigned number,
                     const char *text)
{
    if (text && (*text || !row->reading)) {
        bms_put_string(view, bms_cover(view, offset, size), row, number, text);
    } else {
        bms_add_absent(view, offset, size, row, number);
    }
}

/* A shared field with no vendor name has nowhere to go outside live data, so its bytes stay undecoded. */
static bool has_field(const bms_view_t *view, const bms_field_t *row)
{
    return row->name || bms_is_reading(view, row);
}

/* Nearly all numbers in a long capture are bare readings: they have nothing to them but a scale. */
static inline void add_bare_reading(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row,
                                    unsigned number)
{
    uint32_t bits = read_row_bits(row, view->data + offset, size, view->little_endian);
    if (row->flags & ABSENCE_FLAGS && is_absent(row, bits, size)) {
        view->frame->lacks_values = true;
        return;
    }
    double value = scale_number(row, with_sign(row, bits));
    bms_note_reading(view->frame, row->reading, number, value);
    if (bms_is_reading_wanted(view->frame, row->reading)) {
        bms_show_reading(view, bms_span(view, offset, size), row, number, value);
    }
}

static inline double scale_word(const bms_field_t *row, const uint8_t *word)
{
    return scale_number(row, with_sign(row, bms_be16(word)));
}

static void list_words(bms_numbered_t *restrict list, const uint8_t *words, const bms_field_t *restrict row,
                       unsigned count, unsigned number)
{
    if (list->present == 0 && number <= 1 && count < BMS_MAX_NUMBERED) {
        list->present = (UINT64_C(1) << count) - 1;
        for (size_t i = 0; i < count; i++) {
            list->values[i] = scale_word(row, words + 2 * i);
        }
        return;
    }
    for (size_t i = 0; i < count; i++, number += number != 0) {
        bms_put_numbered(list, number, scale_word(row, words + 2 * i));
    }
}

/* The usual list of cells or temperatures: words, all present. Only the extremes are scaled unless someone asks. */
G_GNUC_NO_INLINE static void add_bare_words(const bms_view_t *view, size_t offset, const bms_field_t *row,
                                            unsigned count, unsigned number)
{
    bms_frame_t *frame = view->frame;
    const uint8_t *words = view->data + offset;
    int32_t lowest = INT32_MAX, highest = INT32_MIN, sum = 0;
    for (size_t i = 0; i < count; i++) {
        int32_t raw = (int32_t)with_sign(row, bms_be16(words + 2 * i));
        lowest = MIN(lowest, raw);
        highest = MAX(highest, raw);
        sum += raw;
    }
    bms_pack_t *pack = bms_note_readings(frame, row->reading, scale_number(row, lowest), scale_number(row, highest));
    if (row->reading == BMS_CELL_VOLTAGE) {
        pack->cells += count;
        pack->cell_sum += scale_number(row, sum + (int64_t)row->bias * (count - 1));
    }
    if (frame->is_tallied) {
        list_words(bms_numbered_list(frame, row->reading), words, row, count, number);
    }
    for (size_t i = 0; i < count && bms_is_reading_wanted(frame, row->reading); i++, number += number != 0) {
        bms_show_reading(view, bms_span(view, offset + 2 * i, 2), row, number, scale_word(row, words + 2 * i));
    }
}

static bool are_plain_words(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row, unsigned count)
{
    bool are_plain = size == 2 && bms_is_numbered(row->reading) && view->little_endian == !!(row->flags & OTHER_ENDIAN);
    for (size_t i = 0; are_plain && row->flags & ABSENCE_FLAGS && i < count; i++) {
        are_plain = !is_absent(row, bms_be16(view->data + offset + 2 * i), 2);
    }
    return are_plain;
}

static inline void add_bare_readings(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row,
                                     unsigned count, unsigned number)
{
    if (count > 1 && are_plain_words(view, offset, size, row, count)) {
        add_bare_words(view, offset, row, count, number);
        return;
    }
    for (; count > 0; count--, offset += size, number += number != 0) {
        add_bare_reading(view, offset, size, row, number);
    }
}

static bool is_bare_reading(const bms_view_t *view, const bms_field_t *row)
{
    return bms_is_reading(view, row) && row->type <= S32 &&
           !(row->flags & (MAGNITUDE | LOW_WORD_FIRST | ABSENT_IF_IMPLAUSIBLE)) && !row->convert && !row->bits &&
           !(row->mask | row->alarm | row->trait);
}

G_GNUC_NO_INLINE static void add_values(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row,
                                        unsigned count, unsigned first_number)
{
    for (unsigned i = 0; i < count; i++, offset += size) {
        unsigned number = first_number ? first_number + i : 0;
        if (row->type == STRING) {
            add_text(view, offset, size, row, number,
                     (row->format ? row->format : bms_text)(view->frame->pinfo->pool, view->data + offset, size));
        } else if (row->type == BYTES) {
            add_bytes(view, offset, size, row);
        } else {
            add_numeric(view, offset, size, row, number);
        }
    }
}

/* Leaves out the values that do not lie wholly in the view. */
static void add_run(const bms_view_t *view, int at, const bms_field_t *row, unsigned count, unsigned first_number)
{
    ptrdiff_t length = (ptrdiff_t)view->length;
    ptrdiff_t offset = (ptrdiff_t)at + row->offset;
    ptrdiff_t size = (ptrdiff_t)bms_field_size(row);
    size = size ? size : length - offset;
    for (; size > 0 && count > 0 && offset < 0; count--, offset += size) {
        first_number += first_number != 0;
    }
    if (size <= 0 || count == 0 || offset + size > length) {
        return;
    }
    if (offset + size * count > length) {
        count = (unsigned)((length - offset) / size);
    }
    if (!view->frame->is_examined && is_bare_reading(view, row)) {
        add_bare_readings(view, (size_t)offset, (size_t)size, row, count, first_number);
    } else if (has_field(view, row)) {
        add_values(view, (size_t)offset, (size_t)size, row, count, first_number);
    }
}

/* False for a row that would go into no tree, no message and no column. */
static inline bool matters(const bms_view_t *view, const bms_field_t *row)
{
    const bms_frame_t *frame = view->frame;
    if (view->role == BMS_ENVELOPE) {
        return frame->is_examined;
    }
    return (frame->is_examined | row->reading | row->alarm | row->trait | row->has_telling_parts) ||
           bms_is_detail(view, row);
}

void bms_add_run(const bms_view_t *view, int at, const bms_field_t *row, unsigned count, unsigned first_number)
{
    if (count > 0 && matters(view, row)) {
        add_run(view, at, row, count, first_number);
    }
}

G_GNUC_NO_INLINE static void add_row(const bms_view_t *view, int at, const bms_field_t *row)
{
    if (!row->add) {
        add_run(view, at, row, row->count ? row->count : 1, row->count ? 1 : 0);
    } else if (at + (ptrdiff_t)bms_field_end(row) >= (ptrdiff_t)bms_field_size(row) &&
               at + (ptrdiff_t)(row->offset + bms_field_size(row)) <= (ptrdiff_t)view->length) {
        row->add(view, at, row);
    }
}

static inline void add_field(const bms_view_t *view, int at, const bms_field_t *row)
{
    if (!row->add && !matters(view, row)) {
        return;
    }
    ptrdiff_t offset = (ptrdiff_t)at + row->offset;
    size_t size = bms_field_size(row);
    if (!row->add && !row->count && !view->frame->is_examined && is_bare_reading(view, row) && offset >= 0 &&
        (size_t)offset + size <= view->length) {
        add_bare_reading(view, (size_t)offset, size, row, 0);
    } else {
        add_row(view, at, row);
    }
}

void bms_add_field(const bms_view_t *view, int at, const bms_field_t *row)
{
    add_field(view, at, row);
}

void bms_add_fields(const bms_view_t *view, int at, const bms_field_t *table)
{
    for (const bms_field_t *row = table; row && row->type != BMS_END_OF_TABLE; row++) {
        add_field(view, at, row);
    }
}

void bms_add_layout(const bms_view_t *view, const bms_field_t *table)
{
    bms_add_fields(view, 0, table);
    bms_expect_length(view, table ? bms_table_size(table) : 0);
}

void bms_add_number(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row, double value)
{
    if (matters(view, row) && has_field(view, row)) {
        proto_item *item = bms_put_number(view, bms_cover(view, offset, size), row, 0, value);
        if (size == 0) {
            proto_item_set_generated(item);
        }
    }
}

void bms_add_string(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row, const char *text)
{
    if (has_field(view, row)) {
        add_text(view, offset, size, row, 0, text);
    }
}

void bms_add_absent(const bms_view_t *view, size_t offset, size_t size, const bms_field_t *row, unsigned number)
{
    bms_frame_t *frame = view->frame;
    bms_span_t span = bms_cover(view, offset, size);
    frame->lacks_values |= row->reading != BMS_NOT_A_READING;
    if (bms_is_wanted(frame, bms_hf[BMS_HF_ABSENT])) {
        const char *label = bms_label(frame->pinfo->pool, row, number);
        proto_tree_add_string_format(view->tree, bms_hf[BMS_HF_ABSENT]->id, frame->tvb, span.start, span.length, label,
                                     "%s: not available", label);
    }
}
