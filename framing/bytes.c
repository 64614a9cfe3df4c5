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

/* Eight steps of the reflected polynomial 0xA001 at once: two shifts, and a constant if the parity is odd. */
#define PARITY(b) (0x6996 >> (((b) ^ (b) >> 4) & 0xF) & 1)
#define STEP(b) (uint16_t)((b) << 6 ^ (b) << 7 ^ PARITY(b) * 0xC001)
#define STEPS_4(b) STEP(b), STEP((b) + 1), STEP((b) + 2), STEP((b) + 3)
#define STEPS_16(b) STEPS_4(b), STEPS_4((b) + 4), STEPS_4((b) + 8), STEPS_4((b) + 12)
#define STEPS_64(b) STEPS_16(b), STEPS_16((b) + 16), STEPS_16((b) + 32), STEPS_16((b) + 48)

uint16_t bms_crc16_modbus(const uint8_t *bytes, size_t length)
{
    static const uint16_t steps[256] = {STEPS_64(0), STEPS_64(64), STEPS_64(128), STEPS_64(192)};
    uint16_t crc = 0xFFFF;
    for (size_t i = 0; i < length; i++) {
        crc = crc >> 8 ^ steps[(crc ^ bytes[i]) & 0xFF];
    }
    return crc;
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
