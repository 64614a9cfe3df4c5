/* SPDX-License-Identifier: GPL-2.0-or-later */
/* JK UART: "NW", a 16-bit length that counts all but those two bytes, ... 68, two reserved bytes, a 16-bit sum. */
#include "framing/bytes.h"
#include "framing/framer.h"

enum {
    HEADER_LENGTH = 11,
    TRAILER_LENGTH = 5,
    MIN_LENGTH = 21,
    MAX_LENGTH = 1024,
};

static bool is_usual_header(const uint8_t *bytes)
{
    uint8_t command = bytes[8];
    return command >= 1 && command <= 6 && command != 4 && bytes[9] <= 3 && bytes[10] <= 2;
}

static bms_match_t match(const uint8_t *bytes, size_t length, const bms_framer_memory_t *memory)
{
    (void)memory;
    if (length < 2) {
        return bms_partial_match(2, false);
    }
    if (bytes[1] != 'W') {
        return bms_no_match();
    }
    if (length < HEADER_LENGTH) {
        return bms_partial_match(HEADER_LENGTH, false);
    }
    size_t total = bms_be16(bytes + 2) + 2U;
    if (total < MIN_LENGTH || total > MAX_LENGTH) {
        return bms_no_match();
    }
    if (length < total) {
        return bms_partial_match(total, is_usual_header(bytes));
    }
    if (bytes[total - TRAILER_LENGTH] != 0x68) {
        return bms_no_match();
    }
    return bms_whole_match(total, (uint16_t)bms_sum(bytes, total - 4) == bms_be16(bytes + total - 2),
                           is_usual_header(bytes));
}

const bms_framer_t bms_framer_jk_uart = {.name = "JK UART", .start_bytes = "N", .match = match};
