/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/text/readings.h"

#include <wsutil/bits_count_ones.h>

#include "dissectors/core/shared_fields.h"
#include "dissectors/core/text.h"
#include "plugin/diagnosis/possible.h"

#define LONGEST_TEXT 64

typedef struct {
    bool is_known;
    double lowest, highest;
} spread_t;

typedef struct {
    bms_reading_t reading;
    const char *prefix;
} caption_t;

static spread_t joined(spread_t left, spread_t right)
{
    if (!left.is_known || !right.is_known) {
        return left.is_known ? left : right;
    }
    return (spread_t){true, MIN(left.lowest, right.lowest), MAX(left.highest, right.highest)};
}

static void take_spreads(spread_t *spreads, const bms_range_t *ranges, uint32_t known)
{
    for (bms_reading_t reading = 0; reading < BMS_FIRST_TEXT_READING; reading++) {
        spreads[reading] = (spread_t){known >> reading & 1, ranges[reading].lowest, ranges[reading].highest};
    }
}

static void put_range(bms_page_t *page, const char *prefix, spread_t range, bms_reading_t reading)
{
    if (!range.is_known) {
        return;
    }
    char number[BMS_NUMBER_LENGTH];
    bms_write_number(number, range.lowest);
    bms_page_item(page, "%s%s", prefix, number);
    if (range.highest != range.lowest) {
        bms_write_number(number, range.highest);
        bms_page_append(page, " to %s", number);
    }
    const unit_name_string *unit = bms_hf[reading]->strings;
    bms_page_append(page, "%s", unit ? unit->singular : "");
    if (!bms_is_possible(reading, range.lowest) || !bms_is_possible(reading, range.highest)) {
        bms_page_append(page, " (impossible)");
    }
}

static void put_ranges(bms_page_t *page, const spread_t *ranges, const caption_t *caption)
{
    for (; caption->reading; caption++) {
        put_range(page, caption->prefix, ranges[caption->reading], caption->reading);
    }
}

/* Cells, or temperatures: a battery sends each of them, or their extremes, or both. */
typedef struct {
    bms_reading_t each, lowest, highest;
    const char *prefix, *lowest_prefix, *highest_prefix;
} family_t;

static const family_t cells = {
    BMS_CELL_VOLTAGE, BMS_CELL_VOLTAGE_MIN, BMS_CELL_VOLTAGE_MAX, "cells ", "lowest cell ", "highest cell ",
};
static const family_t temperatures = {
    BMS_TEMPERATURE, BMS_TEMPERATURE_MIN, BMS_TEMPERATURE_MAX, "", "coldest ", "warmest ",
};

static void put_last_of(bms_page_t *page, const spread_t *last, const family_t *family)
{
    if (last[family->lowest].is_known && last[family->highest].is_known) {
        put_range(page, family->prefix, joined(last[family->lowest], last[family->highest]), family->each);
    } else if (last[family->each].is_known) {
        put_range(page, family->prefix, last[family->each], family->each);
    } else {
        put_range(page, family->lowest_prefix, last[family->lowest], family->each);
        put_range(page, family->highest_prefix, last[family->highest], family->each);
    }
}

static void put_range_of(bms_page_t *page, const spread_t *ever, const family_t *family)
{
    spread_t extremes = joined(ever[family->lowest], ever[family->highest]);
    put_range(page, family->prefix, joined(ever[family->each], extremes), family->each);
}

static const caption_t vital[] = {{BMS_VOLTAGE, ""}, {BMS_CURRENT, ""}, {BMS_SOC, "SOC "}, {0, NULL}};

static void put_last_cells(const bms_report_battery_t *battery, const spread_t *last, bms_page_t *page)
{
    /* A few cells say nothing of the pack's lowest and highest. */
    uint64_t heard = (uint64_t)ws_count_ones(battery->cells.present);
    uint64_t count = last[BMS_CELL_COUNT].is_known ? (uint64_t)last[BMS_CELL_COUNT].highest : heard;
    family_t counted = cells;
    if (heard > 0 && heard < count && !(last[cells.lowest].is_known && last[cells.highest].is_known)) {
        counted.prefix =
            wmem_strdup_printf(page->scope, "%u of %s", (unsigned)heard, bms_counted(page->scope, count, "cell# at "));
    } else if (count > 0) {
        counted.prefix = bms_counted(page->scope, count, "cell# at ");
    }
    put_last_of(page, last, &counted);
}

