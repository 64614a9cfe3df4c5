/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/rules/masters.h"

#include <math.h>

#include "dissectors/modbus/rtu.h"

enum {
    MAX_CYCLES = 8,
    MIN_SPLICES = 3,
    SPLICE_WINDOW_S = 60,
    MIN_LINK_POLLS = 3,
    MIN_TURNS = 3,
    /* Of frames, after which the second device counts as gone. */
    CALM_FRAMES = 1000,
};

/* A request that follows the one before this soon cannot have waited for its answer. */
#define HASTY_S 0.45
#define PERIOD_TOLERANCE 0.2

static const char advice[] = "Make the logger listen only, or move it to another port.";

/* Polls that may well be one device's: one protocol, one address, one group of commands. */
typedef struct {
    const bms_protocol_t *protocol;
    uint32_t address;
    uint32_t command; /* the first seen, by which the period is measured */
    bool is_pack_link;
    int64_t last_time_ns;
    double period_s;
} cycle_t;

struct bms_masters {
    cycle_t cycles[MAX_CYCLES];
    unsigned cycle_count;
    int64_t last_frame_ns;
    int64_t splices_ns[MIN_SPLICES]; /* a ring */
    unsigned splices;
    unsigned hasty_splices; /* in a row */

    unsigned link_polls;
    unsigned reads;
    unsigned turns; /* from link polls to reads, or back */
    bool link_was_last;

    unsigned calm_frames;
    bms_streak_t episode;
};

static bms_finding_t *raise_two_masters(bms_link_t *link, struct bms_masters *masters)
{
    bms_extend(&masters->episode, link->now);
    return bms_raise(link, TWO_MASTERS, BMS_WHOLE_BUS, &masters->episode);
}

static void note_cycle(bms_link_t *link, struct bms_masters *masters, const bms_message_t *request)
{
    for (cycle_t *cycle = masters->cycles; cycle < masters->cycles + masters->cycle_count; cycle++) {
        if (cycle->address == request->address && cycle->command >> 4 == request->command >> 4 &&
            cycle->protocol->framer == request->protocol->framer) {
            if (cycle->command == request->command) {
                cycle->period_s = bms_seconds_since(link, cycle->last_time_ns);
                cycle->last_time_ns = link->now.time_ns;
            }
            return;
        }
    }
    if (masters->cycle_count < MAX_CYCLES) {
        masters->cycles[masters->cycle_count++] = (cycle_t){request->protocol, request->address,
                                                            request->command,  request->traits & BMS_TRAIT_PACK_LINK,
                                                            link->now.time_ns, 0};
    }
}

/* One device may poll several addresses and commands, but in one protocol, in one loop, and waiting for each answer. */
static bool has_two_cycles(bms_link_t *link, const struct bms_masters *masters)
{
    const cycle_t *first = NULL;
    for (const cycle_t *cycle = masters->cycles; cycle < masters->cycles + masters->cycle_count; cycle++) {
        if (cycle->period_s <= 0 || bms_seconds_since(link, cycle->last_time_ns) > SPLICE_WINDOW_S) {
            continue;
        }
        if (!first) {
            first = cycle;
        } else if ((masters->hasty_splices >= MIN_SPLICES && cycle->address != first->address) ||
                   cycle->protocol->framer != first->protocol->framer || cycle->is_pack_link != first->is_pack_link ||
                   fabs(cycle->period_s - first->period_s) > PERIOD_TOLERANCE * first->period_s) {
            return true;
        }
    }
    return false;
}

static void note_splice(bms_link_t *link, struct bms_masters *masters)
{
    masters->calm_frames = 0;
    masters->hasty_splices = bms_seconds_since(link, masters->last_frame_ns) < HASTY_S ? masters->hasty_splices + 1 : 0;
    masters->splices_ns[masters->splices++ % MIN_SPLICES] = link->now.time_ns;
    double span = bms_seconds_since(link, masters->splices_ns[masters->splices % MIN_SPLICES]);
    if (masters->splices >= MIN_SPLICES && span >= 0 && span <= SPLICE_WINDOW_S && has_two_cycles(link, masters)) {
        bms_describe(link, raise_two_masters(link, masters), advice,
                     "%d frames in %.1f s were cut short by another, and two cycles of polls run on this bus.",
                     MIN_SPLICES, span);
    }
}

static void watch_pack_link(bms_link_t *link, struct bms_masters *masters, const bms_message_t *request)
{
    bool is_link_poll = request->traits & BMS_TRAIT_PACK_LINK && !request->protocol->is_foreign;
    if (!bms_is_modbus(request->protocol) || (!is_link_poll && request->command != BMS_MODBUS_READ_HOLDING)) {
        return;
    }
    bool takes_turn = masters->link_polls + masters->reads > 0 && is_link_poll != masters->link_was_last;
    if (takes_turn) {
        masters->turns++;
        masters->calm_frames = 0;
    }
    masters->link_was_last = is_link_poll;
    masters->link_polls += is_link_poll;
    masters->reads += !is_link_poll;
    if (takes_turn && masters->link_polls >= MIN_LINK_POLLS && masters->turns >= MIN_TURNS) {
        bms_describe(link, raise_two_masters(link, masters), advice,
                     "%u polls by a master pack mix with %u register reads by another device.", masters->link_polls,
                     masters->reads);
    }
}

void bms_masters_frame(bms_link_t *link, const bms_message_t *message, bool interrupts)
{
    struct bms_masters *masters = BMS_PART(link, masters);
    if (++masters->calm_frames == CALM_FRAMES) {
        bms_end(link, &masters->episode);
        *masters = (struct bms_masters){.last_frame_ns = masters->last_frame_ns};
    }
    if (message->direction == BMS_REQUEST && !message->damaged) {
        note_cycle(link, masters, message);
        watch_pack_link(link, masters, message);
    }
    if (interrupts && link->now.time_ns != BMS_UNTIMED) {
        note_splice(link, masters);
    }
    masters->last_frame_ns = link->now.time_ns;
}
