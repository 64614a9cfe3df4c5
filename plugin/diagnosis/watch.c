/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Episodes, and the way from the transports to the rules. */
#include "plugin/diagnosis/watch.h"

#define CALM_OBSERVATIONS 3
#define FRAMES_TO_OBEY 20
#define BIT(kind) (1U << (kind))

static const uint32_t explanations[] = {
#define FINDING(id, name, severity, summary, explained_by) explained_by,
#include "plugin/diagnosis/kinds.def"
};

void bms_end_episode(const bms_delivery_t *delivery, bms_kind_t kind, bms_streak_t *streak)
{
    delivery->bus->watch->open_episodes[kind] -= streak->is_open;
    *streak = (bms_streak_t){0};
}

void bms_observe(const bms_delivery_t *delivery, bms_kind_t kind, bms_streak_t *streak, bool holds)
{
    if (!holds) {
        streak->count = 0;
        if (streak->is_open && ++streak->calm == CALM_OBSERVATIONS) {
            bms_end_episode(delivery, kind, streak);
        }
        return;
    }
    streak->calm = 0;
    if (streak->count++ == 0) {
        streak->first_packet = delivery->pinfo->num;
        streak->first_time_ns = delivery->time_ns;
    }
}

bool bms_has_lasted(const bms_delivery_t *delivery, const bms_streak_t *streak, unsigned count, int seconds)
{
    if (streak->count < count) {
        return false;
    }
    double lasted = bms_seconds_since(delivery, streak->first_time_ns);
    return lasted < 0 || lasted >= seconds;
}

bool bms_begin_episode(const bms_delivery_t *delivery, bms_kind_t kind, bms_streak_t *streak)
{
    unsigned *open = delivery->bus->watch->open_episodes;
    if (streak->is_open) {
        return false;
    }
    for (unsigned other = 0; other < BMS_KIND_COUNT; other++) {
        if (other != kind && open[other] && explanations[kind] & BIT(other)) {
            return false;
        }
    }
    streak->is_open = true;
    return open[kind]++ == 0;
}

bool bms_holds_for(const bms_delivery_t *delivery, bms_kind_t kind, bms_streak_t *streak, bool holds, unsigned count)
{
    bms_observe(delivery, kind, streak, holds);
    return streak->count >= count && bms_begin_episode(delivery, kind, streak);
}

const char *bms_since(const bms_delivery_t *delivery, const bms_streak_t *streak)
{
    double seconds = bms_seconds_since(delivery, streak->first_time_ns);
    wmem_allocator_t *scope = delivery->pinfo->pool;
    return seconds < 0 ? wmem_strdup_printf(scope, "since packet %u", streak->first_packet)
                       : wmem_strdup_printf(scope, "since packet %u (%.1f s)", streak->first_packet, seconds);
}

/* Bytes that were read at a rate on trial say nothing about the link. */
static bool is_watched(const bms_delivery_t *delivery)
{
    if (PINFO_FD_VISITED(delivery->pinfo) || delivery->flags & BMS_RECORD_PROBING) {
        return false;
    }
    if (!delivery->bus->watch) {
        delivery->bus->watch = wmem_new0(wmem_file_scope(), bms_watch_t);
    }
    return true;
}

static bool has_wires(const bms_delivery_t *delivery)
{
    return delivery->bus->transport == BMS_ON_SERIAL || delivery->bus->transport == BMS_ON_NETWORK;
}

void bms_watch_frame(const bms_delivery_t *delivery, const bms_frame_t *frame, bool interrupts)
{
    const bms_message_t *message = frame->message;
    if (!is_watched(delivery)) {
        return;
    }
    if (has_wires(delivery)) {
        bms_watch_line_frame(delivery, frame);
        if (bms_is_echo(delivery, frame)) {
            return;
        }
        bms_watch_masters(delivery, message, interrupts);
    } else if (frame->transport == BMS_ON_CAN) {
        bms_watch_can_repeats(delivery, frame);
        bms_watch_can_link(delivery, frame);
    }
    if (!message->protocol) {
        return;
    }
    bms_watch_polls(delivery, message);
    bms_watch_t *watch = delivery->bus->watch;
    if (message->traits & BMS_TRAIT_WRITES) {
        watch->frames_obeying = FRAMES_TO_OBEY;
    } else if (watch->frames_obeying > 0) {
        watch->frames_obeying--;
    }
    if (!message->damaged && !bms_is_from_host(message)) {
        bms_watch_replies(delivery, message);
        bms_watch_batteries(delivery, message);
    }
}

void bms_watch_noise(const bms_delivery_t *delivery, const uint8_t *bytes, size_t length)
{
    if (!is_watched(delivery)) {
        return;
    }
    if (has_wires(delivery)) {
        bms_watch_line_noise(delivery, bytes, length);
    }
    if (delivery->sender != BMS_SENDER_HOST) {
        bms_watch_polls_noise(delivery, bytes, length);
    }
}

void bms_watch_gap(const bms_delivery_t *delivery)
{
    if (is_watched(delivery)) {
        bms_watch_polls_gap(delivery);
    }
}

void bms_watch_can_error(const bms_delivery_t *delivery, bool is_bus_off)
{
    if (is_watched(delivery)) {
        bms_watch_can_errors(delivery, is_bus_off);
    }
}
