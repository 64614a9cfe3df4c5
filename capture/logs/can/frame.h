/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the frame in a CAN line, by a layout that is known or being tried. */
#ifndef BMS_CAPTURE_LOGS_CAN_FRAME_H
#define BMS_CAPTURE_LOGS_CAN_FRAME_H

#include "capture/logs/can/layout.h"

/* The layout that has `id` for its identifier, and no other parts yet. */
bms_can_layout_t bms_can_layout_around(const bms_can_line_t *line, const bms_token_t *id);

bms_layout_fit_t bms_read_can_line(const bms_can_layout_t *layout, const bms_can_line_t *line,
                                   bms_can_reading_t *reading);

/* False if the layout has a length, and what stands in its place is none that data could have. */
bool bms_length_allows_data(const bms_can_layout_t *layout, const bms_can_line_t *line, const bms_token_t *id);

/* The bits for `wordings`. */
uint64_t bms_wording_bits(const bms_can_line_t *line, const bms_token_t *id);

/* The bits for `openings`. */
uint32_t bms_opening_bits(const bms_token_t *id);

/* Whether the line begins as those of a layout without a length do. That is all that an empty frame shows of itself. */
bool bms_may_be_empty_frame(const bms_can_layout_t *layout, const bms_can_line_t *line);

#endif
