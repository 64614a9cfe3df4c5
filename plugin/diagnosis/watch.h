/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the rules share. A rule sees each frame once, in capture order, and knows nothing of what follows. */
#ifndef BMS_PLUGIN_DIAGNOSIS_WATCH_H
#define BMS_PLUGIN_DIAGNOSIS_WATCH_H

#include "dissectors/core/protocol.h"
#include "plugin/diagnosis/findings.h"

typedef enum {
#define FINDING(id, name, severity, summary, explained_by) id,
#include "plugin/diagnosis/kinds.def"
#undef FINDING
    BMS_KIND_COUNT
} bms_kind_t;

/* One bus, as the rules see it. Each group of rules keeps its own part. */
typedef struct bms_watch {
    unsigned open_episodes[BMS_KIND_COUNT];
    struct bms_line_watch *line;
    struct bms_poll_watch *polls;
    struct bms_reply_watch *replies;
    struct bms_master_watch *masters;
    struct bms_can_watch *can;
    struct bms_can_fault_watch *can_faults;
    struct bms_battery_watch *batteries;
    double current;          /* the latest on the bus, in amperes */
    unsigned frames_obeying; /* counts down from the latest write: what changes meanwhile may have been ordered */
} bms_watch_t;

#define BMS_WATCH_PART(delivery, part)                                                                                 \
    ((delivery)->bus->watch->part                                                                                      \
         ? (delivery)->bus->watch->part                                                                                \
         : ((delivery)->bus->watch->part = wmem_alloc0(wmem_file_scope(), sizeof *(delivery)->bus->watch->part)))

/* One condition over time. Starts zeroed. */
typedef struct {
    uint32_t count; /* of observations in a row at which it held */
    uint32_t first_packet;
    int64_t first_time_ns;
    uint8_t calm; /* of those in a row at which it did not */
    bool is_open; /* it is part of an episode */
} bms_streak_t;

/* Counts one observation. An episode ends once its condition has failed a few times in a row. */
void bms_observe(const bms_delivery_t *delivery, bms_kind_t kind, bms_streak_t *streak, bool holds);

/* Whether the streak has this many observations and, where there is a clock, has lasted this long. */
bool bms_has_lasted(const bms_delivery_t *delivery, const bms_streak_t *streak, unsigned count, int seconds);

/* Makes the streak part of an episode, unless another finding explains it. True if that starts one: raise it then. */
bool bms_begin_episode(const bms_delivery_t *delivery, bms_kind_t kind, bms_streak_t *streak);

/* Zeroes the streak, too. */
void bms_end_episode(const bms_delivery_t *delivery, bms_kind_t kind, bms_streak_t *streak);

/* The three above, for a rule that needs no more than `count` observations in a row. */
bool bms_holds_for(const bms_delivery_t *delivery, bms_kind_t kind, bms_streak_t *streak, bool holds, unsigned count);

/* Wireshark cuts an expert item at 240 bytes, which evidence and advice share. */
void bms_raise(const bms_delivery_t *delivery, bms_kind_t kind, const char *advice, const char *evidence_format, ...)
    G_GNUC_PRINTF(4, 5);

/* Negative if either time is made up, or the clock has stepped back. */
static inline double bms_seconds_since(const bms_delivery_t *delivery, int64_t time_ns)
{
    bool is_timed = delivery->time_ns != BMS_UNTIMED && time_ns != BMS_UNTIMED;
    return is_timed ? (double)(delivery->time_ns - time_ns) / BMS_SECOND : -1;
}

/* "since packet 3 (9.5 s)", in the packet's scope. */
const char *bms_since(const bms_delivery_t *delivery, const bms_streak_t *streak);

/* The rules. */
void bms_watch_line_frame(const bms_delivery_t *delivery, const bms_frame_t *frame);
void bms_watch_line_noise(const bms_delivery_t *delivery, const uint8_t *bytes, size_t length);
bool bms_is_echo(const bms_delivery_t *delivery, const bms_frame_t *frame);
void bms_watch_masters(const bms_delivery_t *delivery, const bms_message_t *message, bool interrupts);
void bms_watch_polls(const bms_delivery_t *delivery, const bms_message_t *message);
void bms_watch_polls_noise(const bms_delivery_t *delivery, const uint8_t *bytes, size_t length);
void bms_watch_polls_gap(const bms_delivery_t *delivery);
void bms_watch_replies(const bms_delivery_t *delivery, const bms_message_t *message);
void bms_watch_can_link(const bms_delivery_t *delivery, const bms_frame_t *frame);
void bms_watch_can_repeats(const bms_delivery_t *delivery, const bms_frame_t *frame);
void bms_watch_can_errors(const bms_delivery_t *delivery, bool is_bus_off);
void bms_watch_batteries(const bms_delivery_t *delivery, const bms_message_t *message);

#endif
