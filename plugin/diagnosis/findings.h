/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Findings and notes: what is wrong with whom, from when to when. */
#ifndef BMS_PLUGIN_DIAGNOSIS_FINDINGS_H
#define BMS_PLUGIN_DIAGNOSIS_FINDINGS_H

#include "plugin/diagnosis/link.h"

typedef enum {
    BMS_CHECK_SIGNAL,
    BMS_CHECK_HOST,
    BMS_CHECK_ANSWERS,
    BMS_CHECK_ADDRESSES,
    BMS_CHECK_VALUES,
    BMS_CHECK_PERMISSION,
    BMS_CHECK_COUNT,
} bms_check_t;

typedef enum {
#define FINDING(id, name, severity, check, summary, explained_by) id,
#include "plugin/diagnosis/kinds.def"
#undef FINDING
    BMS_KIND_COUNT
} bms_kind_t;

_Static_assert(BMS_KIND_COUNT <= 64, "a set of findings has 64 bits");

typedef struct {
    const char *name; /* "no_answer" */
    /* PI_ERROR: the link does not work. PI_WARN: it works, but something is wrong. PI_NOTE: a note. */
    int severity;
    bms_check_t check;
    const char *summary;
    uint64_t explained_by;
} bms_kind_info_t;

extern const bms_kind_info_t bms_kinds[BMS_KIND_COUNT];

/* A note is an expert item only: no bms.finding, and no reason for a bad verdict. */
static inline bool bms_is_note(bms_kind_t kind)
{
    return bms_kinds[kind].severity == PI_NOTE;
}

typedef struct {
    const bms_protocol_t *protocol; /* NULL for the whole bus */
    uint32_t address;               /* BMS_NONE if it has none */
    unsigned pack;                  /* 0 for none */
} bms_subject_t;

#define BMS_WHOLE_BUS ((bms_subject_t){NULL, BMS_NONE, 0})

/* One episode. It lasts as long as the file is open. */
typedef struct bms_finding {
    struct bms_finding *next;
    bms_kind_t kind;
    bms_subject_t subject;
    bms_moment_t first, last;
    uint32_t raised_in;   /* a packet */
    const char *evidence; /* whole sentences, as is the advice */
    const char *advice;
    char *final_evidence; /* with the figures of the whole episode; NULL if they are the same */
    bool is_withdrawn;    /* hindsight has changed the values that it rested on, or a finding explains this note */
    bool is_tentative;    /* it rests on so little that it counts only if no other bus works */

    /* Private. */
    struct bms_finding *next_open, *next_in_packet;
    unsigned holders; /* the streaks that keep it open */
} bms_finding_t;

static inline bool bms_has_recovered(const bms_finding_t *finding)
{
    return finding->holders == 0;
}

/* One condition over time. Starts zeroed. */
typedef struct {
    uint32_t count; /* of observations in a row at which it held */
    uint8_t calm;   /* of those in a row at which it did not */
    bool has_failed;
    bms_moment_t first, last;
    bms_finding_t *finding; /* while it is open */
} bms_streak_t;

/* Counts an observation at which the condition held. */
void bms_extend(bms_streak_t *streak, bms_moment_t moment);

/* Ends the streak, and its part in a finding. */
void bms_end(bms_link_t *link, bms_streak_t *streak);

#define BMS_CALM_OBSERVATIONS 3

/* Counts one observation. An episode ends once its condition has failed a few times in a row. */
static inline bool bms_observe(bms_link_t *link, bms_streak_t *streak, bool holds)
{
    if (holds) {
        bms_extend(streak, link->now);
        return true;
    }
    streak->count = 0;
    streak->has_failed = true;
    if (streak->finding && ++streak->calm == BMS_CALM_OBSERVATIONS) {
        bms_end(link, streak);
    }
    return false;
}

/* Whether it has held so often in a row, or in the end at all observations that there are: people paste three lines. */
static inline bool bms_has_held(const bms_link_t *link, const bms_streak_t *streak, unsigned count)
{
    return streak->count >= count || (bms_is_closing(link) && streak->count > 0 && !streak->has_failed);
}

/* Whether the streak has this many observations and, where there is a clock, has lasted this long. */
bool bms_has_lasted(const bms_link_t *link, const bms_streak_t *streak, unsigned count, double seconds);

/* NULL if the streak or its subject has such a finding already, or another explains it. Describe it next. */
bms_finding_t *bms_raise(bms_link_t *link, bms_kind_t kind, bms_subject_t subject, bms_streak_t *streak);

/* The same for an event that is over at once. It began at `first`. */
bms_finding_t *bms_raise_once(bms_link_t *link, bms_kind_t kind, bms_subject_t subject, bms_moment_t first);

/*
 * Does nothing for NULL. A second call gives the final evidence.
 * Wireshark cuts an expert item at 240 bytes, which evidence and advice share.
 */
void bms_describe(const bms_link_t *link, bms_finding_t *finding, const char *advice, const char *evidence_format, ...)
    G_GNUC_PRINTF(4, 5);

/* Takes back what the values in this packet raised. */
void bms_withdraw(bms_link_t *link, uint32_t packet);

/* "since packet 3 (9.5 s)" */
const char *bms_since(const bms_link_t *link, const bms_streak_t *streak);

/* "from packet 3 to 9", for what may be over by now. */
const char *bms_between(const bms_link_t *link, const bms_streak_t *streak);

/* "Pack 2 of battery 0x12", or "The battery". */
const char *bms_battery_name(const bms_link_t *link, bms_subject_t subject);

#endif
