/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/state/journal.h"

#include <string.h>

static bms_position_t position_at(const bms_journal_t *journal, size_t index)
{
    return *(const bms_position_t *)bms_journal_at(journal, index);
}

size_t bms_journal_search(const bms_journal_t *journal, bms_position_t position)
{
    size_t low = 0;
    size_t high = journal->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (position_at(journal, middle) < position) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

void *bms_journal_last_before(const bms_journal_t *journal, bms_position_t position)
{
    size_t earlier = bms_journal_count_before(journal, position);
    return earlier ? bms_journal_at(journal, earlier - 1) : NULL;
}

void *bms_journal_find(const bms_journal_t *journal, bms_position_t position)
{
    size_t index = bms_journal_count_before(journal, position);
    return index < journal->count && position_at(journal, index) == position ? bms_journal_at(journal, index) : NULL;
}

static void add_chunk(bms_journal_t *journal)
{
    size_t count = journal->chunk_count++;
    if ((count & (count - 1)) == 0) {
        journal->chunks = wmem_realloc(wmem_file_scope(), journal->chunks, MAX(2 * count, 1) * sizeof(char *));
    }
    journal->chunks[count] = wmem_alloc(wmem_file_scope(), BMS_JOURNAL_CHUNK * journal->entry_size);
}

void *bms_journal_append(bms_journal_t *journal, bms_position_t position)
{
    journal->count = bms_journal_count_before(journal, position);
    if (journal->count == journal->chunk_count * BMS_JOURNAL_CHUNK) {
        add_chunk(journal);
    }
    journal->last = bms_journal_at(journal, journal->count++);
    *journal->last = position;
    return journal->last;
}

void *bms_journal_insert(bms_journal_t *journal, bms_position_t position)
{
    size_t index = bms_journal_count_before(journal, position);
    if (index == journal->count) {
        return bms_journal_append(journal, position);
    }
    if (position_at(journal, index) != position) {
        bms_journal_append(journal, *journal->last + 1);
        for (size_t i = journal->count - 1; i > index; i--) {
            memcpy(bms_journal_at(journal, i), bms_journal_at(journal, i - 1), journal->entry_size);
        }
    }
    bms_position_t *entry = bms_journal_at(journal, index);
    *entry = position;
    return entry;
}
