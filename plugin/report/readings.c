/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/readings.h"

#include "dissectors/core/shared_fields.h"
#include "dissectors/core/text.h"

enum {
    TEXT_COUNT = BMS_READING_COUNT - BMS_FIRST_TEXT_READING,
    TEXT_SIZE = 64,
};

typedef struct {
    bool is_known;
    double lowest, highest;
} spread_t;

struct bms_readings {
    spread_t last[BMS_FIRST_TEXT_READING];
    spread_t ever[BMS_FIRST_TEXT_READING];
    char texts[TEXT_COUNT][TEXT_SIZE];
};

typedef struct {
    bms_reading_t reading;
    const char *prefix;
} caption_t;

bms_readings_t *bms_readings_new(wmem_allocator_t *scope)
{
    return wmem_new0(scope, bms_readings_t);
}

static spread_t joined(spread_t left, spread_t right)
{
    if (!left.is_known || !right.is_known) {
        return left.is_known ? left : right;
    }
    return (spread_t){true, MIN(left.lowest, right.lowest), MAX(left.highest, right.highest)};
}

void bms_readings_add(bms_readings_t *readings, const bms_pack_t *pack)
{
    for (bms_reading_t reading = BMS_VOLTAGE; reading < BMS_FIRST_TEXT_READING; reading++) {
        if (bms_pack_has(pack, reading)) {
            readings->last[reading] = (spread_t){true, pack->lowest[reading], pack->highest[reading]};
            readings->ever[reading] = joined(readings->ever[reading], readings->last[reading]);
        }
    }
    /* Some protocols send a few cells a frame, and those say nothing of the pack's lowest and highest. */
    const spread_t *cell_count = &readings->last[BMS_CELL_COUNT];
    if (pack->cells > 0 && (!cell_count->is_known || pack->cells < cell_count->highest)) {
        readings->last[BMS_CELL_VOLTAGE].is_known = false;
    }
    for (bms_reading_t reading = BMS_FIRST_TEXT_READING; reading < BMS_READING_COUNT; reading++) {
        char *text = readings->texts[reading - BMS_FIRST_TEXT_READING];
        if (bms_pack_has(pack, reading) && g_strlcpy(text, bms_pack_text(pack, reading), TEXT_SIZE) >= TEXT_SIZE) {
            g_strlcpy(text + TEXT_SIZE - sizeof "...", "...", sizeof "...");
        }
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

void bms_readings_put_briefly(const bms_readings_t *readings, bms_page_t *page)
{
    put_ranges(page, readings->last, vital);
    const char *count = bms_page_counted(page, (uint64_t)readings->last[BMS_CELL_COUNT].highest, "cell# at ");
    family_t counted_cells = cells;
    counted_cells.prefix = readings->last[BMS_CELL_COUNT].is_known ? count : cells.prefix;
    put_last_of(page, readings->last, &counted_cells);
}

static void put_identity(const bms_readings_t *readings, bms_page_t *page)
{
    static const caption_t captions[] = {
        {BMS_MANUFACTURER, ""}, {BMS_MODEL, ""}, {BMS_FIRMWARE, "firmware "}, {BMS_SERIAL_NUMBER, "serial "}};
    for (size_t i = 0; i < array_length(captions); i++) {
        const char *text = readings->texts[captions[i].reading - BMS_FIRST_TEXT_READING];
        if (*text) {
            bms_page_item(page, "%s%s", captions[i].prefix, text);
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
        bms_page_item(page, "%s", bms_page_counted(page, (uint64_t)last[BMS_CYCLES].highest, "cycle#"));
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

void bms_readings_print(const bms_readings_t *readings, bms_page_t *page, int depth)
{
    static const caption_t other_sensors[] = {
        {BMS_TEMPERATURE_MOSFET, "MOSFET "}, {BMS_TEMPERATURE_AMBIENT, "ambient "}, {0, NULL}};
    const spread_t *last = readings->last;
    put_identity(readings, page);
    bms_page_print(page, depth, "Identity");

    put_capacity(last, page);
    bms_page_print(page, depth, "Capacity");

    bms_readings_put_briefly(readings, page);
    put_last_of(page, last, &temperatures);
    put_ranges(page, last, other_sensors);
    bms_page_print(page, depth, "Last");

    put_ranges(page, readings->ever, vital);
    put_range_of(page, readings->ever, &cells);
    put_range_of(page, readings->ever, &temperatures);
    bms_page_print(page, depth, "Range");

    put_limits(last, page, "charge", BMS_LIMIT_CHARGE_VOLTAGE, BMS_LIMIT_CHARGE_CURRENT, BMS_CHARGE_ENABLED);
    put_limits(last, page, "discharge", BMS_LIMIT_DISCHARGE_VOLTAGE, BMS_LIMIT_DISCHARGE_CURRENT,
               BMS_DISCHARGE_ENABLED);
    bms_page_print(page, depth, "Limits");
}
