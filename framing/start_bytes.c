/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/start_bytes.h"

#include <string.h>

#define ADDRESS_OF(name) &bms_framer_##name,
const bms_framer_t *const bms_framers[BMS_FRAMER_COUNT] = {BMS_EACH_FRAMER(ADDRESS_OF)};
uint32_t bms_roles[256];
uint32_t bms_framers_with_delimiters;

/* For a byte that is only a start byte in second place: after any byte outside these, it starts nothing. */
static uint8_t lowest_lead[256], highest_lead[256];

/* Bytes from `first` to `first + span` start and end nothing among themselves. Hexadecimal text is such. */
static struct {
    uint8_t first;
    uint8_t span;
} quiet;

static void add_roles(const char *bytes, uint32_t bit)
{
    for (; bytes && *bytes; bytes++) {
        bms_roles[(uint8_t)*bytes] |= bit;
    }
}

static bool is_idle_pair(uint8_t lead, uint8_t byte)
{
    static const bms_framer_memory_t blank;
    const uint8_t pair[] = {lead, byte};
    uint32_t others = bms_roles[byte];
    for (unsigned i = 0; i < BMS_FRAMER_COUNT; i++) {
        if (others >> i & 1 && bms_framers[i]->start_offset == 1 &&
            bms_framers[i]->match(pair, sizeof pair, &blank).kind == BMS_MATCH_NONE) {
            others &= ~(1U << i);
        }
    }
    return others == 0;
}

static void find_leads(void)
{
    for (unsigned byte = 0; byte <= UINT8_MAX; byte++) {
        uint8_t lead = UINT8_MAX;
        while (bms_roles[byte] && lead > 0 && is_idle_pair(lead, (uint8_t)byte)) {
            lead--;
        }
        highest_lead[byte] = lead;
        while (lowest_lead[byte] < lead && bms_roles[byte] && is_idle_pair(lowest_lead[byte], (uint8_t)byte)) {
            lowest_lead[byte]++;
        }
    }
}

static void find_quiet_range(void)
{
    quiet.first = '0';
    for (unsigned byte = quiet.first; byte <= UINT8_MAX && (!bms_roles[byte] || highest_lead[byte] < quiet.first);
         byte++) {
        quiet.span = (uint8_t)(byte - quiet.first);
    }
}

void bms_enlist_framers(void)
{
    static bool is_done;
    if (is_done) {
        return;
    }
    is_done = true;
    for (unsigned i = 0; i < BMS_FRAMER_COUNT; i++) {
        add_roles(bms_framers[i]->start_bytes, 1U << i);
        add_roles(bms_framers[i]->delimiters, 1U << i << BMS_FRAMER_COUNT);
        bms_framers_with_delimiters |= bms_framers[i]->delimiters ? 1U << i : 0;
    }
    find_leads();
    find_quiet_range();
}

/* Whether eight bytes are all in the quiet range. A borrow or a carry can only make it say no. */
static bool is_quiet_word(const uint8_t *bytes)
{
    const uint64_t each = UINT64_MAX / UINT8_MAX;
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    word -= each * quiet.first;
    return !((word | (word + each * (INT8_MAX - quiet.span))) & each << 7);
}

const uint8_t *bms_skip_plain_bytes(const uint8_t *at, const uint8_t *end)
{
    const uint8_t *first = at;
    if (end - at >= 8 && is_quiet_word(at) && !bms_roles[*at]) {
        /* The words overlap, so that each byte is seen with the one before it. */
        do {
            at += 7;
        } while (end - at >= 8 && is_quiet_word(at));
    }
    for (;; at++) {
        while (at < end && !bms_roles[*at]) {
            at++;
        }
        if (at == end || at == first || (at[-1] <= highest_lead[*at] && at[-1] >= lowest_lead[*at])) {
            return at;
        }
    }
}

bms_match_t bms_follow(unsigned framer, const uint8_t *bytes, size_t length, const bms_framer_memory_t *memory)
{
    bms_match_t match = bms_partial_match(1, false);
    while (match.kind == BMS_MATCH_PARTIAL && !match.convincing && match.length <= length) {
        match = bms_framers[framer]->match(bytes, match.length, memory);
    }
    return match;
}

/* A header that has not failed after so many bytes is one. */
#define TELLING_LENGTH 4

static const bms_framer_t *framer_starting(const uint8_t *bytes, size_t length, bool must_convince)
{
    static const bms_framer_memory_t blank;
    bms_enlist_framers();
    uint32_t started = length ? bms_started_by(bytes[0]) : 0;
    for (unsigned framer = 0; started; framer++, started >>= 1) {
        if (!(started & 1) || bms_framers[framer]->start_offset != 0) {
            continue;
        }
        bms_match_t match = bms_follow(framer, bytes, length, &blank);
        if (must_convince && match.kind == BMS_MATCH_PARTIAL && !match.convincing) {
            match = length < TELLING_LENGTH ? bms_no_match() : match;
        }
        if (match.kind == BMS_MATCH_PARTIAL || match.kind == BMS_MATCH_GOOD) {
            return bms_framers[framer];
        }
    }
    return NULL;
}

bool bms_may_start_frame(const uint8_t *bytes, size_t length)
{
    return framer_starting(bytes, length, false) != NULL;
}

const bms_framer_t *bms_framer_beginning(const uint8_t *bytes, size_t length)
{
    return framer_starting(bytes, length, true);
}
