/* SPDX-License-Identifier: GPL-2.0-or-later */
/* implausible, negative_limit, voltage_limit_low, and the notes odd_value and cell_spread. */
#include "plugin/diagnosis/rules/values.h"

#include <math.h>
#include <wsutil/bits_ctz.h>

#include "dissectors/core/shared_fields.h"
#include "plugin/diagnosis/possible.h"
#include "plugin/diagnosis/thresholds.h"

enum {
    IN_A_ROW = 3,
    MIN_CREDIBLE_LIMIT_V = 10,
    MAX_LOW_VOLTAGE_V = 70,
    FEWEST_CELLS = 3,
    MIN_RELAPSES = 8,
    RELAPSE_FRAMES = 25, /* at most, between two of them */
};

#define LOW_LIMIT_SHARE 0.75
/* Wider than the warning on a frame, so that a dead cell or two raise no finding about scales. */
#define CELL_SUM_TOLERANCE 0.3

static const char scale_advice[] = "Check the sensor, and the value's scale and byte order in the battery's firmware.";

typedef enum {
    ODD_VOLTAGE,
    VOLTAGE_IN_TENTHS,
    ODD_CELL_SUM,
    TOO_FEW_CELLS,
    SWAPPED_LIMITS,
    MINUS_SIGN,
    LOW_LIMIT,
    CONDITION_COUNT,
} condition_t;

struct bms_value_state {
    uint32_t troubled;      /* the readings whose streaks are under way */
    uint32_t ever_possible; /* and those that have had a possible value */
    bms_streak_t impossible[BMS_FIRST_TEXT_READING];
    double impossible_values[BMS_FIRST_TEXT_READING];
    bms_streak_t conditions[CONDITION_COUNT];
    bms_streak_t odd_values, relapses, spread;
    unsigned frames, relapsed_at;
    double cell_sum, lowest_cell, highest_cell;
};

typedef struct bms_value_state state_t;

static double with_bytes_swapped(double value, double steps)
{
    return GUINT16_SWAP_LE_BE((uint16_t)lround(fmin(fmax(value * steps, INT16_MIN), UINT16_MAX))) / steps;
}

static bool is_near(double voltage, double limit)
{
    return voltage >= 0.7 * limit && voltage <= 1.15 * limit;
}

/* "" if no slip explains it. */
static const char *voltage_slip(const bms_link_t *link, const bms_battery_t *battery)
{
    double voltage = bms_latest(battery, BMS_VOLTAGE);
    double limit = bms_latest(battery, BMS_LIMIT_CHARGE_VOLTAGE);
    if (is_near(10 * voltage, limit)) {
        return "; ten times that would fit";
    }
    if (is_near(voltage / 10, limit)) {
        return "; a tenth of that would fit";
    }
    double steps = link->transport == BMS_ON_CAN ? 100 : 1000;
    return is_near(with_bytes_swapped(voltage, steps), limit) ? "; with its bytes swapped it would fit" : "";
}

static const char *slip_of(const bms_link_t *link, const bms_battery_t *battery, bms_reading_t reading, double value)
{
    if (reading == BMS_VOLTAGE) {
        return voltage_slip(link, battery);
    }
    if (reading == BMS_SOC && value > 0) {
        return with_bytes_swapped(value, 1) <= 100 ? "; with its bytes swapped it would fit"
                                                   : (value <= 1000 ? "; a tenth of that would fit" : "");
    }
    bool is_temperature = reading >= BMS_TEMPERATURE && reading <= BMS_TEMPERATURE_AMBIENT;
    return is_temperature && value > -273 && value < -200 ? "; it may be sent in Celsius where kelvin is due" : "";
}

/* "a state of charge of 600 %" */
static const char *describe_value(const bms_link_t *link, bms_reading_t reading, double value)
{
    const unit_name_string *unit = bms_hf[reading]->strings;
    const char *name = bms_hf[reading]->name;
    name = g_ascii_isupper(name[1]) ? name : wmem_ascii_strdown(link->scratch, name, -1);
    return bms_format(link, "%s %s of %g%s", *name == 'a' ? "an" : "a", name, value, unit ? unit->singular : "");
}

/* Whether zeros stand for what it has not measured yet. */
static bool is_blank_at_start(const bms_link_t *link, const bms_battery_t *battery)
{
    return bms_is_starting(link, battery) &&
           (bms_latest(battery, BMS_VOLTAGE) == 0 || bms_latest(battery, BMS_LIMIT_CHARGE_VOLTAGE) == 0);
}

