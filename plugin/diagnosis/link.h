/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One bus as the diagnosis sees it: each frame once, in capture order, knowing nothing of what follows. */
#ifndef BMS_PLUGIN_DIAGNOSIS_LINK_H
#define BMS_PLUGIN_DIAGNOSIS_LINK_H

#include "dissectors/core/protocol.h"

typedef struct {
    uint32_t packet;
    int64_t time_ns; /* BMS_UNTIMED if made up */
} bms_moment_t;

/* Each group of rules keeps its own part, and makes it on first use. */
typedef struct bms_link {
    bms_transport_t transport; /* BMS_ON_BLUETOOTH also for a log of it */
    bms_moment_t now;
    uint32_t baud; /* 0 if unknown */
    bms_sender_t sender;
    wmem_allocator_t *scratch; /* for the pieces of a text */

    struct bms_finding *findings, *last_finding;
    struct bms_finding *open_findings;
    struct bms_finding *unshown; /* raised since the packet began */
    /* While the end of the capture is judged, findings go to this list, in this scope, and nothing else changes. */
    wmem_allocator_t *closing_scope;
    struct bms_finding *closing_findings;

    struct bms_account *account;
    struct bms_target *unasked; /* stands for the senders of answers whose requests are not in the capture */
    struct bms_silence *silence;
    struct bms_line_quality *line;
    struct bms_masters *masters;
    struct bms_can_link *can;
    struct bms_can_periods *can_periods;
    struct bms_can_faults *can_faults;
    struct bms_battery *batteries;
    struct bms_fault_streak *faults;

    unsigned unknown_can_frames;   /* with identifiers that no protocol has */
    uint32_t values_in, limits_in; /* the latest packet with such readings; 0 if none */
    double current;                /* the latest, in amperes */
    unsigned frames_obeying;       /* counts down from the latest write: what changes meanwhile may have been ordered */
} bms_link_t;

#define BMS_PART(link, part)                                                                                           \
    ((link)->part ? (link)->part : ((link)->part = wmem_alloc0(wmem_file_scope(), sizeof *(link)->part)))

static inline bool bms_is_closing(const bms_link_t *link)
{
    return link->closing_scope != NULL;
}

/* Negative if either time is made up, or the clock has stepped back. */
static inline double bms_seconds_between(int64_t earlier_ns, int64_t later_ns)
{
    return earlier_ns != BMS_UNTIMED && later_ns != BMS_UNTIMED ? (double)(later_ns - earlier_ns) / BMS_SECOND : -1;
}

static inline double bms_seconds_since(const bms_link_t *link, int64_t time_ns)
{
    return bms_seconds_between(time_ns, link->now.time_ns);
}

#define bms_format(link, ...) wmem_strdup_printf((link)->scratch, __VA_ARGS__)

#endif
