/* SPDX-License-Identifier: GPL-2.0-or-later */
/* can_errors: a CAN bus that fails below the protocol. */
#include <string.h>

#include "plugin/diagnosis/watch.h"

enum {
    ERRORS_IN_A_SECOND = 10,
    MIN_REPEATS = 100,
    CALM_SECONDS = 10,
};

#define REPEAT_GAP_S 0.002

static const char advice[] = "Check 250 against 500 kbit/s, H and L, and 60 ohms across the pair.";

struct bms_can_fault_watch {
    int64_t errors_ns[ERRORS_IN_A_SECOND]; /* a ring */
    unsigned errors;

    uint32_t id;
    uint8_t data[8];
    int64_t frame_ns;
    unsigned repeats;

    int64_t fault_ns;
    bms_streak_t episode;
};

static void end_calm_episode(const bms_delivery_t *delivery, struct bms_can_fault_watch *faults)
{
    if (faults->episode.is_open && bms_seconds_since(delivery, faults->fault_ns) > CALM_SECONDS) {
        bms_end_episode(delivery, CAN_ERRORS, &faults->episode);
    }
}

static bool begins_episode(const bms_delivery_t *delivery, struct bms_can_fault_watch *faults)
{
    faults->fault_ns = delivery->time_ns;
    return bms_begin_episode(delivery, CAN_ERRORS, &faults->episode);
}

void bms_watch_can_errors(const bms_delivery_t *delivery, bool is_bus_off)
{
    struct bms_can_fault_watch *faults = BMS_WATCH_PART(delivery, can_faults);
    end_calm_episode(delivery, faults);
    faults->fault_ns = delivery->time_ns;
    faults->errors_ns[faults->errors++ % ERRORS_IN_A_SECOND] = delivery->time_ns;
    double span = bms_seconds_since(delivery, faults->errors_ns[faults->errors % ERRORS_IN_A_SECOND]);
    if (is_bus_off) {
        if (begins_episode(delivery, faults)) {
            bms_raise(delivery, CAN_ERRORS, advice, "The adapter has gone bus-off, in packet %u.",
                      delivery->pinfo->num);
        }
    } else if (faults->errors >= ERRORS_IN_A_SECOND && span >= 0 && span <= 1 && begins_episode(delivery, faults)) {
        bms_raise(delivery, CAN_ERRORS, advice, "%d error frames came within %.3f s.", ERRORS_IN_A_SECOND, span);
    }
}

void bms_watch_can_repeats(const bms_delivery_t *delivery, const bms_frame_t *frame)
{
    struct bms_can_fault_watch *faults = BMS_WATCH_PART(delivery, can_faults);
    end_calm_episode(delivery, faults);
    double gap = bms_seconds_since(delivery, faults->frame_ns);
    bool is_repeat = frame->can_id == faults->id && gap >= 0 && gap < REPEAT_GAP_S &&
                     memcmp(frame->bytes, faults->data, frame->length) == 0;
    faults->repeats = is_repeat ? faults->repeats + 1 : 1;
    faults->id = frame->can_id;
    faults->frame_ns = delivery->time_ns;
    memcpy(faults->data, frame->bytes, frame->length);
    if (faults->repeats >= MIN_REPEATS && begins_episode(delivery, faults)) {
        bms_raise(delivery, CAN_ERRORS, advice,
                  "Frame 0x%X came %u times without a pause, as it does when no node acknowledges it.", frame->can_id,
                  faults->repeats);
    }
}
