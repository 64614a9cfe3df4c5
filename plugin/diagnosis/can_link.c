/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The broadcasts between battery and inverter on CAN: no_answer, protocol_mismatch and frame_missing. */
#include "plugin/diagnosis/signatures.h"
#include "plugin/diagnosis/watch.h"

enum {
    MIN_CALLS = 10,
    MIN_CALL_SECONDS = 10,
    MIN_BATTERY_FRAMES = 10,
    ABSENT_SECONDS = 30,
    MIN_GAP_SECONDS = 5,
    GAP_PERIODS = 3,
    ARRIVALS_FOR_PERIOD = 4,
};

/* Limits, state of charge and measurements: without one of them, an inverter takes the battery for lost. */
static const uint32_t vital_ids[] = {0x351, 0x355, 0x356};

typedef struct {
    unsigned arrivals;
    int64_t last_ns; /* until it arrives, when the first of the others did */
    double period_s; /* the longest that was no gap */
} vital_frame_t;

struct bms_can_watch {
    unsigned calls[BMS_CAN_FAMILY_COUNT];
    unsigned battery_frames[BMS_CAN_FAMILY_COUNT];
    const char *vendor;
    unsigned known_frames;
    unsigned strangers;
    bms_streak_t lonely_calls;
    bms_streak_t mismatch;
    bms_streak_t other_call;

    bool has_vital_frames;
    int64_t first_vital_ns;
    vital_frame_t vital[array_length(vital_ids)];
    bms_streak_t missing;
    bms_streak_t no_keep_alive;
};

/* Cars and CANopen use the same identifiers, but never these alone. */
static bool is_inverter_bus(const bms_delivery_t *delivery, const struct bms_can_watch *can)
{
    return 2 * (uint64_t)(can->strangers + delivery->bus->unknown_can_frames) <= can->known_frames;
}

/* The probe for a high-voltage Pylontech counts last, since inverters of other families send it too. */
static bms_can_family_t main_family(const unsigned *counts, unsigned at_least)
{
    bms_can_family_t family = 0;
    while (family < BMS_CAN_FAMILY_COUNT && counts[family] < at_least) {
        family++;
    }
    return family;
}

static void watch_lonely_calls(const bms_delivery_t *delivery, struct bms_can_watch *can)
{
    bms_streak_t *calls = &can->lonely_calls;
    bms_observe(delivery, NO_ANSWER, calls, true);
    if (bms_has_lasted(delivery, calls, MIN_CALLS, MIN_CALL_SECONDS) && is_inverter_bus(delivery, can) &&
        bms_begin_episode(delivery, NO_ANSWER, calls)) {
        bms_raise(delivery, NO_ANSWER, "Check the port, the pins, 500 kbit/s and the battery's CAN protocol.",
                  "The inverter has called %u times in %s %s, and no battery is on the bus.", calls->count,
                  bms_can_family_name(main_family(can->calls, 1)), bms_since(delivery, calls));
    }
}

static bool is_call_answered(const struct bms_can_watch *can)
{
    for (bms_can_family_t family = 0; family < BMS_CAN_FAMILY_COUNT; family++) {
        if (can->calls[family] && can->battery_frames[family]) {
            return true;
        }
    }
    return false;
}

static void watch_dialects(const bms_delivery_t *delivery, struct bms_can_watch *can)
{
    bms_can_family_t asked = main_family(can->calls, MIN_CALLS);
    bms_can_family_t told = main_family(can->battery_frames, MIN_BATTERY_FRAMES);
    if (is_call_answered(can)) {
        bms_end_episode(delivery, PROTOCOL_MISMATCH, &can->mismatch);
        return;
    }
    if (asked == BMS_CAN_FAMILY_COUNT || told == BMS_CAN_FAMILY_COUNT || !is_inverter_bus(delivery, can)) {
        return;
    }
    bool may_work = asked == BMS_PYLON_HIGH_VOLTAGE_CAN || (asked == BMS_GROWATT_CAN && told == BMS_PYLON_CAN);
    bms_kind_t kind = may_work ? OTHER_CALL : PROTOCOL_MISMATCH;
    if (bms_begin_episode(delivery, kind, may_work ? &can->other_call : &can->mismatch)) {
        bms_raise(delivery, kind,
                  may_work ? "Some inverters do that, and work all the same."
                           : "Select the same CAN protocol on both sides.",
                  "The inverter has called %u times in %s, and the battery has sent %u frames in %s.",
                  can->calls[asked], bms_can_family_name(asked), can->battery_frames[told],
                  told == BMS_VENDOR_CAN ? can->vendor : bms_can_family_name(told));
    }
}

