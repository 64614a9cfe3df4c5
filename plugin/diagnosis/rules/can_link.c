/* SPDX-License-Identifier: GPL-2.0-or-later */
/* no_answer, protocol_mismatch, host_quiet, too_short, no_values, and the notes other_call and no_keep_alive. */
#include "plugin/diagnosis/rules/can_link.h"

#include "dissectors/can/engine.h"
#include "plugin/diagnosis/rules/can_periods.h"
#include "plugin/diagnosis/thresholds.h"

enum {
    MIN_CALLS = 10,
    MIN_BATTERY_FRAMES = 10,
    FEW_FRAMES = 3,
    REGULAR_CALLS = 5,
    HOST_QUIET_SECONDS = 60,
    NO_KEEP_ALIVE_SECONDS = 30,
};

/* What has been heard in one protocol, claimed or not. */
typedef struct speech {
    struct speech *next;
    const bms_protocol_t *protocol;
    unsigned calls, host_frames, battery_frames;
    bool is_proved;
} speech_t;

struct bms_can_link {
    speech_t *speeches;
    unsigned known_frames, strangers;
    unsigned calls, host_frames, battery_frames;
    bms_moment_t first_battery_frame, last_host_frame;
    bms_streak_t lonely_calls, mismatch, host_quiet, no_keep_alive;
};

typedef struct bms_can_link can_t;

static speech_t *speech_in(can_t *can, const bms_protocol_t *protocol)
{
    speech_t **link = &can->speeches;
    while (*link && (*link)->protocol != protocol) {
        link = &(*link)->next;
    }
    if (!*link) {
        *link = wmem_new0(wmem_file_scope(), speech_t);
        (*link)->protocol = protocol;
    }
    return *link;
}

/* Cars and CANopen use the same identifiers, but never these alone. */
static bool is_battery_bus(const bms_link_t *link, const speech_t *speech)
{
    return speech->is_proved ||
           2 * (uint64_t)(link->can->strangers + link->unknown_can_frames) <= link->can->known_frames;
}

/*
 * Some inverters call once, and then go on with their other frames. NULL if none has called and sent so many.
 * A probe counts last, since inverters of other protocols send it too.
 */
static const speech_t *main_caller(const can_t *can, unsigned at_least)
{
    const speech_t *caller = NULL;
    for (const speech_t *speech = can->speeches; speech; speech = speech->next) {
        if (speech->calls > 0 && speech->host_frames >= at_least && (!caller || caller->protocol->can->call_is_probe)) {
            caller = speech;
        }
    }
    return caller;
}

static const speech_t *main_battery(const can_t *can)
{
    const speech_t *battery = can->speeches;
    for (const speech_t *speech = can->speeches; speech; speech = speech->next) {
        battery = speech->battery_frames > battery->battery_frames ? speech : battery;
    }
    return battery;
}

static bms_subject_t subject_of(const speech_t *speech)
{
    return (bms_subject_t){speech->protocol, BMS_NONE, 0};
}

static void describe_lonely_calls(const bms_link_t *link, bms_finding_t *finding)
{
    const speech_t *caller = finding ? main_caller(link->can, 1) : NULL;
    if (caller) {
        bms_describe(link, finding, "Check the port, the pins, 500 kbit/s and the battery's CAN protocol.",
                     "The inverter has sent %u frames in %s %s, and no battery is on the bus.", caller->host_frames,
                     caller->protocol->name, bms_since(link, &link->can->lonely_calls));
    }
}

static void watch_lonely_calls(bms_link_t *link, can_t *can)
{
    bms_extend(&can->lonely_calls, link->now);
    const speech_t *caller = main_caller(can, 1);
    if (!can->lonely_calls.finding && is_battery_bus(link, caller) &&
        bms_has_lasted(link, &can->lonely_calls, MIN_CALLS, bms_thresholds.silence_seconds)) {
        describe_lonely_calls(link, bms_raise(link, NO_ANSWER, subject_of(caller), &can->lonely_calls));
    }
}

