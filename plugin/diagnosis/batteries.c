/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a battery says on a link that works: the rules on its readings, limits and alarms. */
#include <math.h>
#include <string.h>

#include "plugin/diagnosis/watch.h"

enum {
    MAX_BATTERIES = 64,
    CYCLES = 3,
    MIN_CREDIBLE_LIMIT_V = 10,
    MAX_LOW_VOLTAGE_V = 70,
    FULL_SOC = 90,
    NOT_EMPTY_SOC = 50,
    START_UP_SECONDS = 5,
    OVERCURRENT_SECONDS = 30,
    OVERCURRENT_MARGIN_A = 5,
    STALE_SECONDS = 30,
};

#define OVERCURRENT_MARGIN 0.1

typedef enum {
    CHARGING,
    DISCHARGING,
    WAYS,
} way_t;

static const char *const way_names[WAYS] = {"charge", "discharge"};
static const bms_reading_t current_limits[WAYS] = {BMS_LIMIT_CHARGE_CURRENT, BMS_LIMIT_DISCHARGE_CURRENT};
static const bms_reading_t permissions[WAYS] = {BMS_CHARGE_ENABLED, BMS_DISCHARGE_ENABLED};

/* A master's figures for its whole bank are kept apart from those of its own pack, so that no rule mixes them. */
typedef struct {
    uint32_t address;
    unsigned number;
    bool is_bank;
} battery_key_t;

/* Latest values; NAN until known. */
typedef struct {
    battery_key_t key;
    int64_t first_ns;
    double voltage, soc, voltage_limit, limits[WAYS];
    int64_t limits_ns, current_ns;
    double voltage_steps; /* in a volt, as inverters expect them on this kind of bus */

    bms_streak_t odd_voltage, odd_soc, negative_limit, low_voltage_limit, forced_charge, overcurrent;
    bms_streak_t no_current[WAYS], no_permission[WAYS];
    bool is_off[WAYS], is_ordered_off[WAYS];

    bms_streak_t alarm;
    uint32_t alarm_command, alarm_argument; /* of the latest frame that had one */
    int64_t alarm_ns;
} battery_t;

struct bms_battery_watch {
    unsigned count;
    battery_t *batteries[MAX_BATTERIES];
};

/* NULL if there is no room. */
static battery_t *find_battery(const bms_delivery_t *delivery, battery_key_t key)
{
    struct bms_battery_watch *watch = BMS_WATCH_PART(delivery, batteries);
    for (unsigned i = 0; i < watch->count; i++) {
        const battery_key_t *known = &watch->batteries[i]->key;
        if (known->address == key.address && known->number == key.number && known->is_bank == key.is_bank) {
            return watch->batteries[i];
        }
    }
    if (watch->count == MAX_BATTERIES) {
        return NULL;
    }
    battery_t *battery = watch->batteries[watch->count++] = wmem_new(wmem_file_scope(), battery_t);
    *battery = (battery_t){key, delivery->time_ns, NAN, NAN, NAN, {NAN, NAN}, .current_ns = BMS_UNTIMED};
    battery->voltage_steps = delivery->bus->transport == BMS_ON_CAN ? 100 : 1000;
    return battery;
}

static void take(double *latest, const bms_pack_t *pack, bms_reading_t reading)
{
    if (bms_pack_has(pack, reading)) {
        *latest = bms_pack_value(pack, reading);
    }
}

static double with_bytes_swapped(double value, double steps)
{
    return GUINT16_SWAP_LE_BE((uint16_t)lround(value * steps)) / steps;
}

static bool is_near(double voltage, double limit)
{
    return voltage >= 0.7 * limit && voltage <= 1.15 * limit;
}

/* NULL if no slip explains it. */
static const char *voltage_slip(const battery_t *battery)
{
    double voltage = battery->voltage;
    double limit = battery->voltage_limit;
    if (is_near(10 * voltage, limit)) {
        return "; ten times that would fit";
    }
    if (is_near(voltage / 10, limit)) {
        return "; a tenth of that would fit";
    }
    return is_near(with_bytes_swapped(voltage, battery->voltage_steps), limit) ? "; with its bytes swapped it would fit"
                                                                               : NULL;
}

