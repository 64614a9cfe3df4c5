/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Texts that take several CAN frames. Each address has its own. */
#ifndef BMS_CAN_TEXT_H
#define BMS_CAN_TEXT_H

#include "dissectors/can/table.h"

/* A text in two frames, whose rows are one table. */
#define BMS_CAN_HALVES(filter, reading)                                                                                \
    FIELD(0, STRING, filter ".first_half", "First half"), FIELD(0, STRING, filter ".second_half", "Second half"),      \
        READING(0, STRING, reading), END

/* These fit a row's .dissect. A half that is no text is shown raw. */
void bms_can_add_first_half(const bms_view_t *data, const bms_field_t *halves);
void bms_can_add_second_half(const bms_view_t *data, const bms_field_t *halves);

/* Text; or zeros, if a first half has come. */
bool bms_can_is_second_half(const bms_frame_t *frame, const bms_field_t *halves);

/* A text in numbered pages: byte 0 is the page, from 0, and the other bytes are characters. */
#define BMS_CAN_PAGES(filter, reading)                                                                                 \
    FIELD(0, U8, filter ".page", "Page"), FIELD(0, STRING, filter ".part", "Part of the text"),                        \
        READING(0, STRING, reading), END

#define BMS_CAN_MAX_PAGES 4

typedef struct {
    uint8_t page_count;
    uint8_t first_offset; /* of the characters on page 0 */
    bool ends_at_nul;     /* so the last pages may not be sent */
} bms_can_paging_t;

/* The page that completes the text adds the reading, unless one was lost. */
void bms_can_add_page(const bms_view_t *data, const bms_field_t *pages, const bms_can_paging_t *paging);

#endif
