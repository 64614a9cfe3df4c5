/* SPDX-License-Identifier: GPL-2.0-or-later */
/* JK link: 300-byte records and 20-byte commands, each ending in the low byte of its sum. */
#include <string.h>

#include "framing/bytes.h"
#include "framing/framer.h"

enum {
    START_LENGTH = 4,
    COMMAND_LENGTH = 20,
    RECORD_LENGTH = 300,
};

static const uint8_t record_start[START_LENGTH] = {0x55, 0xAA, 0xEB, 0x90};
static const uint8_t command_start[START_LENGTH] = {0xAA, 0x55, 0x90, 0xEB};

static bool is_start(const uint8_t *bytes)
{
    return memcmp(bytes, record_start, START_LENGTH) == 0 || memcmp(bytes, command_start, START_LENGTH) == 0;
}

static bool sum_holds(const uint8_t *frame, size_t length)
{
    return (uint8_t)bms_sum(frame, length - 1) == frame[length - 1];
}

/* One splice in 256 passes the sum, and would give readings from the wrong offsets. */
static bool is_splice(const uint8_t *frame, size_t length)
{
    for (size_t at = START_LENGTH; at + START_LENGTH <= length; at++) {
        if (is_start(frame + at)) {
            return true;
        }
    }
    return false;
}

/* The app imports a configuration in long frames whose codes also belong to two four-byte settings. */
static bool may_be_import(const uint8_t *command)
{
    return (command[4] == 0x04 || command[4] == 0x07) && command[5] != 4 && !sum_holds(command, COMMAND_LENGTH);
}

static bms_match_t match(const uint8_t *bytes, size_t length, const bms_framer_memory_t *memory)
{
    (void)memory;
    if (length < START_LENGTH) {
        return bms_partial_match(START_LENGTH, false);
    }
    if (!is_start(bytes)) {
        return bms_no_match();
    }
    bool is_long = bytes[0] == record_start[0] || (length >= COMMAND_LENGTH && may_be_import(bytes));
    size_t total = is_long ? RECORD_LENGTH : COMMAND_LENGTH;
    if (length < total) {
        return bms_partial_match(total, true);
    }
    if (is_splice(bytes, total)) {
        return bms_no_match();
    }
    return bms_whole_match(total, sum_holds(bytes, total), true);
}

const bms_framer_t bms_framer_jk_link = {.name = "JK link", .start_bytes = "\x55\xAA", .match = match};
