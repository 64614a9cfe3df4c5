/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/serial/notation/bare_frame.h"

#include "capture/logs/text/text.h"
#include "framing/bytes.h"
#include "framing/ydt1363.h"

#define HEADER_DIGITS (BMS_YDT_INFO_OFFSET - 1)
#define MIN_DIGITS (BMS_YDT_MIN_LENGTH - 2)

size_t bms_bare_frame_announced(const char *digits, size_t count)
{
    if (count < HEADER_DIGITS) {
        return 0;
    }
    uint64_t field = bms_number_at(digits + BMS_YDT_LENGTH_OFFSET - 1, 4, 16);
    size_t info = field & BMS_YDT_LENID_MASK;
    return field == bms_ydt_length_field(info) ? MIN_DIGITS + info : 0;
}

bool bms_bare_frame_checks(const char *digits, size_t count)
{
    return count >= MIN_DIGITS &&
           (uint16_t)(bms_sum((const uint8_t *)digits, count - 4) + bms_number_at(digits + count - 4, 4, 16)) == 0;
}

bool bms_is_bare_frame(const char *digits, size_t count, bool may_go_on)
{
    size_t announced = bms_bare_frame_announced(digits, count);
    /* Batteries send versions 2x and device types 4x, which no other protocol here begins with. */
    bool is_typical = announced > 0 && digits[0] == '2' && digits[4] == '4';
    if (count == announced) {
        return is_typical || bms_bare_frame_checks(digits, count);
    }
    return may_go_on && is_typical && count < announced;
}