/* Where a likely voltage is over twice the limit, it is the limit that is wrong. */
static bool has_odd_voltage(const battery_t *battery)
{
    double voltage = battery->voltage;
    double limit = battery->voltage_limit;
    if (voltage == 0 || !(limit >= MIN_CREDIBLE_LIMIT_V)) {
        return false;
    }
    return voltage < 0.25 * limit || (voltage > 2 * limit && (voltage > MAX_LOW_VOLTAGE_V || voltage_slip(battery)));
}

static void watch_plausibility(const bms_delivery_t *delivery, battery_t *battery, const bms_pack_t *pack,
                               uint32_t traits)
{
    static const char advice[] = "Check the value's scale and byte order in the battery's firmware.";
    bool is_rescaled = traits & BMS_TRAIT_VOLTAGE_RESCALED;
    if (bms_pack_has(pack, BMS_VOLTAGE) &&
        bms_holds_for(delivery, IMPLAUSIBLE, &battery->odd_voltage, is_rescaled || has_odd_voltage(battery), CYCLES)) {
        if (is_rescaled) {
            bms_raise(delivery, IMPLAUSIBLE, advice,
                      "The voltage comes in 0.1 V %s, so most inverters read %g V where %g V is meant.",
                      bms_since(delivery, &battery->odd_voltage), battery->voltage / 10, battery->voltage);
        } else {
            const char *slip = voltage_slip(battery);
            bms_raise(delivery, IMPLAUSIBLE, advice, "The voltage is %g V against a charge limit of %g V %s%s.",
                      battery->voltage, battery->voltage_limit, bms_since(delivery, &battery->odd_voltage),
                      slip ? slip : "");
        }
    }
    if (bms_pack_has(pack, BMS_SOC) &&
        bms_holds_for(delivery, IMPLAUSIBLE, &battery->odd_soc, battery->soc > 100, CYCLES)) {
        const char *slip = battery->soc <= 1000 ? "; a tenth of that would fit" : "";
        bms_raise(delivery, IMPLAUSIBLE, advice, "The state of charge is %g %% %s%s.", battery->soc,
                  bms_since(delivery, &battery->odd_soc),
                  with_bytes_swapped(battery->soc, 1) <= 100 ? "; with its bytes swapped it would fit" : slip);
    }
}

static void watch_limits(const bms_delivery_t *delivery, battery_t *battery, const bms_pack_t *pack, uint32_t traits)
{
    if (bms_pack_has(pack, BMS_LIMIT_CHARGE_CURRENT) &&
        bms_holds_for(delivery, NEGATIVE_LIMIT, &battery->negative_limit, traits & BMS_TRAIT_NEGATIVE_LIMIT, CYCLES)) {
        bms_raise(delivery, NEGATIVE_LIMIT, "Inverters misread or ignore that: send both as positive numbers.",
                  "A current limit (charge %g A, discharge %g A) is sent with a minus sign %s.",
                  battery->limits[CHARGING], battery->limits[DISCHARGING],
                  bms_since(delivery, &battery->negative_limit));
    }
    bool is_low = battery->voltage_limit < 0.5 * battery->voltage && !has_odd_voltage(battery);
    if (bms_pack_has(pack, BMS_LIMIT_CHARGE_VOLTAGE) &&
        bms_holds_for(delivery, VOLTAGE_LIMIT_LOW, &battery->low_voltage_limit, is_low, CYCLES)) {
        bms_raise(delivery, VOLTAGE_LIMIT_LOW,
                  "Keep the voltage limit realistic, and stop charging with a limit of 0 A.",
                  "The charge voltage limit is %g V on a battery of %g V %s.", battery->voltage_limit, battery->voltage,
                  bms_since(delivery, &battery->low_voltage_limit));
    }
    bool is_forced = traits & BMS_TRAIT_FORCED_CHARGE && battery->soc > NOT_EMPTY_SOC;
    if (bms_pack_has(pack, BMS_CHARGE_ENABLED) &&
        bms_holds_for(delivery, FORCED_CHARGE, &battery->forced_charge, is_forced, CYCLES)) {
        bms_raise(delivery, FORCED_CHARGE, "Some inverters fault on that: the bit is for an empty battery only.",
                  "The battery asks to be charged at once %s, at a state of charge of %g %%.",
                  bms_since(delivery, &battery->forced_charge), battery->soc);
    }
}

