/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Numbers and checksums in plain byte arrays. The framers cannot use Wireshark's: bmscap does not link it. */
#ifndef BMS_FRAMING_BYTES_H
#define BMS_FRAMING_BYTES_H

#include <stddef.h>
#include <stdint.h>

static inline uint16_t bms_be16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline uint16_t bms_le16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[1] << 8 | bytes[0]);
}

static inline uint32_t bms_be32(const uint8_t *bytes)
{
    return (uint32_t)bms_be16(bytes) << 16 | bms_be16(bytes + 2);
}

static inline uint32_t bms_le32(const uint8_t *bytes)
{
    return (uint32_t)bms_le16(bytes + 2) << 16 | bms_le16(bytes);
}

uint32_t bms_sum(const uint8_t *bytes, size_t length);
uint16_t bms_crc16_modbus(const uint8_t *bytes, size_t length);
uint16_t bms_crc16_xmodem(const uint8_t *bytes, size_t length);

#endif
