/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/bytes.h"

uint32_t bms_sum(const uint8_t *bytes, size_t length)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < length; i++) {
        sum += bytes[i];
    }
    return sum;
}

#define MODBUS_POLYNOMIAL 0xA001

static void fill_steps(uint16_t steps[8][256])
{
    for (unsigned byte = 0; byte <= UINT8_MAX; byte++) {
        unsigned crc = byte;
        for (unsigned bit = 0; bit < 64; bit++) {
            crc = crc >> 1 ^ (crc & 1) * MODBUS_POLYNOMIAL;
            steps[bit / 8][byte] = (uint16_t)crc;
        }
    }
}

uint16_t bms_crc16_modbus(const uint8_t *bytes, size_t length)
{
    /* The effect of a byte with 0 to 7 bytes behind it. Eight look-ups run side by side, not one after the other. */
    static uint16_t steps[8][256];
    if (steps[0][1] == 0) {
        fill_steps(steps);
    }
    unsigned crc = 0xFFFF;
    for (; length >= 8; length -= 8, bytes += 8) {
        crc ^= bms_le16(bytes);
        crc = steps[5][bytes[2]] ^ steps[4][bytes[3]] ^ steps[3][bytes[4]] ^ steps[2][bytes[5]] ^ steps[1][bytes[6]] ^
              steps[0][bytes[7]] ^ steps[7][crc & 0xFF] ^ steps[6][crc >> 8];
    }
    for (; length > 0; length--) {
        crc = crc >> 8 ^ steps[0][(crc ^ *bytes++) & 0xFF];
    }
    return (uint16_t)crc;
}

uint16_t bms_crc16_xmodem(const uint8_t *bytes, size_t length)
{
    uint16_t crc = 0;
    for (size_t i = 0; i < length; i++) {
        /* Eight steps of x^16 + x^12 + x^5 + 1 at once. */
        unsigned quotient = (unsigned)crc >> 8 ^ bytes[i];
        quotient ^= quotient >> 4;
        crc = (uint16_t)((unsigned)crc << 8 ^ quotient << 12 ^ quotient << 5 ^ quotient);
    }
    return crc;
}