static bool is_understood(const can_t *can)
{
    for (const speech_t *speech = can->speeches; speech; speech = speech->next) {
        if (speech->calls && speech->battery_frames) {
            return true;
        }
    }
    return false;
}

static void judge_protocols(bms_link_t *link, can_t *can, unsigned needed)
{
    const speech_t *asked = main_caller(can, needed);
    const speech_t *told = main_battery(can);
    if (can->mismatch.finding || !asked || told->battery_frames < needed || is_understood(can) ||
        !is_battery_bus(link, asked) || !is_battery_bus(link, told)) {
        return;
    }
    const bms_can_protocol_t *table = asked->protocol->can;
    bool may_work = table->also_accepts == told->protocol ||
                    (told->host_frames > 0 && (table->call_is_probe || told->protocol->framer)) ||
                    (table->call_is_probe && told->protocol->can->call_is_optional);
    bms_describe(link, bms_raise(link, may_work ? OTHER_CALL : PROTOCOL_MISMATCH, BMS_WHOLE_BUS, &can->mismatch),
                 may_work ? "Some inverters do that, and work all the same."
                          : "Select the same CAN protocol on both sides.",
                 "The inverter has sent %u frames in %s, and the battery %u in %s.", asked->host_frames,
                 asked->protocol->name, told->battery_frames, told->protocol->name);
}

static void watch_protocols(bms_link_t *link, can_t *can)
{
    if (can->battery_frames > 0 && !is_understood(can)) {
        bms_extend(&can->mismatch, link->now);
        judge_protocols(link, can, MIN_CALLS);
    } else if (can->mismatch.count > 0) {
        bms_end(link, &can->mismatch);
    }
}

static void note_host_frame(bms_link_t *link, can_t *can, speech_t *speech)
{
    speech->host_frames++;
    can->host_frames++;
    can->last_host_frame = link->now;
    if (can->host_quiet.count + can->no_keep_alive.count > 0) {
        bms_end(link, &can->host_quiet);
        bms_end(link, &can->no_keep_alive);
    }
}

static const bms_can_message_t *call_of(const bms_protocol_t *protocol)
{
    const bms_can_message_t *message = protocol->can->messages;
    while (message->id && message->sender != BMS_CAN_CALL) {
        message++;
    }
    return message->id ? message : NULL;
}

static void watch_host(bms_link_t *link, can_t *can, const speech_t *speech)
{
    if (can->calls >= REGULAR_CALLS || (speech->host_frames >= MIN_CALLS && call_of(speech->protocol))) {
        bms_extend(&can->host_quiet, can->host_quiet.count ? link->now : can->last_host_frame);
        /* After a pause of the whole bus, the battery may well be the first to speak again. */
        if (!can->host_quiet.finding && can->host_quiet.count > MIN_BATTERY_FRAMES + MIN_CALLS &&
            bms_seconds_since(link, can->last_host_frame.time_ns) > HOST_QUIET_SECONDS) {
            bms_describe(link, bms_raise(link, HOST_QUIET, BMS_WHOLE_BUS, &can->host_quiet),
                         "Check that the inverter is on, has not faulted, and is still set to this battery.",
                         "The inverter sent %u frames, but none %s, while the battery goes on.", can->host_frames,
                         bms_since(link, &can->host_quiet));
        }
    } else if (can->host_frames == 0 && can->no_keep_alive.count == 0 &&
               bms_seconds_since(link, can->first_battery_frame.time_ns) > NO_KEEP_ALIVE_SECONDS) {
        const bms_can_message_t *call = call_of(speech->protocol);
        bms_extend(&can->no_keep_alive, can->first_battery_frame);
        if (call && speech->protocol->can->call_is_optional) {
            bms_describe(link, bms_raise(link, NO_KEEP_ALIVE, subject_of(speech), &can->no_keep_alive),
                         "Some inverters never send one.",
                         "The battery has sent for %d s, and no keep-alive (0x%X) has come.", NO_KEEP_ALIVE_SECONDS,
                         call->id);
        }
    }
}

