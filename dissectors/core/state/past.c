/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/state/past.h"

bms_variable_t *bms_variable(bms_history_t *history, const void *kind, uint32_t key)
{
    bms_variable_t **link = &history->variables[((uintptr_t)kind / sizeof(size_t) + key) % BMS_VARIABLE_BUCKETS];
    while (*link && ((*link)->kind != kind || (*link)->key != key)) {
        link = &(*link)->next;
    }
    if (!*link) {
        *link = wmem_new(wmem_file_scope(), bms_variable_t);
        **link = (bms_variable_t){.kind = kind, .key = key, .versions.entry_size = sizeof(bms_version_t)};
    }
    return *link;
}

void bms_set_value(bms_variable_t *variable, const bms_frame_t *frame, bms_position_t from, uint32_t value)
{
    if (frame->is_recorded && bms_value_at(variable, frame) != value) {
        bms_version_t *version = bms_journal_insert(&variable->versions, from);
        version->value = value;
        version->proved_in = bms_position_packet(frame->position);
    }
}
