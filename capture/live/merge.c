/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/merge.h"

#include <string.h>

typedef struct {
    bms_record_t record;
    bms_serial_line_t line; /* the source's own may change meanwhile */
    bms_found_frame_t frame;
    uint8_t bytes[];
} waiting_t;

/* If the times are equal the host's record goes first, since a request comes before its reply. */
static bool comes_after(const waiting_t *one, const waiting_t *other)
{
    if (one->record.time_us != other->record.time_us) {
        return one->record.time_us > other->record.time_us;
    }
    return one->line.sender == BMS_SENDER_BMS && other->line.sender == BMS_SENDER_HOST;
}

void bms_merge_add(bms_merge_t *merge, const bms_record_t *record, const bms_found_frame_t *frame)
{
    waiting_t *added = g_malloc(sizeof *added + record->length);
    added->record = *record;
    added->line = *record->line;
    added->frame = frame ? *frame : (bms_found_frame_t){0};
    added->record.line = &added->line;
    added->record.bytes = memcpy(added->bytes, record->bytes, record->length);

    GList *before = merge->waiting.tail;
    while (before && comes_after(before->data, added)) {
        before = before->prev;
    }
    g_queue_insert_after(&merge->waiting, before, added);
    merge->size += sizeof *added + record->length;
}

void bms_merge_release(bms_merge_t *merge, int64_t until_us)
{
    for (waiting_t *first; (first = g_queue_peek_head(&merge->waiting)) && first->record.time_us <= until_us;) {
        first->record.time_us = merge->latest_us = MAX(first->record.time_us, merge->latest_us);
        merge->on_record(&first->record, first->frame.framer ? &first->frame : NULL, merge->user_data);
        merge->size -= sizeof *first + first->record.length;
        g_free(g_queue_pop_head(&merge->waiting));
    }
}