static bool is_established(const bms_link_t *link, const bms_battery_t *battery, const bms_streak_t *streak)
{
    return bms_has_held(link, streak, IN_A_ROW) && !is_blank_at_start(link, battery);
}

static void judge_impossible(bms_link_t *link, bms_battery_t *battery, bms_reading_t reading)
{
    bms_streak_t *streak = &battery->values->impossible[reading];
    streak->has_failed = battery->values->ever_possible >> reading & 1;
    bms_finding_t *finding =
        is_established(link, battery, streak) ? bms_raise(link, IMPLAUSIBLE, battery->subject, streak) : NULL;
    if (finding) {
        double value = battery->values->impossible_values[reading];
        bms_describe(link, finding, scale_advice, "%s reports %s %s%s.", bms_battery_name(link, battery->subject),
                     describe_value(link, reading, value), bms_since(link, streak),
                     slip_of(link, battery, reading, value));
    }
}

/* One impossible value is a note. One in every few frames is not, even if no three come in a row. */
static void watch_recurrence(bms_link_t *link, bms_battery_t *battery, bms_reading_t reading)
{
    state_t *state = battery->values;
    bms_streak_t *relapses = &state->relapses;
    state->relapsed_at = state->frames;
    if (relapses->count == 0 || relapses->last.packet < state->impossible[reading].first.packet) {
        bms_extend(relapses, state->impossible[reading].last);
    }
    if (relapses->count >= MIN_RELAPSES && !relapses->finding) {
        bms_describe(link, bms_raise(link, IMPLAUSIBLE, battery->subject, relapses),
                     "Check the sensor and its wire, and look for a second sender.",
                     "%s keeps reporting %s between good values: %u times %s.",
                     bms_battery_name(link, battery->subject),
                     describe_value(link, reading, state->impossible_values[reading]), relapses->count,
                     bms_since(link, relapses));
    }
}

static void note_recovery(bms_link_t *link, bms_battery_t *battery, bms_reading_t reading)
{
    state_t *state = battery->values;
    bms_streak_t *streak = &state->impossible[reading];
    if (streak->count > 0 && !streak->finding) {
        bms_extend(&state->odd_values, streak->first);
        bms_describe(link, bms_raise(link, ODD_VALUE, battery->subject, &state->odd_values),
                     "The report leaves it out of its ranges. If it recurs, check the sensor and the firmware.",
                     "%s reported %s in packet %u.", bms_battery_name(link, battery->subject),
                     describe_value(link, reading, state->impossible_values[reading]), streak->last.packet);
        watch_recurrence(link, battery, reading);
    }
    bms_observe(link, streak, false);
    state->troubled &= streak->finding ? UINT32_MAX : ~(1U << reading);
}

void bms_values_impossible(bms_link_t *link, bms_battery_t *battery, bms_reading_t reading, double value)
{
    state_t *state = BMS_PART(battery, values);
    state->impossible_values[reading] = value;
    state->troubled |= 1U << reading;
    bms_extend(&state->impossible[reading], link->now);
    judge_impossible(link, battery, reading);
}

static void watch_ranges(bms_link_t *link, bms_battery_t *battery, const bms_pack_t *pack)
{
    state_t *state = battery->values;
    uint32_t possible = 0;
    for (uint32_t rest = pack->present & BMS_NUMERIC_READINGS; rest; rest &= rest - 1) {
        bms_reading_t reading = (bms_reading_t)ws_ctz(rest);
        bool is_too_low = !bms_is_possible(reading, pack->lowest[reading]);
        if (is_too_low || !bms_is_possible(reading, pack->highest[reading])) {
            bms_values_impossible(link, battery, reading, is_too_low ? pack->lowest[reading] : pack->highest[reading]);
            continue;
        }
        possible |= 1U << reading;
    }
    state->ever_possible |= possible;
    for (uint32_t rest = state->troubled & possible; rest; rest &= rest - 1) {
        note_recovery(link, battery, (bms_reading_t)ws_ctz(rest));
    }
}

