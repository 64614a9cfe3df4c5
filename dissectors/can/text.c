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

/* The rows of BMS_CAN_PAGES(). */
enum {
    PAGE_NUMBER,
    ONE_PAGE,
    ALL_PAGES,
};

typedef struct {
    uint8_t pages; /* that have come in order; 0 once the text is complete or broken */
    uint8_t length;
    uint8_t text[BMS_CAN_MAX_PAGES * (BMS_CAN_LENGTH - 1)];
} paged_text_t;

static bool is_printable(const paged_text_t *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (!g_ascii_isprint(text->text[i])) {
            return false;
        }
    }
    return true;
}

static void add_whole_text(const bms_view_t *data, const bms_field_t *row, const paged_text_t *text, bool ends_at_nul)
{
    const uint8_t *nul = ends_at_nul ? memchr(text->text, '\0', text->length) : NULL;
    size_t length = nul ? (size_t)(nul - text->text) : text->length;
    while (length > 0 && (text->text[length - 1] == '\0' || text->text[length - 1] == ' ')) {
        length--;
    }
    if (length > 0 && is_printable(text, length)) {
        bms_add_string(data, 1, data->length - 1, row, bms_text(data->frame->pinfo->pool, text->text, length));
    }
}

void bms_can_add_page(const bms_view_t *data, const bms_field_t *pages, const bms_can_paging_t *paging)
{
    static const bms_memory_kind_t kind = {sizeof(paged_text_t)};
    if (data->length == 0) {
        return;
    }
    unsigned page = data->data[0];
    size_t offset = page == 0 ? paging->first_offset : 1;
    bms_add_field(data, 0, &pages[PAGE_NUMBER]);
    bms_add_field(data, (int)offset, &pages[ONE_PAGE]);

    paged_text_t *text = bms_memory(data->frame, &kind, key_of(data->frame, &pages[ALL_PAGES]));
    if (page > 0 && page + 1 == text->pages) {
        return; /* a repeat */
    }
    if (page == 0 || page != text->pages || data->length != BMS_CAN_LENGTH) {
        *text = (paged_text_t){0};
    }
    if (page != text->pages || data->length != BMS_CAN_LENGTH) {
        return;
    }
    memcpy(text->text + text->length, data->data + offset, BMS_CAN_LENGTH - offset);
    text->length += (uint8_t)(BMS_CAN_LENGTH - offset);
    text->pages++;
    if (text->pages == MIN(paging->page_count, BMS_CAN_MAX_PAGES) ||
        (paging->ends_at_nul && memchr(text->text, '\0', text->length))) {
        add_whole_text(data, &pages[ALL_PAGES], text, paging->ends_at_nul);
        *text = (paged_text_t){0};
    }
}