static bool is_overdue(const bms_delivery_t *delivery, const vital_frame_t *frame)
{
    bool has_period = frame->arrivals >= ARRIVALS_FOR_PERIOD;
    return bms_seconds_since(delivery, frame->last_ns) >
           (has_period ? MAX(MIN_GAP_SECONDS, GAP_PERIODS * frame->period_s) : ABSENT_SECONDS);
}

static void watch_gaps(const bms_delivery_t *delivery, struct bms_can_watch *can)
{
    size_t late = 0;
    while (late < array_length(vital_ids) && !is_overdue(delivery, &can->vital[late])) {
        late++;
    }
    bool is_missing = late < array_length(vital_ids);
    if (bms_holds_for(delivery, FRAME_MISSING, &can->missing, is_missing, 1) && is_missing) {
        const vital_frame_t *frame = &can->vital[late];
        const char *before =
            frame->arrivals >= ARRIVALS_FOR_PERIOD
                ? wmem_strdup_printf(delivery->pinfo->pool, "; it used to come every %.1f s", frame->period_s)
                : "";
        bms_raise(delivery, FRAME_MISSING,
                  "Inverters treat that as a lost battery: check its firmware, its supply and the cable.",
                  "Frame 0x%X has not come for %.1f s%s.", vital_ids[late], bms_seconds_since(delivery, frame->last_ns),
                  before);
    }
}

static void note_vital_frame(const bms_delivery_t *delivery, struct bms_can_watch *can, vital_frame_t *frame)
{
    if (!can->has_vital_frames) {
        can->has_vital_frames = true;
        can->first_vital_ns = delivery->time_ns;
        for (size_t i = 0; i < array_length(vital_ids); i++) {
            can->vital[i].last_ns = delivery->time_ns;
        }
    }
    if (frame->arrivals > 0 && !is_overdue(delivery, frame)) {
        frame->period_s = MAX(frame->period_s, bms_seconds_since(delivery, frame->last_ns));
    }
    frame->arrivals++;
    frame->last_ns = delivery->time_ns;

    if (main_family(can->calls, 1) == BMS_CAN_FAMILY_COUNT &&
        bms_seconds_since(delivery, can->first_vital_ns) > ABSENT_SECONDS &&
        bms_begin_episode(delivery, NO_KEEP_ALIVE, &can->no_keep_alive)) {
        bms_raise(delivery, NO_KEEP_ALIVE, "Some inverters never send one.",
                  "The battery has sent for %d s, and no keep-alive (0x305) has come.", ABSENT_SECONDS);
    }
}

static void note_battery_frame(const bms_delivery_t *delivery, struct bms_can_watch *can, const bms_frame_t *frame,
                               bms_can_family_t family)
{
    if (can->battery_frames[family]++ == 0) {
        bms_end_episode(delivery, NO_ANSWER, &can->lonely_calls);
    }
    if (family == BMS_VENDOR_CAN) {
        can->vendor = frame->message->protocol->name;
    }
    for (size_t i = 0; family == BMS_PYLON_CAN && i < array_length(vital_ids); i++) {
        if (frame->can_id == vital_ids[i]) {
            note_vital_frame(delivery, can, &can->vital[i]);
        }
    }
}

void bms_watch_can_link(const bms_delivery_t *delivery, const bms_frame_t *frame)
{
    struct bms_can_watch *can = BMS_WATCH_PART(delivery, can);
    bms_can_family_t family = BMS_VENDOR_CAN;
    bms_can_role_t role = bms_can_role(frame, &family);
    can->strangers += role == BMS_CAN_STRANGER;
    can->known_frames += role != BMS_CAN_STRANGER;
    if (can->has_vital_frames) {
        watch_gaps(delivery, can);
    }
    if (role == BMS_CAN_BATTERY) {
        note_battery_frame(delivery, can, frame, family);
    } else if (role == BMS_CAN_CALL) {
        can->calls[family]++;
        if (main_family(can->battery_frames, 1) == BMS_CAN_FAMILY_COUNT) {
            watch_lonely_calls(delivery, can);
        } else {
            watch_dialects(delivery, can);
        }
    }
}
