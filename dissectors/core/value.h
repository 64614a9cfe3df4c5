/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where a decoded value goes: into the tree, the message and the Info column. Core only. */
#ifndef BMS_DISSECTORS_CORE_VALUE_H
#define BMS_DISSECTORS_CORE_VALUE_H

#include "dissectors/core/descriptor.h"
#include "dissectors/core/shared_fields.h"
#include "dissectors/core/view.h"

/* Whether the row's value is a reading here, rather than a vendor field or nothing. */
static inline bool bms_is_reading(const bms_view_t *view, const bms_field_t *row)
{
    return row->reading && view->role == BMS_LIVE && !view->frame->message->damaged;
}

/* Whether a vendor field here goes into the message as a setting, or may get a place in the Info column. */
static inline bool bms_is_detail(const bms_view_t *view, const bms_field_t *row)
{
    const bms_frame_t *frame = view->frame;
    bool has_room = view->role == BMS_WRITTEN || (frame->takes_details && view->role != BMS_ENVELOPE);
    return has_room && !(row->flags & QUIET);
}

static inline bool bms_is_numbered(bms_reading_t reading)
{
    return reading == BMS_CELL_VOLTAGE || reading == BMS_TEMPERATURE;
}

/* A cell may be wanted by its alias. */
static inline bool bms_is_reading_wanted(const bms_frame_t *frame, bms_reading_t reading)
{
    return frame->tree && (reading == BMS_CELL_VOLTAGE || bms_is_wanted(frame, bms_hf[reading]));
}

/* Enters values of a reading into the message, of which these two are the extremes. Returns their pack. */
bms_pack_t *bms_note_readings(bms_frame_t *frame, bms_reading_t reading, double one, double other);

/* Enters one value. `number` is that of a cell or temperature, or 0. */
void bms_note_reading(bms_frame_t *frame, bms_reading_t reading, unsigned number, double value);

/* The current pack's cells or temperatures, which only a report needs. Put at least one into it. */
bms_numbered_t *bms_numbered_list(bms_frame_t *frame, bms_reading_t reading);

/* Without a `number`, the value follows the one before it. */
void bms_put_numbered(bms_numbered_t *list, unsigned number, double value);

/* Adds a reading to the tree alone. */
proto_item *bms_show_reading(const bms_view_t *view, bms_span_t span, const bms_field_t *row, unsigned number,
                             double value);

/* Each returns the new item, or NULL if nobody is looking. `number` is 0 outside a run. */
proto_item *bms_put_number(const bms_view_t *view, bms_span_t span, const bms_field_t *row, unsigned number,
                           double value);
proto_item *bms_put_string(const bms_view_t *view, bms_span_t span, const bms_field_t *row, unsigned number,
                           const char *text);
proto_item *bms_put_bytes(const bms_view_t *view, bms_span_t span, const bms_field_t *row, const uint8_t *bytes,
                          size_t size);

/* "value unit" */
const char *bms_detail_value(wmem_allocator_t *scope, const bms_detail_t *detail);

/* "Label: value unit" */
const char *bms_describe_detail(wmem_allocator_t *scope, const bms_detail_t *detail);

#endif
