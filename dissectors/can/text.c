/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/can/text.h"

#include <string.h>

#include "dissectors/can/content.h"

/* The rows of BMS_CAN_HALVES(). */
enum {
    FIRST_HALF,
    SECOND_HALF,
    BOTH_HALVES,
};

typedef struct {
    uint8_t length; /* 0 unless the latest first half was text */
    uint8_t text[BMS_CAN_LENGTH];
} half_t;

static const bms_memory_kind_t first_half = {sizeof(half_t)};

static uint32_t key_of(const bms_frame_t *frame, const bms_field_t *whole)
{
    return frame->message->protocol->index << 16 | (uint32_t)whole->reading << 8 | (uint8_t)frame->message->address;
}

void bms_can_add_first_half(const bms_view_t *data, const bms_field_t *halves)
{
    bms_frame_t *frame = data->frame;
    half_t *half = bms_memory(frame, &first_half, key_of(frame, &halves[BOTH_HALVES]));
    *half = (half_t){0};
    if (!bms_can_is_text(frame)) {
        bms_can_add_rows(data, NULL);
        return;
    }
    half->length = (uint8_t)bms_can_printable_length(frame);
    memcpy(half->text, data->data, half->length);
    bms_add_field(data, 0, &halves[FIRST_HALF]);
}

static const half_t *first_half_of(const bms_frame_t *frame, const bms_field_t *halves)
{
    const half_t *half = bms_recall(frame, &first_half, key_of(frame, &halves[BOTH_HALVES]));
    return half && half->length > 0 ? half : NULL;
}

bool bms_can_is_second_half(const bms_frame_t *frame, const bms_field_t *halves)
{
    return bms_can_is_text(frame) || (bms_can_is_zero_from(frame, 0) && first_half_of(frame, halves));
}

void bms_can_add_second_half(const bms_view_t *data, const bms_field_t *halves)
{
    bms_frame_t *frame = data->frame;
    if (!bms_can_is_second_half(frame, halves)) {
        bms_can_add_rows(data, NULL);
        return;
    }
    bms_add_field(data, 0, &halves[SECOND_HALF]);
    const half_t *first = first_half_of(frame, halves);
    if (first) {
        size_t length = bms_can_printable_length(frame);
        uint8_t joined[2 * BMS_CAN_LENGTH];
        memcpy(joined, first->text, first->length);
        memcpy(joined + first->length, data->data, length);
        bms_add_string(data, 0, data->length, &halves[BOTH_HALVES],
                       bms_text(frame->pinfo->pool, joined, first->length + length));
    }
}
