/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/rules/can_faults.h"

#include <string.h>

enum {
    ERRORS_IN_A_SECOND = 10,
    MIN_REPEATS = 100,
    CALM_SECONDS = 10,
};

#define REPEAT_GAP_S 0.002

static const char advice[] = "Check 250 against 500 kbit/s, H and L, and 60 ohms across the pair.";

struct bms_can_faults {
    int64_t errors_ns[ERRORS_IN_A_SECOND]; /* a ring */
    unsigned errors;

    uint32_t id;
    uint8_t data[8];
    int64_t frame_ns;
    unsigned repeats;
    unsigned unknown_frames; /* of the link, at the latest frame */

    int64_t fault_ns;
    bms_streak_t episode;
};

static void end_calm_episode(bms_link_t *link, struct bms_can_faults *faults)
{
    if (faults->episode.finding && bms_seconds_since(link, faults->fault_ns) > CALM_SECONDS) {
        bms_end(link, &faults->episode);
    }
}

static bms_finding_t *raise_errors(bms_link_t *link, struct bms_can_faults *faults)
{
    faults->fault_ns = link->now.time_ns;
    bms_extend(&faults->episode, link->now);
    return bms_raise(link, CAN_ERRORS, BMS_WHOLE_BUS, &faults->episode);
}

void bms_can_faults_error(bms_link_t *link, bool is_bus_off)
{
    struct bms_can_faults *faults = BMS_PART(link, can_faults);
    end_calm_episode(link, faults);
    faults->fault_ns = link->now.time_ns;
    faults->errors_ns[faults->errors++ % ERRORS_IN_A_SECOND] = link->now.time_ns;
    double span = bms_seconds_since(link, faults->errors_ns[faults->errors % ERRORS_IN_A_SECOND]);
    if (is_bus_off) {
        bms_describe(link, raise_errors(link, faults), advice, "The adapter has gone bus-off, in packet %u.",
                     link->now.packet);
    } else if (faults->errors >= ERRORS_IN_A_SECOND && span >= 0 && span <= 1) {
        bms_describe(link, raise_errors(link, faults), advice, "%d error frames came within %.3f s.",
                     ERRORS_IN_A_SECOND, span);
    }
}

void bms_can_faults_frame(bms_link_t *link, const bms_frame_t *frame)
{
    struct bms_can_faults *faults = BMS_PART(link, can_faults);
    end_calm_episode(link, faults);
    bool is_repeat = frame->can_id == faults->id && link->unknown_can_frames == faults->unknown_frames &&
                     memcmp(frame->bytes, faults->data, frame->length) == 0;
    double gap = is_repeat ? bms_seconds_since(link, faults->frame_ns) : -1;
    faults->repeats = gap >= 0 && gap < REPEAT_GAP_S ? faults->repeats + 1 : 1;
    faults->id = frame->can_id;
    faults->frame_ns = link->now.time_ns;
    faults->unknown_frames = link->unknown_can_frames;
    memcpy(faults->data, frame->bytes, frame->length);
    if (faults->repeats >= MIN_REPEATS) {
        bms_describe(link, raise_errors(link, faults), advice,
                     "Frame 0x%X came %u times without a pause, as it does when no node acknowledges it.",
                     frame->can_id, faults->repeats);
    }
}