/* Many batteries allow nothing in their first seconds. `how` is the way in which this one forbids it. */
static void watch_ban(const bms_delivery_t *delivery, const battery_t *battery, way_t way, bms_streak_t *streak,
                      bool is_zero, const char *how)
{
    bool is_banned = is_zero && (way == DISCHARGING || battery->soc < FULL_SOC);
    double age = bms_seconds_since(delivery, battery->first_ns);
    bool is_starting = age >= 0 && age <= START_UP_SECONDS;
    if (!is_banned && streak->count >= CYCLES && !streak->is_open && age >= 0 && age <= 2 * START_UP_SECONDS) {
        bms_streak_t once = {0};
        if (bms_begin_episode(delivery, START_UP_LIMITS, &once)) {
            bms_raise(delivery, START_UP_LIMITS,
                      "That is common after a start, but can shut an off-grid inverter down.",
                      "The battery allowed no %s (%s) in its first %.1f s.", way_names[way], how, age);
        }
    }
    bms_observe(delivery, FORBIDDEN, streak, is_banned);
    if (streak->count >= CYCLES && !is_starting && bms_begin_episode(delivery, FORBIDDEN, streak)) {
        const char *soc = isnan(battery->soc) ? ""
                                              : wmem_strdup_printf(delivery->pinfo->pool,
                                                                   ", at a state of charge of %g %%", battery->soc);
        bms_raise(delivery, FORBIDDEN, "The link works: look at the battery's alarms and settings.",
                  "The battery allows no %s (%s) %s%s.", way_names[way], how, bms_since(delivery, streak), soc);
    }
}

static void watch_bans(const bms_delivery_t *delivery, battery_t *battery, const bms_pack_t *pack)
{
    for (way_t way = CHARGING; way < WAYS; way++) {
        if (bms_pack_has(pack, current_limits[way])) {
            watch_ban(delivery, battery, way, &battery->no_current[way], battery->limits[way] == 0, "limit 0 A");
        }
        if (bms_pack_has(pack, permissions[way])) {
            bool is_off = bms_pack_value(pack, permissions[way]) == 0;
            if (is_off != battery->is_off[way]) {
                battery->is_off[way] = is_off;
                battery->is_ordered_off[way] = delivery->bus->watch->frames_obeying > 0;
            }
            watch_ban(delivery, battery, way, &battery->no_permission[way], is_off && !battery->is_ordered_off[way],
                      "switched off");
        }
    }
}

static bool is_fresh(const bms_delivery_t *delivery, int64_t time_ns)
{
    double age = bms_seconds_since(delivery, time_ns);
    return age >= 0 && age <= STALE_SECONDS;
}

static void watch_current(const bms_delivery_t *delivery, battery_t *battery, double current)
{
    way_t way = current >= 0 ? CHARGING : DISCHARGING;
    double limit = battery->limits[way];
    double excess = fabs(current) - limit;
    bool is_over = excess > OVERCURRENT_MARGIN_A && excess > OVERCURRENT_MARGIN * limit &&
                   is_fresh(delivery, battery->limits_ns) && is_fresh(delivery, battery->current_ns);
    bms_streak_t *streak = &battery->overcurrent;
    delivery->bus->watch->current = current;
    battery->current_ns = delivery->time_ns;
    bms_observe(delivery, LIMIT_IGNORED, streak, is_over);
    if (bms_has_lasted(delivery, streak, CYCLES, OVERCURRENT_SECONDS) &&
        bms_begin_episode(delivery, LIMIT_IGNORED, streak)) {
        bms_raise(delivery, LIMIT_IGNORED, "Enable BMS control on the inverter, and look for other chargers or loads.",
                  "The %s current is %g A where the battery allows %g A, and too high %s.", way_names[way],
                  fabs(current), limit, bms_since(delivery, streak));
    }
}

