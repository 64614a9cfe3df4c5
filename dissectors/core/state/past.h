/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that the core keeps about one bus while the file is open. Core only. */
#ifndef BMS_DISSECTORS_CORE_STATE_PAST_H
#define BMS_DISSECTORS_CORE_STATE_PAST_H

#include "dissectors/core/frame.h"

#define BMS_VARIABLE_BUCKETS 32

/* Something about a bus that changes over time. `kind` is the address of a static object that names it. */
typedef struct bms_variable {
    struct bms_variable *next;
    const void *kind;
    uint32_t key;
    bms_journal_t versions;
    /* Of a fact: the frames that asked for it before it was proved. */
    unsigned askers;
    bms_position_t first_asked;
    int64_t first_asked_ns;
} bms_variable_t;

typedef struct {
    bms_position_t position;
    union {
        const void *bytes;
        struct {
            uint32_t value;
            uint32_t proved_in; /* a packet */
        };
    };
} bms_version_t;

struct bms_history {
    bms_journal_t requests;
    bms_variable_t *variables[BMS_VARIABLE_BUCKETS];
    wmem_map_t *contents; /* of all blocks of memory, since most recur */
    struct bms_look_back *look_back;
};

bms_variable_t *bms_variable(bms_history_t *history, const void *kind, uint32_t key);

/* The version in force once this frame has had its say; NULL if there is none yet. */
static inline const bms_version_t *bms_version_at(const bms_variable_t *variable, const bms_frame_t *frame)
{
    return bms_journal_last_before(&variable->versions, frame->position + 1);
}

static inline uint32_t bms_value_at(const bms_variable_t *variable, const bms_frame_t *frame)
{
    const bms_version_t *version = bms_version_at(variable, frame);
    return version ? version->value : 0;
}

/* Whether this frame may add to the journal: on the first pass, and never before what is there already. */
static inline bool bms_may_append(const bms_journal_t *journal, const bms_frame_t *frame)
{
    return frame->is_recorded && !(frame->is_replayed && journal->last && *journal->last > frame->position);
}

/* The value holds from `from`, which is the frame's position or an earlier one. */
void bms_set_value(bms_variable_t *variable, const bms_frame_t *frame, bms_position_t from, uint32_t value);

#endif
