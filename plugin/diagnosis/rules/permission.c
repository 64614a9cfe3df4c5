/* SPDX-License-Identifier: GPL-2.0-or-later */
/* alarm, forbidden, limits_drop, limit_ignored, forced_charge, and the notes sparing_itself and start_up_limits. */
#include "plugin/diagnosis/rules/permission.h"

#include <math.h>
#include <string.h>

enum {
    IN_A_ROW = 3,
    FULL_SOC = 90,
    NOT_EMPTY_SOC = 50,
    EMPTY_SOC = 20,
    TOO_COLD_TO_CHARGE_C = 5,
    TOO_HOT_TO_CHARGE_C = 45,
    TOO_COLD_TO_DISCHARGE_C = -10,
    TOO_HOT_TO_DISCHARGE_C = 50,
    RESTART_SECONDS = 10,
    OVERCURRENT_SECONDS = 30,
    OVERCURRENT_MARGIN_A = 5,
    STALE_SECONDS = 30,
    MIN_DROPS = 3,
    DROP_SECONDS = 600,
};

#define OVERCURRENT_MARGIN 0.1
/* Of a voltage limit, within which the battery counts as full or empty. */
#define VOLTAGE_MARGIN 0.02

static const char *const way_names[BMS_WAYS] = {"charge", "discharge"};
static const bms_reading_t current_limits[BMS_WAYS] = {BMS_LIMIT_CHARGE_CURRENT, BMS_LIMIT_DISCHARGE_CURRENT};
static const bms_reading_t permissions[BMS_WAYS] = {BMS_CHARGE_ENABLED, BMS_DISCHARGE_ENABLED};

/* One of the two means by which a battery forbids one way. */
typedef struct {
    bms_streak_t streak;
    bms_streak_t sparing;
    bool is_passing; /* it would be told of, were it not so young */
} ban_t;

struct bms_permission_state {
    ban_t no_current[BMS_WAYS], no_permission[BMS_WAYS];
    bool is_off[BMS_WAYS], is_ordered_off[BMS_WAYS];
    bms_streak_t drops[BMS_WAYS], forced_charge, overcurrent, start_up;
    int64_t limits_ns, current_ns;

    bms_streak_t alarm;
    uint32_t alarm_command, alarm_argument; /* of the latest frame that had one */
};

typedef struct bms_permission_state state_t;

static bool is_full(const bms_link_t *link, const bms_battery_t *battery)
{
    double soc = bms_estimate_soc(link, battery);
    double limit = bms_latest(battery, BMS_LIMIT_CHARGE_VOLTAGE);
    double voltage = bms_latest(battery, BMS_VOLTAGE);
    return !(soc < FULL_SOC) || (soc > NOT_EMPTY_SOC && fabs(voltage - limit) < VOLTAGE_MARGIN * limit);
}

/* Why the battery may well forbid this, as in "it is nearly empty"; NULL if nothing shows a reason. */
static const char *reason_to_spare(const bms_link_t *link, const bms_battery_t *battery, bms_way_t way)
{
    double coldest = fmin(battery->lowest[BMS_TEMPERATURE], battery->lowest[BMS_TEMPERATURE_MIN]);
    double warmest = fmax(battery->highest[BMS_TEMPERATURE], battery->highest[BMS_TEMPERATURE_MAX]);
    double floor = bms_latest(battery, BMS_LIMIT_DISCHARGE_VOLTAGE);
    double soc = bms_estimate_soc(link, battery);
    if (way == BMS_DISCHARGING && soc <= EMPTY_SOC) {
        return bms_format(link, "it is nearly empty (%g %%)", soc);
    }
    if (way == BMS_DISCHARGING && fabs(bms_latest(battery, BMS_VOLTAGE) - floor) < VOLTAGE_MARGIN * floor) {
        return bms_format(link, "it is down to its limit of %g V", floor);
    }
    if (coldest <= (way == BMS_CHARGING ? TOO_COLD_TO_CHARGE_C : TOO_COLD_TO_DISCHARGE_C)) {
        return bms_format(link, "it is cold (%g \u00B0C)", coldest);
    }
    bool is_hot = warmest >= (way == BMS_CHARGING ? TOO_HOT_TO_CHARGE_C : TOO_HOT_TO_DISCHARGE_C);
    return is_hot ? bms_format(link, "it is hot (%g \u00B0C)", warmest) : NULL;
}

static bool forbids(const bms_battery_t *battery, bms_way_t way)
{
    return bms_latest(battery, current_limits[way]) == 0 || bms_latest(battery, permissions[way]) == 0;
}

/* A battery that restarts allows nothing at all for a few seconds. */
static bool may_be_restarting(const bms_link_t *link, const bms_battery_t *battery, const ban_t *ban)
{
    double seconds = bms_seconds_since(link, ban->streak.first.time_ns);
    return seconds >= 0 && seconds <= RESTART_SECONDS && !bms_is_closing(link) && forbids(battery, BMS_CHARGING) &&
           forbids(battery, BMS_DISCHARGING);
}