/* Where a likely voltage is over twice the limit, it is the limit that is wrong. */
static bool has_odd_voltage(const bms_link_t *link, const bms_battery_t *battery)
{
    double voltage = bms_latest(battery, BMS_VOLTAGE);
    double limit = bms_latest(battery, BMS_LIMIT_CHARGE_VOLTAGE);
    if (voltage == 0 || !(limit >= MIN_CREDIBLE_LIMIT_V)) {
        return false;
    }
    return voltage < 0.25 * limit ||
           (voltage > 2 * limit && (voltage > MAX_LOW_VOLTAGE_V || *voltage_slip(link, battery)));
}

static void describe_condition(const bms_link_t *link, bms_finding_t *finding, const bms_battery_t *battery,
                               condition_t condition)
{
    const char *since = bms_since(link, &battery->values->conditions[condition]);
    double voltage = bms_latest(battery, BMS_VOLTAGE);
    double limit = bms_latest(battery, BMS_LIMIT_CHARGE_VOLTAGE);
    switch (condition) {
    case ODD_VOLTAGE:
        bms_describe(link, finding, scale_advice, "The voltage is %g V against a charge limit of %g V %s%s.", voltage,
                     limit, since, voltage_slip(link, battery));
        break;
    case VOLTAGE_IN_TENTHS:
        bms_describe(link, finding, scale_advice,
                     "The voltage comes in 0.1 V %s, so most inverters read %g V where %g V is meant.", since,
                     voltage / 10, voltage);
        break;
    case ODD_CELL_SUM:
        bms_describe(link, finding, scale_advice, "The voltage is %g V, but the cells add up to %g V %s.", voltage,
                     battery->values->cell_sum, since);
        break;
    case TOO_FEW_CELLS:
        bms_describe(link, finding, scale_advice, "The voltage is %g V, though no cell has less than %g V %s%s.",
                     voltage, bms_latest(battery, BMS_CELL_VOLTAGE_MIN), since, voltage_slip(link, battery));
        break;
    case SWAPPED_LIMITS:
        bms_describe(link, finding, "The two may be swapped: check the battery's settings and firmware.",
                     "The charge voltage limit (%g V) is below the discharge voltage limit (%g V) %s.", limit,
                     bms_latest(battery, BMS_LIMIT_DISCHARGE_VOLTAGE), since);
        break;
    case MINUS_SIGN:
        bms_describe(link, finding, "Inverters misread or ignore that: send both as positive numbers.",
                     "At least one of the current limits (charge %g A, discharge %g A) is sent with a minus sign %s.",
                     bms_latest(battery, BMS_LIMIT_CHARGE_CURRENT), bms_latest(battery, BMS_LIMIT_DISCHARGE_CURRENT),
                     since);
        break;
    default:
        bms_describe(link, finding, "Set it for this battery's voltage, and stop charging with a limit of 0 A.",
                     "The charge voltage limit is %g V on a battery of %g V %s.", limit, voltage, since);
    }
}

static void judge(bms_link_t *link, bms_battery_t *battery, condition_t condition)
{
    bms_streak_t *streak = &battery->values->conditions[condition];
    bms_kind_t kind = condition == MINUS_SIGN  ? NEGATIVE_LIMIT
                      : condition == LOW_LIMIT ? VOLTAGE_LIMIT_LOW
                                               : IMPLAUSIBLE;
    bms_finding_t *finding =
        is_established(link, battery, streak) ? bms_raise(link, kind, battery->subject, streak) : NULL;
    if (finding) {
        describe_condition(link, finding, battery, condition);
    }
}

static inline void observe(bms_link_t *link, bms_battery_t *battery, condition_t condition, bool holds)
{
    if (bms_observe(link, &battery->values->conditions[condition], holds)) {
        judge(link, battery, condition);
    }
}

