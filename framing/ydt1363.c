/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/ydt1363.h"

#include <string.h>

#include "framing/framer.h"

/* How often a frame that has outgrown its LENGTH is checked for still being text. */
#define OVERRUN_STEP 64
#define BLOCK 16

/* Pylontech's 0x42 record with the long capacities, in bytes. */
enum {
    AT_CELL_COUNT = 2,
    AT_ITEM_COUNT = 6, /* in the tail */
    LONG_ITEM_COUNT = 4,
    LONG_TAIL = 17,
    LONG_CAPACITIES = 6,
};

static inline bool is_digit(uint8_t character)
{
    return ((uint8_t)(character - '0') < 10) | ((uint8_t)((character | 0x20) - 'a') < 6);
}

static inline uint8_t digit_value(uint8_t character)
{
    return (uint8_t)((character & 0xF) + (character >> 6 & 1) * 9);
}

/* Without an early exit, so that the compiler can use vector instructions. */
static inline bool has_stray(const uint8_t *characters, size_t count)
{
    uint8_t strays = 0;
    for (size_t i = 0; i < count; i++) {
        strays |= !is_digit(characters[i]);
    }
    return strays;
}

/* The last block overlaps those before it, which is cheaper than taking its characters one by one. */
static inline bool all_digits(const uint8_t *characters, size_t count)
{
    if (count < BLOCK) {
        return !has_stray(characters, count);
    }
    return !has_stray(characters, count - count % BLOCK) && !has_stray(characters + count - BLOCK, BLOCK);
}

static inline bool is_little_endian(void)
{
    const uint16_t one = 1;
    return *(const uint8_t *)&one;
}

void bms_ydt_unhex(const uint8_t *restrict digits, size_t count, uint8_t *restrict bytes)
{
    for (size_t i = 0; i < count; i++) {
        /* Both digits in one word, which vector instructions need not take apart. */
        uint16_t pair = 0;
        memcpy(&pair, digits + 2 * i, sizeof pair);
        pair = (uint16_t)((pair & 0x0F0F) + (pair >> 6 & 0x0101) * 9);
        bytes[i] = (uint8_t)(is_little_endian() ? pair << 4 | pair >> 8 : pair >> 4 | pair);
    }
}

uint16_t bms_ydt_length_field(size_t info_characters)
{
    unsigned lenid = info_characters & BMS_YDT_LENID_MASK;
    unsigned check = (0U - (lenid & 0xF) - (lenid >> 4 & 0xF) - (lenid >> 8)) & 0xF;
    return (uint16_t)(check << 12 | lenid);
}

uint16_t bms_ydt_checksum(const uint8_t *frame, size_t length)
{
    uint16_t checksum = 0; /* a wider sum would halve the width of the vectors */
    for (size_t i = 1; i < length - BMS_YDT_TRAILER_LENGTH; i++) {
        checksum = (uint16_t)(checksum - frame[i]);
    }
    return checksum;
}

static uint16_t word_at(const uint8_t *digits)
{
    return (uint16_t)(digit_value(digits[0]) << 12 | digit_value(digits[1]) << 8 | digit_value(digits[2]) << 4 |
                      digit_value(digits[3]));
}

static size_t info_byte(const uint8_t *frame, size_t offset)
{
    const uint8_t *digits = frame + BMS_YDT_INFO_OFFSET + 2 * offset;
    return (size_t)(digit_value(digits[0]) << 4 | digit_value(digits[1]));
}

static bool has_right_length(const uint8_t *frame, size_t length)
{
    return word_at(frame + BMS_YDT_LENGTH_OFFSET) == bms_ydt_length_field(length - BMS_YDT_MIN_LENGTH);
}