static void watch_pack(const bms_delivery_t *delivery, battery_t *battery, const bms_pack_t *pack, uint32_t traits)
{
    take(&battery->voltage, pack, BMS_VOLTAGE);
    take(&battery->soc, pack, BMS_SOC);
    take(&battery->voltage_limit, pack, BMS_LIMIT_CHARGE_VOLTAGE);
    for (way_t way = CHARGING; way < WAYS; way++) {
        take(&battery->limits[way], pack, current_limits[way]);
        battery->limits_ns = bms_pack_has(pack, current_limits[way]) ? delivery->time_ns : battery->limits_ns;
    }
    watch_plausibility(delivery, battery, pack, traits);
    watch_limits(delivery, battery, pack, traits);
    watch_bans(delivery, battery, pack);
    if (bms_pack_has(pack, BMS_CURRENT)) {
        watch_current(delivery, battery, bms_pack_value(pack, BMS_CURRENT));
    }
}

/* An over-current in one direction, while the current flows in the other. */
static bool contradicts(const bms_delivery_t *delivery, const bms_alarm_t *alarm)
{
    const char *text = wmem_ascii_strdown(delivery->pinfo->pool, alarm->text, -1);
    double current = delivery->bus->watch->current;
    if (!strstr(text, "current") || !strstr(text, "charg")) {
        return false;
    }
    return strstr(text, "discharg") ? current > 1 : current < -1;
}

/* Each battery has an episode of its own; it ends when the frames that held the fault no longer do. */
static void watch_alarms(const bms_delivery_t *delivery, battery_t *battery, const bms_message_t *message)
{
    const bms_alarm_t *first = NULL;
    unsigned faults = 0;
    for (const bms_alarm_t *alarm = message->alarms; alarm; alarm = alarm->next) {
        if (alarm->level == BMS_ALARM_FAULT && faults++ == 0) {
            first = alarm;
        }
    }
    if (!first) {
        if (message->command == battery->alarm_command && message->argument == battery->alarm_argument) {
            bms_observe(delivery, ALARM_ACTIVE, &battery->alarm, false);
        }
        return;
    }
    battery->alarm_ns = delivery->time_ns;
    battery->alarm_command = message->command;
    battery->alarm_argument = message->argument;
    bms_observe(delivery, ALARM_ACTIVE, &battery->alarm, true);
    if (!battery->alarm.is_open) {
        wmem_allocator_t *scope = delivery->pinfo->pool;
        bms_begin_episode(delivery, ALARM_ACTIVE, &battery->alarm);
        bms_raise(delivery, ALARM_ACTIVE, "The link works; the inverter may show this as a BMS error.",
                  "%s reports \"%s\"%s%s%s.",
                  message->address == BMS_NONE ? "The battery"
                                               : wmem_strdup_printf(scope, "Battery 0x%02X", message->address),
                  first->text, first->pack ? wmem_strdup_printf(scope, " in pack %u", first->pack) : "",
                  faults > 1 ? wmem_strdup_printf(scope, " and %u more", faults - 1) : "",
                  contradicts(delivery, first) ? ", which contradicts the readings" : "");
    }
}

void bms_watch_batteries(const bms_delivery_t *delivery, const bms_message_t *message)
{
    battery_t *battery = NULL;
    if (message->traits & BMS_TRAIT_HOLDS_ALARMS &&
        (battery = find_battery(delivery, (battery_key_t){.address = message->address}))) {
        watch_alarms(delivery, battery, message);
    }
    for (const bms_pack_t *pack = message->packs; pack; pack = pack->next) {
        const battery_key_t key = {message->address, pack->number, message->traits & BMS_TRAIT_WHOLE_BANK};
        if (pack->present & BMS_WATCHED_READINGS && (battery = find_battery(delivery, key))) {
            /* Some batteries broadcast their alarm frame only while there is an alarm. */
            if (battery->alarm.is_open && message->direction == BMS_UNSOLICITED &&
                bms_seconds_since(delivery, battery->alarm_ns) > STALE_SECONDS) {
                bms_end_episode(delivery, ALARM_ACTIVE, &battery->alarm);
            }
            watch_pack(delivery, battery, pack, message->traits);
        }
    }
}
