/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/value.h"

#include "dissectors/core/text.h"

#include <float.h>
#include <string.h>

_Static_assert(BMS_MAX_NUMBERED <= 64, "a set of cells or temperatures has 64 bits");

const char *bms_detail_value(wmem_allocator_t *scope, const bms_detail_t *detail)
{
    const bms_field_t *row = detail->row;
    const char *text = row->flags & SECRET ? "(hidden)" : detail->text;
    if (!text && row->values) {
        text = try_val_to_str((uint32_t)(int64_t)detail->value, row->values);
    }
    if (!text && row->type == SWITCH) {
        text = detail->value != 0 ? "yes" : "no";
    }
    if (!text && (row->flags & HEX || row->bits)) {
        text = wmem_strdup_printf(scope, "0x%02X", (uint32_t)(int64_t)detail->value);
    }
    if (text) {
        return text;
    }
    char number[BMS_NUMBER_LENGTH];
    bms_write_number(number, detail->value);
    return wmem_strconcat(scope, number, row->unit ? row->unit->singular : "", NULL);
}

const char *bms_describe_detail(wmem_allocator_t *scope, const bms_detail_t *detail)
{
    return wmem_strconcat(scope, bms_label(scope, detail->row, detail->number), ": ", bms_detail_value(scope, detail),
                          NULL);
}

static bms_pack_t *current_pack(bms_frame_t *frame)
{
    if (!frame->pack) {
        bms_begin_pack(frame, 0);
    }
    return frame->pack;
}

bms_pack_t *bms_note_readings(bms_frame_t *frame, bms_reading_t reading, double one, double other)
{
    bms_pack_t *pack = current_pack(frame);
    bool is_first = !bms_pack_has(pack, reading);
    pack->present |= 1U << reading;
    frame->takes_details = false;
    pack->lowest[reading] = MIN(MIN(one, other), is_first ? one : pack->lowest[reading]);
    pack->highest[reading] = MAX(MAX(one, other), is_first ? one : pack->highest[reading]);
    return pack;
}

bms_numbered_t *bms_numbered_list(bms_frame_t *frame, bms_reading_t reading)
{
    bms_pack_t *pack = current_pack(frame);
    bms_numbered_t **list = reading == BMS_CELL_VOLTAGE ? &pack->cell_voltages : &pack->temperatures;
    if (!*list) {
        *list = wmem_new(frame->pinfo->pool, bms_numbered_t);
        (*list)->present = 0;
    }
    return *list;
}

void bms_put_numbered(bms_numbered_t *list, unsigned number, double value)
{
    unsigned index = number ? number - 1 : 0;
    while (index < BMS_MAX_NUMBERED && list->present >> index && (!number || list->present >> index & 1)) {
        index++;
    }
    if (index < BMS_MAX_NUMBERED) {
        list->present |= UINT64_C(1) << index;
        list->values[index] = value;
    }
}

void bms_note_reading(bms_frame_t *frame, bms_reading_t reading, unsigned number, double value)
{
    bms_pack_t *pack = bms_note_readings(frame, reading, value, value);
    if (reading == BMS_CELL_VOLTAGE) {
        pack->cells++;
        pack->cell_sum += value;
    }
    if (frame->is_tallied && bms_is_numbered(reading)) {
        bms_put_numbered(bms_numbered_list(frame, reading), number, value);
    }
}

static void note_detail(const bms_view_t *view, bms_detail_t detail)
{
    bms_frame_t *frame = view->frame;
    const bms_field_t *row = detail.row;
    if (!bms_is_detail(view, row) || row->mask || row->type == BMS_EACH_BIT || frame->message->damaged) {
        return;
    }
    if (view->role == BMS_WRITTEN) {
        frame->message->traits |= BMS_TRAIT_WRITES;
        bms_setting_t **end = &frame->message->settings;
        while (*end) {
            end = &(*end)->next;
        }
        *end = wmem_new(frame->pinfo->pool, bms_setting_t);
        **end = (bms_setting_t){.text = bms_describe_detail(frame->pinfo->pool, &detail),
                                .label_length = strlen(bms_label(frame->pinfo->pool, row, detail.number))};
    } else if (!(row->flags & SECRET) && !row->alarm && !row->bits) {
        if (!frame->details) {
            frame->details = wmem_alloc_array(frame->pinfo->pool, bms_detail_t, BMS_MAX_DETAILS + 1);
        }
        frame->details[frame->detail_count++] = detail;
        frame->takes_details = frame->detail_count <= BMS_MAX_DETAILS;
    }
}

/* NULL for a shared field where there are no readings, unless the row has a name of its own. */
static header_field_info *vendor_field(const bms_view_t *view, const bms_field_t *row)
{
    if (!row->name) {
        return NULL;
    }
    const GPtrArray *fields = view->frame->message->protocol->fields;
    DISSECTOR_ASSERT_HINT(row->slot < fields->len && fields->pdata[row->slot], row->name);
    return fields->pdata[row->slot];
}