static bool holds_one_long_record(const uint8_t *frame, size_t length)
{
    size_t size = (length - BMS_YDT_MIN_LENGTH) / 2;
    if (size <= AT_CELL_COUNT + LONG_TAIL || length % 2) {
        return false;
    }
    size_t at_tail = size - LONG_TAIL;
    size_t at_sensor_count = AT_CELL_COUNT + 1 + 2 * info_byte(frame, AT_CELL_COUNT);
    return at_sensor_count < at_tail && at_sensor_count + 1 + 2 * info_byte(frame, at_sensor_count) == at_tail &&
           info_byte(frame, at_tail + AT_ITEM_COUNT) == LONG_ITEM_COUNT;
}

bool bms_ydt_has_short_checksum(const uint8_t *frame, size_t length)
{
    bool is_pylon_answer = memcmp(frame, "~20", 3) == 0 && memcmp(frame + 5, "4600", 4) == 0;
    return is_pylon_answer && holds_one_long_record(frame, length) && has_right_length(frame, length) &&
           word_at(frame + length - BMS_YDT_TRAILER_LENGTH) == bms_ydt_checksum(frame, length - 2 * LONG_CAPACITIES);
}

bool bms_ydt_has_text(const uint8_t *frame, size_t length)
{
    return !all_digits(frame + BMS_YDT_INFO_OFFSET, length - BMS_YDT_MIN_LENGTH);
}

/* Whether these bytes, which go beyond the header, may begin a frame whose INFO is plain text. */
static bool may_hold_text(const uint8_t *bytes, size_t length)
{
    uint16_t length_field = word_at(bytes + BMS_YDT_LENGTH_OFFSET);
    size_t characters = length_field & BMS_YDT_LENID_MASK;
    size_t info_end = BMS_YDT_INFO_OFFSET + characters;
    if (!all_digits(bytes + 1, BMS_YDT_INFO_OFFSET - 1) || length_field != bms_ydt_length_field(characters) ||
        length >= info_end + BMS_YDT_TRAILER_LENGTH) {
        return false;
    }
    for (size_t i = BMS_YDT_INFO_OFFSET; i < length; i++) {
        if (i < info_end ? bytes[i] < ' ' || bytes[i] >= '~' : !is_digit(bytes[i])) {
            return false;
        }
    }
    return true;
}

static bms_match_t match_terminated(const uint8_t *bytes, size_t length, bool seen)
{
    if (length < BMS_YDT_MIN_LENGTH) {
        return bms_no_match();
    }
    bool length_fits = has_right_length(bytes, length);
    bool checksum_holds = word_at(bytes + length - BMS_YDT_TRAILER_LENGTH) == bms_ydt_checksum(bytes, length);
    if (!all_digits(bytes + 1, length - 2)) {
        return bms_whole_match(length, checksum_holds && length_fits && may_hold_text(bytes, length - 1), length_fits);
    }
    return bms_whole_match(length, checksum_holds || bms_ydt_has_short_checksum(bytes, length), length_fits || seen);
}

static bms_match_t match(const uint8_t *bytes, size_t length, const bms_framer_memory_t *memory)
{
    if (length == 1) {
        return bms_partial_match(BMS_YDT_INFO_OFFSET, false);
    }
    if (bytes[length - 1] == '\r') {
        return match_terminated(bytes, length, memory->seen);
    }
    bool is_legible =
        all_digits(bytes + 1, length - 1) || (length > BMS_YDT_INFO_OFFSET && may_hold_text(bytes, length));
    if (length == BMS_MAX_FRAME_LENGTH || !is_legible) {
        return bms_no_match();
    }
    if (length < BMS_YDT_INFO_OFFSET) {
        return bms_partial_match(BMS_YDT_INFO_OFFSET, false);
    }
    size_t announced = BMS_YDT_MIN_LENGTH + (word_at(bytes + BMS_YDT_LENGTH_OFFSET) & BMS_YDT_LENID_MASK);
    size_t next = length < announced ? announced : length + OVERRUN_STEP;
    return bms_partial_match(next < BMS_MAX_FRAME_LENGTH ? next : BMS_MAX_FRAME_LENGTH, true);
}

const bms_framer_t bms_framer_ydt1363 = {.name = "YD/T 1363", .start_bytes = "~", .delimiters = "~\r", .match = match};
