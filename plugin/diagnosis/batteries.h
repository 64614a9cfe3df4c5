/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The latest readings of each battery on a link, for the rules on values and on permission. */
#ifndef BMS_PLUGIN_DIAGNOSIS_BATTERIES_H
#define BMS_PLUGIN_DIAGNOSIS_BATTERIES_H

#include "plugin/diagnosis/findings.h"

typedef enum {
    BMS_CHARGING,
    BMS_DISCHARGING,
    BMS_WAYS,
} bms_way_t;

/* A master's figures for its whole bank are kept apart from those of its own pack, so that no rule mixes them. */
typedef struct bms_battery {
    struct bms_battery *next;
    bms_subject_t subject;
    bool is_bank;
    int64_t first_ns;
    /* NAN until known. They differ only for cells and temperatures. */
    double lowest[BMS_FIRST_TEXT_READING], highest[BMS_FIRST_TEXT_READING];

    /* For the rules. */
    struct bms_value_state *values;
    struct bms_trend_state *trends;
    struct bms_permission_state *permission;
} bms_battery_t;

/* NULL if there are too many to follow. */
bms_battery_t *bms_find_battery(bms_link_t *link, const bms_message_t *message, unsigned pack, bool is_bank);

void bms_take_readings(bms_battery_t *battery, const bms_pack_t *pack);

static inline double bms_latest(const bms_battery_t *battery, bms_reading_t reading)
{
    return battery->highest[reading];
}

#define BMS_START_UP_SECONDS 5

/* In its first seconds, a battery may have measured nothing yet, and allow nothing. */
static inline bool bms_is_starting(const bms_link_t *link, const bms_battery_t *battery)
{
    double age = bms_seconds_since(link, battery->first_ns);
    return age >= 0 && age <= BMS_START_UP_SECONDS && !bms_is_closing(link);
}

/* In per cent: as sent, or from the capacities, or else as its address has sent for the bank. NAN if unknown. */
double bms_estimate_soc(const bms_link_t *link, const bms_battery_t *battery);

#endif
