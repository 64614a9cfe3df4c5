/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/info/headlines.h"

#include <wsutil/bits_count_ones.h>

#include "dissectors/core/shared_fields.h"

/* A frame with no more readings than this has them all told. */
#define FEW_READINGS 5
#define MINOR_READINGS                                                                                                 \
    (BMS_COUNT_READINGS | 1U << BMS_SOH | 1U << BMS_TEMPERATURE_MOSFET | 1U << BMS_TEMPERATURE_AMBIENT)

typedef struct {
    bms_reading_t reading;
    const char *prefix;
    const char *topic;  /* a title with these words makes the prefix needless */
    const char *suffix; /* of a count, in the plural */
} headline_t;

static const headline_t values[] = {
    {BMS_VOLTAGE, .prefix = ""},
    {BMS_CURRENT, .prefix = ""},
    {BMS_SOC, "SOC ", .topic = "state of charge"},
    {0},
};

static const headline_t others[] = {
    {BMS_CELL_VOLTAGE, "cells ", .topic = "cell"},
    {BMS_CELL_VOLTAGE_MIN, .prefix = "lowest cell "},
    {BMS_CELL_VOLTAGE_MAX, .prefix = "highest cell "},
    {BMS_TEMPERATURE, .prefix = ""},
    {BMS_TEMPERATURE_MIN, .prefix = "coldest "},
    {BMS_TEMPERATURE_MAX, .prefix = "warmest "},
    {BMS_MANUFACTURER, .prefix = ""},
    {BMS_MODEL, .prefix = ""},
    {BMS_FIRMWARE, "firmware ", .topic = "firmware"},
    {BMS_SERIAL_NUMBER, "serial ", .topic = "serial"},
    {BMS_CAPACITY_REMAINING, .prefix = "remaining "},
    {BMS_CAPACITY_FULL, .prefix = "full "},
    {BMS_CAPACITY_DESIGN, .prefix = "design "},
    {BMS_CELL_COUNT, "", .suffix = " cells"},
    {BMS_CYCLES, "", .suffix = " cycles"},
    {BMS_SOH, .prefix = "SOH "},
    {BMS_TEMPERATURE_MOSFET, .prefix = "MOSFET "},
    {BMS_TEMPERATURE_AMBIENT, .prefix = "ambient "},
    {0},
};

typedef struct {
    const char *name;
    bms_reading_t enabled, current, voltage;
    const char *towards;
} flow_t;

static const flow_t flows[] = {
    {"charge", BMS_CHARGE_ENABLED, BMS_LIMIT_CHARGE_CURRENT, BMS_LIMIT_CHARGE_VOLTAGE, " up to "},
    {"discharge", BMS_DISCHARGE_ENABLED, BMS_LIMIT_DISCHARGE_CURRENT, BMS_LIMIT_DISCHARGE_VOLTAGE, " down to "},
};

static void put_quantity(bms_line_t *line, const bms_pack_t *pack, bms_reading_t reading, const char *suffix)
{
    bms_line_put_number(line, pack->lowest[reading]);
    if (pack->highest[reading] != pack->lowest[reading]) {
        bms_line_put(line, " to ");
        bms_line_put_number(line, pack->highest[reading]);
    }
    const unit_name_string *unit = bms_hf[reading]->strings;
    const char *text = suffix ? suffix : unit->singular;
    bms_line_put_sized(line, text, strlen(text) - (suffix && pack->highest[reading] == 1));
}

static void put_readings(bms_line_t *line, const bms_pack_t *pack, const headline_t *headline, uint32_t readings)
{
    for (; readings && headline->reading; headline++) {
        bms_reading_t reading = headline->reading;
        if (!(readings >> reading & 1)) {
            continue;
        }
        readings &= ~(1U << reading);
        bool is_said = headline->topic && !bms_line_has_items(line) && bms_line_title_has(line, headline->topic);
        char *item = bms_line_begin_item(line);
        bms_line_put(line, is_said ? "" : headline->prefix);
        if (reading >= BMS_FIRST_TEXT_READING) {
            bms_line_put(line, bms_pack_text(pack, reading));
        } else {
            put_quantity(line, pack, reading, headline->suffix);
        }
        bms_line_end_item(line, item);
    }
}

static bool is_disabled(const bms_pack_t *pack, const flow_t *flow)
{
    return bms_pack_has(pack, flow->enabled) && bms_pack_value(pack, flow->enabled) == 0;
}

bool bms_is_restricted(const bms_pack_t *pack)
{
    return pack->present & BMS_SWITCH_READINGS && (is_disabled(pack, &flows[0]) || is_disabled(pack, &flows[1]));
}

/* "charge 50 A up to 56 V", "charge at most 50 A", "charge disabled (limit 50 A up to 56 V)" or "charge enabled". */
static void put_flow(bms_line_t *line, const bms_pack_t *pack, const flow_t *flow, uint32_t readings)
{
    bool has_limits = readings & (1U << flow->current | 1U << flow->voltage);
    bool is_off = is_disabled(pack, flow);
    if (!has_limits && !is_off && !(readings >> flow->enabled & 1)) {
        return;
    }
    char *item = bms_line_begin_item(line);
    bms_line_put(line, flow->name);
    if (is_off || !has_limits) {
        bms_line_put(line, !is_off ? " enabled" : has_limits ? " disabled (limit" : " disabled");
    }
    if (bms_pack_has(pack, flow->current)) {
        bms_line_put(line, is_off || bms_pack_has(pack, flow->voltage) ? " " : " at most ");
        put_quantity(line, pack, flow->current, NULL);
    }
    if (bms_pack_has(pack, flow->voltage)) {
        bms_line_put(line, flow->towards);
        put_quantity(line, pack, flow->voltage, NULL);
    }
    if (is_off && has_limits) {
        bms_line_put(line, ")");
    }
    bms_line_end_item(line, item);
}

static uint32_t choose(uint32_t present)
{
    if (present & BMS_VITAL_READINGS && ws_count_ones(present) > FEW_READINGS) {
        return present & BMS_VITAL_READINGS;
    }
    if (present & ~BMS_COUNT_READINGS) {
        present &= ~(1U << BMS_CELL_COUNT);
    }
    return present & MINOR_READINGS && ws_count_ones(present) > FEW_READINGS ? present & ~MINOR_READINGS : present;
}

void bms_put_headlines(bms_line_t *line, const bms_pack_t *pack, uint32_t more)
{
    uint32_t readings = choose(pack->present) | (pack->present & more);
    bool is_restricted = bms_is_restricted(pack);
    if (!is_restricted) {
        put_readings(line, pack, values, readings & BMS_VALUE_READINGS);
    }
    if (is_restricted || readings & BMS_PERMISSION_READINGS) {
        put_flow(line, pack, &flows[0], readings);
        put_flow(line, pack, &flows[1], readings);
    }
    if (is_restricted) {
        put_readings(line, pack, values, readings & BMS_VALUE_READINGS);
    }
    put_readings(line, pack, others, readings & ~(BMS_VALUE_READINGS | BMS_PERMISSION_READINGS));
}
