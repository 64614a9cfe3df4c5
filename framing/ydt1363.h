/* SPDX-License-Identifier: GPL-2.0-or-later */
/* YD/T 1363, the hexadecimal text between '~' and CR that Pylontech, Seplos and PACE share. */
#ifndef BMS_FRAMING_YDT1363_H
#define BMS_FRAMING_YDT1363_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Offsets and lengths in characters. */
enum {
    BMS_YDT_LENGTH_OFFSET = 9,
    BMS_YDT_INFO_OFFSET = 13,
    BMS_YDT_TRAILER_LENGTH = 5,
    BMS_YDT_MIN_LENGTH = BMS_YDT_INFO_OFFSET + BMS_YDT_TRAILER_LENGTH,
    BMS_YDT_LENID_MASK = 0xFFF,
};

/* Turns 2 * `count` digits into `count` bytes. Other characters give meaningless values. */
void bms_ydt_unhex(const uint8_t *restrict digits, size_t count, uint8_t *restrict bytes);

/* The LENGTH field, check nibble included, for this many INFO characters. */
uint16_t bms_ydt_length_field(size_t info_characters);

/* The CHKSUM that a frame of `length` characters, '~' to CR, should carry. */
uint16_t bms_ydt_checksum(const uint8_t *frame, size_t length);

/* Whether it is an answer to 0x42 whose CHKSUM leaves out the two long capacities, as Dyness is said to send. */
bool bms_ydt_has_short_checksum(const uint8_t *frame, size_t length);

/* Whether the INFO of a good frame is plain text, one character a byte. */
bool bms_ydt_has_text(const uint8_t *frame, size_t length);

#endif
