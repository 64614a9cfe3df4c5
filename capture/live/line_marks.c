/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/line_marks.h"

#include "framing/record.h"

size_t bms_line_marks_decode(bms_line_marks_t *marks, const uint8_t *input, size_t length, uint8_t *bytes,
                             uint8_t *flags)
{
    size_t count = 0;
    for (size_t i = 0; i < length; i++) {
        uint8_t byte = input[i];
        if ((marks->escape_length == 0 && byte == 0xFF) || (marks->escape_length == 1 && byte == 0x00)) {
            marks->escape_length++;
            continue;
        }
        uint8_t fault = byte == 0 ? BMS_RECORD_BREAK : BMS_RECORD_LINE_ERROR;
        flags[count] = marks->escape_length == 2 ? fault : 0;
        bytes[count++] = byte;
        marks->escape_length = 0;
    }
    return count;
}
