/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/parmrk.h"

#include "framing/record.h"

size_t bms_parmrk_decode(bms_parmrk_t *decoder, const uint8_t *input, size_t length, uint8_t *bytes, uint8_t *flags)
{
    size_t count = 0;
    for (size_t i = 0; i < length; i++) {
        uint8_t byte = input[i];
        if ((decoder->escape_length == 0 && byte == 0xFF) || (decoder->escape_length == 1 && byte == 0x00)) {
            decoder->escape_length++;
            continue;
        }
        uint8_t fault = byte == 0 ? BMS_RECORD_BREAK : BMS_RECORD_LINE_ERROR;
        flags[count] = decoder->escape_length == 2 ? fault : 0;
        bytes[count++] = byte;
        decoder->escape_length = 0;
    }
    return count;
}
