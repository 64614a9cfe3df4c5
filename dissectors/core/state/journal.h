/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An append-only list of entries in capture order, which lasts as long as the file is open.
 *
 * Every pass asks "what was true just before this frame?" and gets the same answer, so no dissector needs to know
 * which pass it is in, and nothing has to be stored with each packet.
 */
#ifndef BMS_DISSECTORS_CORE_STATE_JOURNAL_H
#define BMS_DISSECTORS_CORE_STATE_JOURNAL_H

#include "dissectors/core/compat.h"

/* Orders the frames of a capture: the packet's number in the high half, a count within the packet in the low. */
typedef uint64_t bms_position_t;

static inline uint32_t bms_position_packet(bms_position_t position)
{
    return (uint32_t)(position >> 32);
}

#define BMS_JOURNAL_CHUNK 64

/* Start with {.entry_size = ...}. Each entry begins with its bms_position_t. Appending moves none. */
typedef struct {
    size_t entry_size;
    size_t count;
    size_t chunk_count;
    char **chunks;
    bms_position_t *last; /* NULL if there is none */
} bms_journal_t;

static inline void *bms_journal_at(const bms_journal_t *journal, size_t index)
{
    return journal->chunks[index / BMS_JOURNAL_CHUNK] + index % BMS_JOURNAL_CHUNK * journal->entry_size;
}

size_t bms_journal_search(const bms_journal_t *journal, bms_position_t position);

/* The first pass asks about the end, and needs no search. */
static inline size_t bms_journal_count_before(const bms_journal_t *journal, bms_position_t position)
{
    if (!journal->last || *journal->last < position) {
        return journal->count;
    }
    return *journal->last == position ? journal->count - 1 : bms_journal_search(journal, position);
}

/* The latest entry before this position, or NULL. */
void *bms_journal_last_before(const bms_journal_t *journal, bms_position_t position);

/* The entry at exactly this position, or NULL. */
void *bms_journal_find(const bms_journal_t *journal, bms_position_t position);

/* Adds an entry, in place of any from `position` on; all but its position is left for the caller to fill. */
void *bms_journal_append(bms_journal_t *journal, bms_position_t position);

/* The same, but the later entries stay, and move up by one: only for a journal whose entries nobody points to. */
void *bms_journal_insert(bms_journal_t *journal, bms_position_t position);

#endif
