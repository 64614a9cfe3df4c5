/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the bytes of a CAN frame look like. Makers put different things under one identifier. */
#ifndef BMS_CAN_CONTENT_H
#define BMS_CAN_CONTENT_H

#include "dissectors/core/frame.h"

bool bms_can_is_zero_from(const bms_frame_t *frame, size_t offset);
bool bms_can_begins_with(const bms_frame_t *frame, const char *prefix);

/* The number of printable characters that it begins with. */
size_t bms_can_printable_length(const bms_frame_t *frame);

/* At least one printable character, and nothing after them but NULs. */
bool bms_can_is_text(const bms_frame_t *frame);

static inline bool bms_is_between(int value, int lowest, int highest)
{
    return value >= lowest && value <= highest;
}

#endif
