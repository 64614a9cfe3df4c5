/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Daly: A5, address, data ID, 08, eight data bytes, and the low byte of their sum. */
#include "framing/bytes.h"
#include "framing/framer.h"

enum {
    HEADER_LENGTH = 4,
    FRAME_LENGTH = 13,
};

static bool is_board(uint8_t address)
{
    return address >= 0x01 && address <= 0x10;
}

static bool is_header(const uint8_t *bytes)
{
    uint8_t address = bytes[1];
    bool is_host = address == 0x20 || address == 0x80 || (address >= 0x40 && address <= 0x4F);
    return bytes[0] == 0xA5 && (is_host || is_board(address)) && bytes[3] == 0x08;
}

static bool is_live_data(const uint8_t *header)
{
    return header[2] >= 0x90 && header[2] <= 0x98;
}

/* One splice in 256 passes the sum, and would give readings made of the next frame's header. */
static bool is_splice(const uint8_t *frame)
{
    if (!is_board(frame[1]) || !is_live_data(frame)) {
        return false;
    }
    for (size_t at = HEADER_LENGTH; at + HEADER_LENGTH <= FRAME_LENGTH; at++) {
        if (is_header(frame + at) && is_live_data(frame + at)) {
            return true;
        }
    }
    return false;
}

static bms_match_t match(const uint8_t *bytes, size_t length, const bms_framer_memory_t *memory)
{
    if (length < HEADER_LENGTH) {
        return bms_partial_match(HEADER_LENGTH, false);
    }
    if (!is_header(bytes)) {
        return bms_no_match();
    }
    if (length < FRAME_LENGTH) {
        return bms_partial_match(FRAME_LENGTH, true);
    }
    if (is_splice(bytes)) {
        return bms_no_match();
    }
    return bms_whole_match(FRAME_LENGTH, (uint8_t)bms_sum(bytes, FRAME_LENGTH - 1) == bytes[FRAME_LENGTH - 1],
                           memory->seen);
}

const bms_framer_t bms_framer_daly = {.name = "Daly", .start_bytes = "\xA5", .match = match};