/* Shows the row's label where that says more than the field's name, and the unit that Wireshark 4.0 leaves off. */
static proto_item *relabel(const bms_view_t *view, proto_item *item, const bms_field_t *row, unsigned number,
                           double value)
{
    if (!view->frame->is_visible || !PITEM_FINFO(item)) {
        return item;
    }
    const header_field_info *field = PITEM_FINFO(item)->hfinfo;
    const char *label =
        number || (row->reading && row->label) ? bms_label(view->frame->pinfo->pool, row, number) : NULL;
    if (field->type == FT_DOUBLE) {
        const unit_name_string *unit = field->strings;
        proto_item_set_text(item, "%s: %.*g%s", label ? label : field->name, DBL_DIG, value,
                            unit ? unit->singular : "");
    } else if (label && !field->bitmask) {
        char text[ITEM_LABEL_LENGTH];
        bms_fill_label(PITEM_FINFO(item), text);
        proto_item_set_text(item, "%s%s", label, text + strlen(field->name));
    }
    return item;
}

static proto_item *add_number(const bms_view_t *view, bms_span_t span, const header_field_info *field, double value)
{
    tvbuff_t *tvb = view->frame->tvb;
    if (field->type == FT_DOUBLE) {
        return proto_tree_add_double(view->tree, field->id, tvb, span.start, span.length, value);
    }
    if (field->type == FT_INT32) {
        return proto_tree_add_int(view->tree, field->id, tvb, span.start, span.length, (int32_t)value);
    }
    /* Wireshark applies a field's mask itself. */
    uint32_t bits = (uint32_t)(int64_t)value << (field->bitmask ? g_bit_nth_lsf((gulong)field->bitmask, -1) : 0);
    if (field->type == FT_BOOLEAN) {
        return proto_tree_add_boolean(view->tree, field->id, tvb, span.start, span.length, bits);
    }
    return proto_tree_add_uint(view->tree, field->id, tvb, span.start, span.length, bits);
}

proto_item *bms_show_reading(const bms_view_t *view, bms_span_t span, const bms_field_t *row, unsigned number,
                             double value)
{
    const header_field_info *field = bms_hf[row->reading];
    bool has_alias = row->reading == BMS_CELL_VOLTAGE && number >= 1 && number <= BMS_ALIASED_CELLS;
    if (has_alias && bms_is_wanted(view->frame, bms_hf[BMS_HF_CELL_1 + number - 1])) {
        proto_item_set_hidden(add_number(view, span, bms_hf[BMS_HF_CELL_1 + number - 1], value));
    }
    return bms_is_wanted(view->frame, field) ? relabel(view, add_number(view, span, field, value), row, number, value)
                                             : NULL;
}

proto_item *bms_put_number(const bms_view_t *view, bms_span_t span, const bms_field_t *row, unsigned number,
                           double value)
{
    if (bms_is_reading(view, row)) {
        bms_note_reading(view->frame, row->reading, number, value);
        return view->frame->tree ? bms_show_reading(view, span, row, number, value) : NULL;
    }
    const header_field_info *field = vendor_field(view, row);
    if (!field) {
        return NULL;
    }
    note_detail(view, (bms_detail_t){row, number, value, NULL});
    return bms_is_wanted(view->frame, field) ? relabel(view, add_number(view, span, field, value), row, number, value)
                                             : NULL;
}

proto_item *bms_put_string(const bms_view_t *view, bms_span_t span, const bms_field_t *row, unsigned number,
                           const char *text)
{
    bms_frame_t *frame = view->frame;
    const header_field_info *field = NULL;
    if (bms_is_reading(view, row)) {
        field = bms_hf[row->reading];
        bms_pack_t *pack = current_pack(frame);
        if (!bms_pack_has(pack, row->reading)) {
            pack->present |= 1U << row->reading;
            frame->takes_details = false;
            pack->texts[row->reading - BMS_FIRST_TEXT_READING] = text;
        }
    } else if ((field = vendor_field(view, row))) {
        note_detail(view, (bms_detail_t){row, number, 0, text});
    }
    if (!field || !bms_is_wanted(frame, field)) {
        return NULL;
    }
    return relabel(view, proto_tree_add_string(view->tree, field->id, frame->tvb, span.start, span.length, text), row,
                   number, 0);
}

proto_item *bms_put_bytes(const bms_view_t *view, bms_span_t span, const bms_field_t *row, const uint8_t *bytes,
                          size_t size)
{
    const header_field_info *field = vendor_field(view, row);
    if (!field || !bms_is_wanted(view->frame, field)) {
        return NULL;
    }
    return proto_tree_add_bytes_with_length(view->tree, field->id, view->frame->tvb, span.start, span.length, bytes,
                                            (int)size);
}