static void watch_agreement(bms_link_t *link, bms_battery_t *battery, const bms_pack_t *pack, uint32_t traits)
{
    double voltage = bms_latest(battery, BMS_VOLTAGE);
    double limit = bms_latest(battery, BMS_LIMIT_CHARGE_VOLTAGE);
    bool has_voltage = bms_pack_has(pack, BMS_VOLTAGE);
    bool has_limit = bms_pack_has(pack, BMS_LIMIT_CHARGE_VOLTAGE);
    bool is_low = limit < LOW_LIMIT_SHARE * voltage;
    if (has_voltage) {
        observe(link, battery, VOLTAGE_IN_TENTHS, traits & BMS_TRAIT_VOLTAGE_RESCALED);
    }
    /* Each pair is judged once a round, and once more when both are first known, as they may never come again. */
    const bms_streak_t *odd = &battery->values->conditions[ODD_VOLTAGE];
    bool is_first_pair = odd->count == 0 && !odd->has_failed;
    if ((has_voltage || has_limit) && !isnan(voltage + limit)) {
        bool is_odd = has_odd_voltage(link, battery);
        if (has_voltage || is_first_pair) {
            observe(link, battery, ODD_VOLTAGE, is_odd);
        }
        if (has_limit || is_first_pair) {
            observe(link, battery, LOW_LIMIT, is_low && !is_odd);
        }
    }
    if (has_voltage && bms_pack_has_all_cells(pack)) {
        battery->values->cell_sum = pack->cell_sum;
        observe(link, battery, ODD_CELL_SUM, fabs(voltage - pack->cell_sum) > CELL_SUM_TOLERANCE * pack->cell_sum);
    }
    if (has_voltage && isnan(limit)) {
        double least = FEWEST_CELLS * bms_latest(battery, BMS_CELL_VOLTAGE_MIN);
        observe(link, battery, TOO_FEW_CELLS, voltage > 0 && voltage < (1 - CELL_SUM_TOLERANCE) * least);
    }
    double floor = bms_latest(battery, BMS_LIMIT_DISCHARGE_VOLTAGE);
    if (has_limit && !isnan(floor)) {
        observe(link, battery, SWAPPED_LIMITS, limit < floor && !is_low && limit >= MIN_CREDIBLE_LIMIT_V);
    }
    if (bms_pack_has(pack, BMS_LIMIT_CHARGE_CURRENT)) {
        observe(link, battery, MINUS_SIGN, traits & BMS_TRAIT_NEGATIVE_LIMIT);
    }
}

static void judge_spread(bms_link_t *link, bms_battery_t *battery)
{
    state_t *state = battery->values;
    if (!state->spread.finding && bms_has_held(link, &state->spread, 2)) {
        bms_describe(link, bms_raise(link, CELL_SPREAD, battery->subject, &state->spread),
                     "One cell is weak or out of balance, or its sense wire is loose.",
                     "The cells lie between %g and %g V, %.0f mV apart.", state->lowest_cell, state->highest_cell,
                     1000 * (state->highest_cell - state->lowest_cell));
    }
}

/* Cells may come a few to a frame, so a frame of even ones ends nothing. */
static void watch_spread(bms_link_t *link, bms_battery_t *battery, const bms_pack_t *pack)
{
    bool has_each = pack->cells > 1;
    if (!has_each && !(bms_pack_has(pack, BMS_CELL_VOLTAGE_MIN) && bms_pack_has(pack, BMS_CELL_VOLTAGE_MAX))) {
        return;
    }
    double lowest = pack->lowest[has_each ? BMS_CELL_VOLTAGE : BMS_CELL_VOLTAGE_MIN];
    double highest = pack->highest[has_each ? BMS_CELL_VOLTAGE : BMS_CELL_VOLTAGE_MAX];
    if (1000 * (highest - lowest) >= bms_thresholds.cell_spread_mv && bms_is_possible(BMS_CELL_VOLTAGE, highest)) {
        battery->values->lowest_cell = lowest;
        battery->values->highest_cell = highest;
        bms_extend(&battery->values->spread, link->now);
        judge_spread(link, battery);
    } else if (!has_each || !(pack->cells < bms_latest(battery, BMS_CELL_COUNT))) {
        bms_observe(link, &battery->values->spread, false);
    }
}

void bms_values_pack(bms_link_t *link, bms_battery_t *battery, const bms_pack_t *pack, const bms_message_t *message)
{
    state_t *state = BMS_PART(battery, values);
    if (++state->frames - state->relapsed_at > RELAPSE_FRAMES && state->relapses.count > 0) {
        bms_end(link, &state->relapses);
    }
    watch_ranges(link, battery, pack);
    watch_agreement(link, battery, pack, message->traits);
    watch_spread(link, battery, pack);
}

void bms_values_close(bms_link_t *link, bms_battery_t *battery)
{
    if (!battery->values) {
        return;
    }
    for (bms_reading_t reading = BMS_VOLTAGE; reading < BMS_FIRST_TEXT_READING; reading++) {
        judge_impossible(link, battery, reading);
    }
    for (condition_t condition = 0; condition < CONDITION_COUNT; condition++) {
        judge(link, battery, condition);
    }
    judge_spread(link, battery);
}
