/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which bytes may start or end a frame, and of which framer. */
#ifndef BMS_FRAMING_START_BYTES_H
#define BMS_FRAMING_START_BYTES_H

#include "framing/framer.h"

/* Whether a frame with a start byte could begin with these bytes, on a bus of which nothing is known. */
bool bms_may_start_frame(const uint8_t *bytes, size_t length);

/* The framer whose frames begin like these bytes, if that can hardly be chance; else NULL. */
const bms_framer_t *bms_framer_beginning(const uint8_t *bytes, size_t length);

/* The rest is for the scanner. A set of framers has a bit for each index of bms_framers. */

/* Fills the tables, on the first call. */
void bms_enlist_framers(void);

extern const bms_framer_t *const bms_framers[BMS_FRAMER_COUNT];
extern uint32_t bms_framers_with_delimiters;
/* For each byte value, the framers that have it as a start byte; shifted left, those that have it as a delimiter. */
extern uint32_t bms_roles[256];

_Static_assert(BMS_FRAMER_COUNT <= 16, "an entry of bms_roles has two bits for each framer");

static inline uint32_t bms_started_by(uint8_t byte)
{
    return bms_roles[byte] & ((1U << BMS_FRAMER_COUNT) - 1);
}

static inline uint32_t bms_delimited_by(uint8_t byte)
{
    return bms_roles[byte] >> BMS_FRAMER_COUNT;
}

/* The first byte in [at, end) that may start or end a frame, or else `end`. */
const uint8_t *bms_skip_plain_bytes(const uint8_t *at, const uint8_t *end);

/* Asks a framer with a start byte until it is convinced, has its answer, or needs more than `length` bytes. */
bms_match_t bms_follow(unsigned framer, const uint8_t *bytes, size_t length, const bms_framer_memory_t *memory);

#endif
