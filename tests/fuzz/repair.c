/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/fuzz/repair.h"

#include <glib.h>

#include "framing/bytes.h"
#include "framing/ydt1363.h"

static const char digits[] = "0123456789ABCDEF";

static void put_word(uint8_t *at, size_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

static void put_digits(uint8_t *at, unsigned value)
{
    for (unsigned i = 0; i < 4; i++) {
        at[i] = (uint8_t)digits[value >> (12 - 4 * i) & 0xF];
    }
}

static void repair_text(uint8_t *frame, size_t length)
{
    for (size_t i = 1; i < length; i++) {
        frame[i] = g_ascii_isxdigit(frame[i]) ? frame[i] : (uint8_t)digits[frame[i] & 0xF];
    }
    put_digits(frame + BMS_YDT_LENGTH_OFFSET, bms_ydt_length_field(length - BMS_YDT_MIN_LENGTH));
    put_digits(frame + length - BMS_YDT_TRAILER_LENGTH, bms_ydt_checksum(frame, length));
    frame[length - 1] = '\r';
}

void repair_frame(uint8_t *frame, size_t length)
{
    uint8_t *end = frame + length;
    if (length < 5) {
        return;
    }
    if (frame[0] == '~' && g_ascii_isxdigit(frame[1]) && length >= BMS_YDT_MIN_LENGTH) {
        repair_text(frame, length);
    } else if (frame[0] == '~' && length >= 10) {
        put_word(frame + 5, length - 10);
        put_word(end - 3, bms_crc16_xmodem(frame + 1, length - 4));
        end[-1] = '\r';
    } else if (frame[0] == 0xDD && length >= 7) {
        frame[3] = (uint8_t)(length - 7);
        put_word(end - 3, 0U - bms_sum(frame + 2, length - 5));
        end[-1] = 0x77;
    } else if (frame[0] == 0xFF && frame[1] == 0xAA) {
        frame[3] = (uint8_t)(length - 5);
        end[-1] = (uint8_t)bms_sum(frame + 2, length - 3);
    } else if (frame[0] == 'N' && length >= 21) {
        put_word(frame + 2, length - 2);
        end[-5] = 0x68;
        put_word(end - 2, bms_sum(frame, length - 4));
    } else if (frame[0] == 0xA5 || bms_be16(frame) == 0x55AA || bms_be16(frame) == 0xAA55) {
        end[-1] = (uint8_t)bms_sum(frame, length - 1);
    } else {
        put_word(end - 2, GUINT16_SWAP_LE_BE(bms_crc16_modbus(frame, length - 2)));
    }
}