static void note_battery_frame(bms_link_t *link, can_t *can, speech_t *speech)
{
    speech->battery_frames++;
    if (can->battery_frames++ == 0) {
        can->first_battery_frame = link->now;
        describe_lonely_calls(link, can->lonely_calls.finding);
        bms_end(link, &can->lonely_calls);
    }
    if (speech->is_proved) {
        watch_host(link, can, speech);
    }
}

void bms_can_link_frame(bms_link_t *link, const bms_frame_t *frame)
{
    can_t *can = BMS_PART(link, can);
    const bms_message_t *message = frame->message;
    const bms_protocol_t *protocol = message->protocol ? message->protocol : message->suspect;
    if (!protocol || !protocol->can) {
        can->strangers++;
        return;
    }
    const bms_can_message_t *row = bms_can_row_of(frame);
    speech_t *speech = speech_in(can, protocol);
    can->known_frames++;
    speech->is_proved |= message->protocol != NULL;
    bms_can_periods_frame(link, frame, row, can->host_frames >= REGULAR_CALLS);
    if (row->sender == BMS_CAN_BATTERY) {
        note_battery_frame(link, can, speech);
        return;
    }
    note_host_frame(link, can, speech);
    speech->calls += row->sender == BMS_CAN_CALL;
    can->calls += row->sender == BMS_CAN_CALL;
    if (speech->calls > 0) {
        watch_protocols(link, can);
    }
    if (can->battery_frames == 0 && speech->calls > 0) {
        watch_lonely_calls(link, can);
    }
}

static void judge_few_calls(bms_link_t *link, can_t *can)
{
    const speech_t *caller = main_caller(can, 1);
    if (!caller || !is_battery_bus(link, caller)) {
        return;
    }
    bool is_enough = caller->calls >= MIN_CALLS;
    bms_finding_t *finding = bms_raise(link, is_enough ? NO_ANSWER : TOO_SHORT, subject_of(caller), &can->lonely_calls);
    if (is_enough) {
        describe_lonely_calls(link, finding);
    } else if (finding) {
        finding->is_tentative = true;
        bms_describe(link, finding, "Record for half a minute or more.",
                     "The capture holds only %u call%s of an inverter in %s, and nothing from a battery.",
                     caller->calls, caller->calls == 1 ? "" : "s", caller->protocol->name);
    }
}

void bms_can_link_close(bms_link_t *link)
{
    can_t *can = link->can;
    if (!can || !can->speeches) {
        return;
    }
    if (can->battery_frames == 0) {
        describe_lonely_calls(link, can->lonely_calls.finding);
        judge_few_calls(link, can);
        return;
    }
    judge_protocols(link, can, FEW_FRAMES);
    const speech_t *battery = main_battery(can);
    bms_can_periods_close(link);
    if (battery->is_proved && battery->battery_frames >= MIN_BATTERY_FRAMES) {
        bms_can_periods_judge_absence(link, battery->protocol, can->first_battery_frame);
    }
    if (!link->values_in && !link->limits_in && battery->battery_frames >= MIN_BATTERY_FRAMES &&
        is_battery_bus(link, battery) && bms_can_periods_have_all(link, battery->protocol)) {
        bms_streak_t all = {.count = 1, .first = can->first_battery_frame, .last = link->now};
        bms_describe(
            link, bms_raise(link, NO_VALUES, subject_of(battery), &all),
            "Check the scale and byte order in the battery's firmware. Decode As shows what an inverter reads.",
            "%u frames have the identifiers of %s, but hold no readings that fit it.", battery->battery_frames,
            battery->protocol->name);
    }
}
