/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/rules/trends.h"

#include <math.h>

#include "plugin/diagnosis/possible.h"

enum {
    MIN_RETURNS = 8,
    MAX_STEADY_VALUES = 12, /* between two jumps of one series */
    SOC_STEP = 3,
    SOC_JUMP_PERCENT = 15,
    SOC_JUMP_SECONDS = 60,
    FROZEN_SECONDS = 30 * 60,
    LOAD_A = 2,
    CONTRARY_PERCENT = 3,
    CONTRARY_STEPS = 3,
};

#define VOLTAGE_STEP_SHARE 0.035

/* A value that jumps between two levels. */
typedef struct {
    uint32_t command, argument; /* of the frames that it is taken from, since others may scale it otherwise */
    double value, other, load;
    double move; /* the latest */
    unsigned steady;
    unsigned swings; /* moves in a row that each undid the one before */
    bms_streak_t returns;
} series_t;

struct bms_trend_state {
    series_t soc, voltage;
    bms_moment_t soc_at;
    bms_streak_t jumps, unchanged, contrary;
    double last_voltage, last_current;
    double contrary_from; /* the state of charge */
    int sign;
};

typedef struct bms_trend_state state_t;

/* Returns by how much it has moved since the last frame of its kind. `load` is the current, if that moves the value. */
static double follow(bms_link_t *link, series_t *series, const bms_message_t *message, double value, double step,
                     double load)
{
    uint32_t argument = message->request ? message->request->argument : message->argument;
    /* On CAN the identifier says it all, and a second battery's answer finds no request waiting. */
    argument = link->transport == BMS_ON_CAN ? 0 : argument;
    if (series->value == 0) {
        series->command = message->command;
        series->argument = argument;
    } else if (series->command != message->command || series->argument != argument) {
        return 0;
    }
    double move = series->value == 0 ? 0 : value - series->value;
    /* More current into a battery raises its voltage. */
    bool follows_load = (load - series->load) * copysign(1, move) >= LOAD_A;
    /* A small step may be jitter, unless it is taken to and fro in every frame. */
    series->swings = move == -series->move && fabs(move) > step / 2 ? series->swings + 1 : 0;
    series->move = move;
    if ((fabs(move) >= step || series->swings >= MIN_RETURNS) && !follows_load) {
        if (fabs(value - series->other) < step / 2) {
            bms_extend(&series->returns, link->now);
        }
        series->other = series->value;
        series->steady = 0;
    } else if (++series->steady == MAX_STEADY_VALUES) {
        bms_end(link, &series->returns);
    }
    series->value = value;
    series->load = load;
    return move;
}

static void judge_series(bms_link_t *link, const bms_battery_t *battery, series_t *series, const char *name,
                         const char *unit)
{
    /* Without an address on a serial line, the packs of a bank may rightly take turns. */
    bool is_one_sender = battery->subject.address != BMS_NONE || link->transport == BMS_ON_CAN;
    if (series->returns.count >= MIN_RETURNS && !series->returns.finding && is_one_sender) {
        bms_describe(link, bms_raise(link, TWO_SENDERS, battery->subject, &series->returns),
                     "Give each battery an address of its own, and let only the master talk to the inverter.",
                     "The %s keeps jumping between %g and %g %s %s.", name, MIN(series->value, series->other),
                     MAX(series->value, series->other), unit, bms_since(link, &series->returns));
    }
}

static void watch_sign(bms_link_t *link, const bms_battery_t *battery, double soc, double move)
{
    state_t *state = battery->trends;
    if (move * state->sign > 0 || fabs(move) > CONTRARY_PERCENT) {
        bms_end(link, &state->contrary);
    } else if (move * state->sign < 0) {
        state->contrary_from = state->contrary.count ? state->contrary_from : soc - move;
        bms_extend(&state->contrary, link->now);
        if (state->contrary.count >= CONTRARY_STEPS && fabs(soc - state->contrary_from) >= CONTRARY_PERCENT) {
            bms_describe(link, bms_raise(link, SIGN_REVERSED, battery->subject, &state->contrary),
                         "The battery may count the other way round than its protocol says; some preferences turn it.",
                         "The state of charge went from %g to %g %% while the current said %s.", state->contrary_from,
                         soc, state->sign > 0 ? "charging" : "discharging");
        }
    }
}

static void watch_soc(bms_link_t *link, const bms_battery_t *battery, const bms_message_t *message, double soc)
{
    state_t *state = battery->trends;
    double move = follow(link, &state->soc, message, soc, SOC_STEP, 0);
    if (fabs(move) >= SOC_JUMP_PERCENT && bms_seconds_since(link, state->soc_at.time_ns) <= SOC_JUMP_SECONDS) {
        bms_extend(&state->jumps, link->now);
        bms_describe(link, bms_raise(link, SOC_JUMP, battery->subject, &state->jumps),
                     "A battery does that when it recalibrates, or when packs join or leave its bank.",
                     "The state of charge jumped from %g to %g %% in packet %u.", soc - move, soc, link->now.packet);
    }
    state->soc_at = link->now;
    if (move != 0) {
        /* Some batteries say 100 % for a while to stop an inverter that heeds no limit. */
        if (MAX(soc, soc - move) < 100 || state->soc.swings > 1) {
            judge_series(link, battery, &state->soc, "state of charge", "%");
        }
        watch_sign(link, battery, soc, move);
        bms_end(link, &state->unchanged);
    }
}

static void watch_current(bms_link_t *link, const bms_battery_t *battery, double current)
{
    state_t *state = battery->trends;
    double voltage = bms_latest(battery, BMS_VOLTAGE);
    int sign = (current > 0) - (current < 0);
    if (sign != state->sign) {
        state->sign = sign;
        state->contrary.count = 0;
    }
    bool is_unchanged = current == state->last_current && voltage == state->last_voltage && fabs(current) >= LOAD_A;
    state->last_current = current;
    state->last_voltage = voltage;
    if (bms_observe(link, &state->unchanged, is_unchanged) && !state->unchanged.finding &&
        bms_seconds_since(link, state->unchanged.first.time_ns) >= FROZEN_SECONDS) {
        bms_describe(link, bms_raise(link, FROZEN, battery->subject, &state->unchanged),
                     "The battery, or a bridge before it, may be repeating old values.",
                     "Voltage, current and state of charge have not changed %s, at %g A.",
                     bms_since(link, &state->unchanged), current);
    }
}

void bms_trends_pack(bms_link_t *link, bms_battery_t *battery, const bms_pack_t *pack, const bms_message_t *message)
{
    state_t *state = BMS_PART(battery, trends);
    double voltage = bms_latest(battery, BMS_VOLTAGE);
    double soc = bms_latest(battery, BMS_SOC);
    if (bms_pack_has(pack, BMS_CURRENT)) {
        watch_current(link, battery, bms_pack_value(pack, BMS_CURRENT));
    }
    if (bms_pack_has(pack, BMS_SOC) && soc > 0 && bms_is_possible(BMS_SOC, soc)) {
        watch_soc(link, battery, message, soc);
    }
    if (bms_pack_has(pack, BMS_VOLTAGE) && bms_is_possible(BMS_VOLTAGE, voltage) &&
        follow(link, &state->voltage, message, voltage, VOLTAGE_STEP_SHARE * voltage,
               bms_latest(battery, BMS_CURRENT)) != 0) {
        judge_series(link, battery, &state->voltage, "voltage", "V");
    }
}