void bms_put_readings_briefly(const bms_report_battery_t *battery, bms_page_t *page)
{
    spread_t last[BMS_FIRST_TEXT_READING];
    take_spreads(last, battery->last, battery->has_last);
    put_ranges(page, last, vital);
    put_last_cells(battery, last, page);
}

void bms_put_last(const bms_report_battery_t *battery, bms_reading_t reading, bms_page_t *page)
{
    spread_t last[BMS_FIRST_TEXT_READING];
    take_spreads(last, battery->last, battery->has_last);
    if (reading == BMS_CELL_VOLTAGE) {
        put_last_cells(battery, last, page);
    } else if (reading == BMS_TEMPERATURE) {
        put_last_of(page, last, &temperatures);
    } else {
        put_range(page, "", last[reading], reading);
    }
}

static void put_identity(const bms_report_battery_t *battery, bms_page_t *page)
{
    static const caption_t captions[] = {
        {BMS_MANUFACTURER, ""}, {BMS_MODEL, ""}, {BMS_FIRMWARE, "firmware "}, {BMS_SERIAL_NUMBER, "serial "}};
    for (size_t i = 0; i < array_length(captions); i++) {
        const char *text = bms_battery_text(battery, captions[i].reading);
        if (text) {
            bms_page_item(page, "%s%.*s%s", captions[i].prefix, LONGEST_TEXT, text,
                          strlen(text) > LONGEST_TEXT ? "..." : "");
        }
    }
}

static void put_capacity(const spread_t *last, bms_page_t *page)
{
    static const caption_t captions[] = {
        {BMS_CAPACITY_REMAINING, "remaining "},
        {BMS_CAPACITY_FULL, "full "},
        {BMS_CAPACITY_DESIGN, "design "},
        {BMS_SOH, "SOH "},
        {0, NULL},
    };
    put_ranges(page, last, captions);
    if (last[BMS_CYCLES].is_known) {
        bms_page_item(page, "%s", bms_counted(page->scope, (uint64_t)last[BMS_CYCLES].highest, "cycle#"));
    }
}

static void put_limits(const spread_t *last, bms_page_t *page, const char *way, bms_reading_t voltage,
                       bms_reading_t current, bms_reading_t permission)
{
    if (!last[voltage].is_known && !last[current].is_known && !last[permission].is_known) {
        return;
    }
    bms_page_group(page);
    bms_page_item(page, "%s", way);
    page->separator = " ";
    if (last[permission].is_known) {
        bms_page_item(page, "%s", last[permission].highest != 0 ? "enabled" : "DISABLED");
    }
    put_range(page, "to ", last[voltage], voltage);
    put_range(page, "at most ", last[current], current);
}

void bms_print_readings(const bms_report_battery_t *battery, bms_page_t *page, int depth)
{
    static const caption_t other_sensors[] = {
        {BMS_TEMPERATURE_MOSFET, "MOSFET "}, {BMS_TEMPERATURE_AMBIENT, "ambient "}, {0, NULL}};
    spread_t last[BMS_FIRST_TEXT_READING], ever[BMS_FIRST_TEXT_READING];
    take_spreads(last, battery->last, battery->has_last);
    take_spreads(ever, battery->range, battery->has_range);
    put_identity(battery, page);
    bms_page_print(page, depth, "Identity");

    put_capacity(last, page);
    bms_page_print(page, depth, "Capacity");

    bms_put_readings_briefly(battery, page);
    put_last_of(page, last, &temperatures);
    put_ranges(page, last, other_sensors);
    bms_page_print(page, depth, "Last");

    put_ranges(page, ever, vital);
    put_range_of(page, ever, &cells);
    put_range_of(page, ever, &temperatures);
    bms_page_print(page, depth, "Range");

    put_limits(last, page, "charge", BMS_LIMIT_CHARGE_VOLTAGE, BMS_LIMIT_CHARGE_CURRENT, BMS_CHARGE_ENABLED);
    put_limits(last, page, "discharge", BMS_LIMIT_DISCHARGE_VOLTAGE, BMS_LIMIT_DISCHARGE_CURRENT,
               BMS_DISCHARGE_ENABLED);
    bms_page_print(page, depth, "Limits");
}