/* `how` is the means by which the battery forbids it. */
static void judge_ban(bms_link_t *link, const bms_battery_t *battery, bms_way_t way, ban_t *ban, const char *how)
{
    if (ban->streak.finding || !bms_has_held(link, &ban->streak, IN_A_ROW) ||
        (way == BMS_CHARGING && is_full(link, battery))) {
        return;
    }
    bool is_passing = bms_is_starting(link, battery) || may_be_restarting(link, battery, ban);
    ban->is_passing = bms_is_closing(link) ? ban->is_passing : is_passing;
    if (is_passing) {
        return;
    }
    const char *who = bms_battery_name(link, battery->subject);
    const char *reason = reason_to_spare(link, battery, way);
    if (reason) {
        if (!bms_is_closing(link)) {
            bms_extend(&ban->sparing, ban->sparing.count ? link->now : ban->streak.first);
        }
        bms_describe(link, bms_raise(link, SPARING_ITSELF, battery->subject, &ban->sparing),
                     "That is what it should do, and it ends by itself.", "%s allows no %s (%s): %s.", who,
                     way_names[way], how, reason);
        return;
    }
    double soc = bms_estimate_soc(link, battery);
    bms_describe(link, bms_raise(link, FORBIDDEN, battery->subject, &ban->streak),
                 "The link works: look at the battery's alarms and settings.", "%s allows no %s (%s) %s%s.", who,
                 way_names[way], how, bms_since(link, &ban->streak),
                 isnan(soc) ? "" : bms_format(link, ", at a state of charge of %g %%", soc));
}

static void watch_ban(bms_link_t *link, const bms_battery_t *battery, bms_way_t way, ban_t *ban, bool holds,
                      const char *how)
{
    if (!holds && ban->is_passing && battery->permission->start_up.count == 0) {
        bms_extend(&battery->permission->start_up, ban->streak.first);
        bms_describe(link, bms_raise_once(link, START_UP_LIMITS, battery->subject, ban->streak.first),
                     "That is common when a battery starts, but can shut an off-grid inverter down.",
                     "%s allowed no %s (%s) for %.1f s from packet %u.", bms_battery_name(link, battery->subject),
                     way_names[way], how, bms_seconds_since(link, ban->streak.first.time_ns), ban->streak.first.packet);
    }
    ban->is_passing &= holds;
    if (bms_observe(link, &ban->streak, holds)) {
        judge_ban(link, battery, way, ban, how);
    } else if (ban->sparing.count > 0 || ban->sparing.finding) {
        bms_observe(link, &ban->sparing, false);
    }
}

/* The limit is back after too few frames for a ban. At either end of its charge, a battery does switch to and fro. */
static void note_drop(bms_link_t *link, const bms_battery_t *battery, bms_way_t way, bms_moment_t drop)
{
    bms_streak_t *drops = &battery->permission->drops[way];
    if ((way == BMS_CHARGING && is_full(link, battery)) || reason_to_spare(link, battery, way)) {
        return;
    }
    if (drops->count > 0 && bms_seconds_since(link, drops->last.time_ns) > DROP_SECONDS) {
        bms_end(link, drops);
    }
    bms_extend(drops, drop);
    if (drops->count >= MIN_DROPS) {
        bms_describe(link, bms_raise(link, LIMITS_DROP, battery->subject, drops),
                     "Each drop may stop the inverter: update the battery's firmware, and look for a "
                     "second sender.",
                     "The %s current limit fell to 0 A for a moment, %u times %s.", way_names[way], drops->count,
                     bms_since(link, drops));
    }
}

static void watch_bans(bms_link_t *link, bms_battery_t *battery, const bms_pack_t *pack)
{
    state_t *state = battery->permission;
    for (bms_way_t way = BMS_CHARGING; way < BMS_WAYS; way++) {
        if (bms_pack_has(pack, current_limits[way])) {
            const bms_streak_t *zeros = &state->no_current[way].streak;
            bool is_zero = bms_pack_value(pack, current_limits[way]) == 0;
            bool is_brief = zeros->count < IN_A_ROW || state->no_current[way].is_passing;
            if (!is_zero && zeros->count > 0 && is_brief && zeros->has_failed) {
                note_drop(link, battery, way, zeros->first);
            }
            state->limits_ns = link->now.time_ns;
            watch_ban(link, battery, way, &state->no_current[way], is_zero, "limit 0 A");
        }
        if (bms_pack_has(pack, permissions[way])) {
            bool is_off = bms_pack_value(pack, permissions[way]) == 0;
            if (is_off != state->is_off[way]) {
                state->is_off[way] = is_off;
                state->is_ordered_off[way] = link->frames_obeying > 0;
            }
            watch_ban(link, battery, way, &state->no_permission[way], is_off && !state->is_ordered_off[way],
                      "switched off");
        }
    }
}

static void judge_forced_charge(bms_link_t *link, const bms_battery_t *battery)
{
    bms_streak_t *streak = &battery->permission->forced_charge;
    double soc = bms_estimate_soc(link, battery);
    if (!streak->finding && bms_has_held(link, streak, IN_A_ROW) && soc > NOT_EMPTY_SOC) {
        bms_describe(link, bms_raise(link, FORCED_CHARGE, battery->subject, streak),
                     "Some inverters fault on that: the bit is for an empty battery only.",
                     "%s asks to be charged at once %s, at a state of charge of %g %%.",
                     bms_battery_name(link, battery->subject), bms_since(link, streak), soc);
    }
}

