/* SPDX-License-Identifier: GPL-2.0-or-later */
/* JBD: DD, two header bytes, length, data, negated sum, 77; and the FF AA login of its Bluetooth modules. */
#include "framing/bytes.h"
#include "framing/framer.h"

enum {
    HEADER_LENGTH = 4,
    TRAILER_LENGTH = 3,
    MAX_LOGIN_DATA_LENGTH = 32,
};

static bms_match_t match_login(const uint8_t *bytes, size_t length)
{
    if (length < 2) {
        return bms_partial_match(2, false);
    }
    if (bytes[1] != 0xAA) {
        return bms_no_match();
    }
    if (length < HEADER_LENGTH) {
        return bms_partial_match(HEADER_LENGTH, false);
    }
    bool is_command = (bytes[2] >= 0x15 && bytes[2] <= 0x18) || bytes[2] == 0x1D;
    if (!is_command || bytes[3] > MAX_LOGIN_DATA_LENGTH) {
        return bms_no_match();
    }
    size_t total = HEADER_LENGTH + bytes[3] + 1U;
    if (length < total) {
        return bms_partial_match(total, false);
    }
    bms_match_t login = bms_whole_match(total, (uint8_t)bms_sum(bytes + 2, total - 3) == bytes[total - 1], false);
    login.convincing = false;
    return login;
}

static bms_match_t match(const uint8_t *bytes, size_t length, const bms_framer_memory_t *memory)
{
    if (bytes[0] == 0xFF) {
        return match_login(bytes, length);
    }
    if (length < HEADER_LENGTH) {
        return bms_partial_match(HEADER_LENGTH, false);
    }
    bool is_request = bytes[1] == 0xA5 || bytes[1] == 0x5A;
    bool has_status = bytes[2] == 0x00 || (bytes[2] >= 0x80 && bytes[2] <= 0x83);
    bool expected = memory->seen && (is_request || has_status);
    size_t total = HEADER_LENGTH + bytes[3] + (size_t)TRAILER_LENGTH;
    if (length < total) {
        return bms_partial_match(total, expected);
    }
    if (bytes[total - 1] != 0x77) {
        return bms_no_match();
    }
    size_t sum_offset = total - TRAILER_LENGTH;
    uint16_t checksum = (uint16_t)(0U - bms_sum(bytes + 2, sum_offset - 2));
    bms_match_t frame = bms_whole_match(total, checksum == bms_be16(bytes + sum_offset), expected);
    /* An empty success is zeros between a start and an end byte, which other frames' data can hold. */
    frame.convincing = checksum != 0 || memory->seen;
    return frame;
}

const bms_framer_t bms_framer_jbd = {.name = "JBD", .start_bytes = "\xDD\xFF", .match = match};
