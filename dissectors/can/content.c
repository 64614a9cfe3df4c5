/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/can/content.h"

#include <string.h>

size_t bms_can_printable_length(const bms_frame_t *frame)
{
    size_t length = 0;
    while (length < frame->length && g_ascii_isprint(frame->bytes[length])) {
        length++;
    }
    return length;
}

bool bms_can_is_zero_from(const bms_frame_t *frame, size_t offset)
{
    while (offset < frame->length && frame->bytes[offset] == 0) {
        offset++;
    }
    return offset >= frame->length;
}

bool bms_can_is_text(const bms_frame_t *frame)
{
    size_t length = bms_can_printable_length(frame);
    return length > 0 && bms_can_is_zero_from(frame, length);
}

bool bms_can_begins_with(const bms_frame_t *frame, const char *prefix)
{
    return frame->length >= strlen(prefix) && memcmp(frame->bytes, prefix, strlen(prefix)) == 0;
}