static bool is_fresh(const bms_link_t *link, int64_t time_ns)
{
    double age = bms_seconds_since(link, time_ns);
    return age >= 0 && age <= STALE_SECONDS;
}

static void watch_current(bms_link_t *link, const bms_battery_t *battery, double current)
{
    state_t *state = battery->permission;
    bms_way_t way = current >= 0 ? BMS_CHARGING : BMS_DISCHARGING;
    double limit = bms_latest(battery, current_limits[way]);
    double excess = fabs(current) - limit;
    bool is_over = excess > OVERCURRENT_MARGIN_A && excess > OVERCURRENT_MARGIN * limit &&
                   is_fresh(link, state->limits_ns) && is_fresh(link, state->current_ns);
    bms_streak_t *streak = &state->overcurrent;
    link->current = current;
    state->current_ns = link->now.time_ns;
    if (bms_observe(link, streak, is_over) && !streak->finding &&
        bms_has_lasted(link, streak, IN_A_ROW, OVERCURRENT_SECONDS)) {
        bms_describe(link, bms_raise(link, LIMIT_IGNORED, battery->subject, streak),
                     "Enable BMS control on the inverter, and look for other chargers or loads.",
                     "The %s current is %g A where the battery allows %g A; it has been too high %s.", way_names[way],
                     fabs(current), limit, bms_since(link, streak));
    }
}

void bms_permission_pack(bms_link_t *link, bms_battery_t *battery, const bms_pack_t *pack, const bms_message_t *message)
{
    state_t *state = BMS_PART(battery, permission);
    /* Some batteries broadcast their alarm frame only while there is an alarm. */
    if (state->alarm.finding && message->direction == BMS_UNSOLICITED &&
        bms_seconds_since(link, state->alarm.last.time_ns) > STALE_SECONDS) {
        bms_end(link, &state->alarm);
    }
    if (pack->present & BMS_PERMISSION_READINGS) {
        watch_bans(link, battery, pack);
    }
    if (bms_pack_has(pack, BMS_CHARGE_ENABLED) &&
        bms_observe(link, &state->forced_charge, message->traits & BMS_TRAIT_FORCED_CHARGE)) {
        judge_forced_charge(link, battery);
    }
    if (bms_pack_has(pack, BMS_CURRENT)) {
        watch_current(link, battery, bms_pack_value(pack, BMS_CURRENT));
    }
}

/* An over-current in one direction, while the current flows in the other. */
static bool contradicts(const bms_link_t *link, const bms_battery_t *battery, const bms_alarm_t *alarm)
{
    const char *text = wmem_ascii_strdown(link->scratch, alarm->text, -1);
    double current = bms_latest(battery, BMS_CURRENT);
    if (alarm->pack != 0 || !strstr(text, "current") || !strstr(text, "charg")) {
        return false;
    }
    return strstr(text, "discharg") ? current > 1 : current < -1;
}

/* Each battery has an episode of its own; it ends when the frames that held the fault no longer do. */
void bms_permission_alarms(bms_link_t *link, bms_battery_t *battery, const bms_message_t *message)
{
    state_t *state = BMS_PART(battery, permission);
    uint32_t argument = message->request ? message->request->argument : message->argument;
    const bms_alarm_t *first = NULL;
    unsigned faults = 0;
    for (const bms_alarm_t *alarm = message->alarms; alarm; alarm = alarm->next) {
        first = alarm->level == BMS_ALARM_FAULT && faults++ == 0 ? alarm : first;
    }
    if (!first) {
        if (message->command == state->alarm_command && argument == state->alarm_argument) {
            bms_observe(link, &state->alarm, false);
        }
        return;
    }
    state->alarm_command = message->command;
    state->alarm_argument = argument;
    bms_extend(&state->alarm, link->now);
    bms_finding_t *finding = bms_raise(link, ALARM_ACTIVE, battery->subject, &state->alarm);
    if (finding) {
        bms_describe(link, finding,
                     "The link works: look for the cause at the battery. The inverter may show a BMS error.",
                     "%s reports \"%s\"%s%s%s.", bms_battery_name(link, battery->subject), first->text,
                     first->pack ? bms_format(link, " in pack %u", first->pack) : "",
                     faults > 1 ? bms_format(link, " and %u more", faults - 1) : "",
                     contradicts(link, battery, first) ? ", which contradicts the readings" : "");
    }
}

void bms_permission_close(bms_link_t *link, bms_battery_t *battery)
{
    state_t *state = battery->permission;
    if (!state) {
        return;
    }
    for (bms_way_t way = BMS_CHARGING; way < BMS_WAYS; way++) {
        judge_ban(link, battery, way, &state->no_current[way], "limit 0 A");
        judge_ban(link, battery, way, &state->no_permission[way], "switched off");
    }
    judge_forced_charge(link, battery);
}
