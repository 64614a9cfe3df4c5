/* SPDX-License-Identifier: GPL-2.0-or-later */
/* EMU1101: 7E, four header bytes, a 16-bit length, data, CRC-16/XMODEM, 0D. */
#include "framing/bytes.h"
#include "framing/framer.h"

enum {
    HEADER_LENGTH = 7,
    TRAILER_LENGTH = 3,
    MAX_DATA_LENGTH = 1024,
    USUAL_DATA_LENGTH = 255,
};

static bms_match_t match(const uint8_t *bytes, size_t length, const bms_framer_memory_t *memory)
{
    if (length < HEADER_LENGTH) {
        return bms_partial_match(HEADER_LENGTH, false);
    }
    size_t data_length = bms_be16(bytes + 5);
    if (data_length > MAX_DATA_LENGTH) {
        return bms_no_match();
    }
    size_t total = HEADER_LENGTH + data_length + TRAILER_LENGTH;
    if (length < total) {
        bool usual_version = bytes[1] == 0x10 || bytes[1] == 0x14;
        return bms_partial_match(total, usual_version && data_length <= USUAL_DATA_LENGTH);
    }
    /* A CRC that starts at 0 holds for any run of zeros, and no command is 0. */
    if (bytes[total - 1] != 0x0D || bytes[3] == 0) {
        return bms_no_match();
    }
    size_t crc_offset = total - TRAILER_LENGTH;
    return bms_whole_match(total, bms_crc16_xmodem(bytes + 1, crc_offset - 1) == bms_be16(bytes + crc_offset),
                           memory->seen);
}

const bms_framer_t bms_framer_emu1101 = {.name = "EMU1101", .start_bytes = "\x7E", .match = match};
