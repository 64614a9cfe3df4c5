/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The monitor port of a Voltronic inverter: "Q..." or "(...", a CRC-16/XMODEM, and CR. */
#include "framing/bytes.h"
#include "framing/framer.h"

enum {
    TRAILER_LENGTH = 3,
    MIN_TEXT_LENGTH = 3,
    MAX_QUERY_LENGTH = 20,
    MAX_REPLY_LENGTH = 200,
};

/* A CRC byte that could be taken for a start or an end is sent one higher. */
static uint8_t as_sent(uint8_t byte)
{
    return (uint8_t)(byte + (byte == '(' || byte == '\r' || byte == '\n'));
}

static bool is_text(const uint8_t *bytes, size_t length)
{
    for (size_t i = 1; i < length; i++) {
        bool is_capital_or_digit = (bytes[i] >= 'A' && bytes[i] <= 'Z') || (bytes[i] >= '0' && bytes[i] <= '9');
        if (bytes[0] == 'Q' ? !is_capital_or_digit : bytes[i] < ' ' || bytes[i] > '~') {
            return false;
        }
    }
    return true;
}

static bms_match_t match(const uint8_t *bytes, size_t length, const bms_framer_memory_t *memory)
{
    bool is_reply = bytes[0] == '(';
    size_t text_length = length > TRAILER_LENGTH ? length - TRAILER_LENGTH : 0;
    if ((is_reply && !memory->seen) || length > (is_reply ? MAX_REPLY_LENGTH : MAX_QUERY_LENGTH) ||
        !is_text(bytes, text_length)) {
        return bms_no_match();
    }
    if (text_length < MIN_TEXT_LENGTH) {
        return bms_partial_match(MIN_TEXT_LENGTH + TRAILER_LENGTH, false);
    }
    if (bytes[length - 1] != '\r') {
        return bms_partial_match(length + 1, false);
    }
    uint16_t crc = bms_crc16_xmodem(bytes, text_length);
    return bms_whole_match(
        length, bytes[text_length] == as_sent(crc >> 8) && bytes[text_length + 1] == as_sent(crc & 0xFF), false);
}

const bms_framer_t bms_framer_voltronic = {.name = "Voltronic", .start_bytes = "Q(", .match = match};
