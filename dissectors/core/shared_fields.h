/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bms.* fields and expert items, and the cheap test of whether anyone is looking at a field. Core and plugin only.
 */
#ifndef BMS_DISSECTORS_CORE_SHARED_FIELDS_H
#define BMS_DISSECTORS_CORE_SHARED_FIELDS_H

#include "dissectors/core/view.h"

#define BMS_ALIASED_CELLS 48
#define BMS_BRANCH_KINDS 31

/* Numbered on from the readings, which are shared fields too. */
typedef enum {
    BMS_HF_DIRECTION = BMS_READING_COUNT,
    BMS_HF_ADDRESS,
    BMS_HF_COMMAND,
    BMS_HF_PACK,
    BMS_HF_BANK,
    BMS_HF_CHECKSUM_8,
    BMS_HF_CHECKSUM_16,
    BMS_HF_CHECKSUM_STATUS,
    BMS_HF_REQUEST_IN,
    BMS_HF_RESPONSE_IN,
    BMS_HF_RESPONSE_TIME,
    BMS_HF_ALARM,
    BMS_HF_INFERRED,
    BMS_HF_ABSENT,
    BMS_HF_UNDECODED,
    BMS_HF_CELL_1,
    BMS_HF_COUNT = BMS_HF_CELL_1 + BMS_ALIASED_CELLS,
} bms_shared_field_t;

/* Numbered on from the problems. */
typedef enum {
    BMS_EI_BAD_CHECKSUM = BMS_PROBLEM_COUNT,
    BMS_EI_REFUSAL,
    BMS_EI_WARNING,
    BMS_EI_FAULT,
    BMS_EI_COUNT,
} bms_shared_expert_t;

extern int bms_proto;
extern header_field_info *bms_hf[BMS_HF_COUNT];
extern expert_field bms_ei[BMS_EI_COUNT];
extern int bms_branch_ett[BMS_BRANCH_KINDS];

void bms_register_shared_fields(void);

/* Registers one field of a protocol at run time. The strings must last. */
header_field_info *bms_register_header_field(int protocol_id, header_field_info field);

static inline bool bms_is_wanted(const bms_frame_t *frame, const header_field_info *field)
{
    return frame->is_visible || (frame->tree && proto_field_is_referenced(frame->tree, field->id));
}

/* Where bytes of a view lie in its frame. */
typedef struct {
    int start;
    int length;
} bms_span_t;

static inline bms_span_t bms_span(const bms_view_t *view, size_t offset, size_t size)
{
    offset = MIN(offset, view->length);
    size = MIN(size, view->length - offset);
    return (bms_span_t){view->frame->start + (int)(view->origin + offset * view->width), (int)(size * view->width)};
}

/* The same, for bytes that hereby count as decoded. */
static inline bms_span_t bms_cover(const bms_view_t *view, size_t offset, size_t size)
{
    bms_span_t span = bms_span(view, offset, size);
    if (view->frame->covered) {
        memset(view->frame->covered + span.start, 1, (size_t)span.length);
    }
    return span;
}

#endif
