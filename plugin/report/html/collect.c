/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/collect.h"

#include <math.h>
#include <wsutil/bits_ctz.h>

#include "plugin/diagnosis/possible.h"

typedef struct {
    wmem_allocator_t *scope;
    const bms_report_battery_t *battery;
    const bms_pack_t *pack;
    bms_plots_t *plots;
    bms_moment_t now;
} visit_t;

static const struct {
    bms_reading_t reading;
    bms_plot_t plot;
    bms_plot_line_t line;
    int sign;
} sources[] = {
    {BMS_VOLTAGE, BMS_PLOT_VOLTAGE, BMS_LINE_MAIN, 1},
    {BMS_CURRENT, BMS_PLOT_CURRENT, BMS_LINE_MAIN, 1},
    {BMS_LIMIT_CHARGE_CURRENT, BMS_PLOT_CURRENT, BMS_LINE_UPPER, 1},
    {BMS_LIMIT_DISCHARGE_CURRENT, BMS_PLOT_CURRENT, BMS_LINE_LOWER, -1}, /* it bounds a negative current */
    {BMS_SOC, BMS_PLOT_SOC, BMS_LINE_MAIN, 1},
    {BMS_TEMPERATURE_MAX, BMS_PLOT_TEMPERATURES, BMS_LINE_UPPER, 1},
    {BMS_TEMPERATURE_MIN, BMS_PLOT_TEMPERATURES, BMS_LINE_LOWER, 1},
    {BMS_TEMPERATURE_MOSFET, BMS_PLOT_TEMPERATURES, BMS_LINE_MAIN, 1},
    {BMS_CELL_VOLTAGE_MAX, BMS_PLOT_CELLS, BMS_LINE_UPPER, 1},
    {BMS_CELL_VOLTAGE_MIN, BMS_PLOT_CELLS, BMS_LINE_LOWER, 1},
};

static void add(const visit_t *visit, bms_plot_t plot, bms_plot_line_t line, double value)
{
    bms_series_add(&visit->plots->lines[plot][line], visit->scope, visit->now, value);
}

static bms_range_t possible_range(bms_reading_t reading, const bms_numbered_t *list)
{
    bms_range_t range = {INFINITY, -INFINITY};
    for (uint64_t rest = list->present; rest; rest &= rest - 1) {
        double value = list->values[ws_ctz(rest)];
        if (bms_is_possible(reading, value)) {
            range = (bms_range_t){MIN(range.lowest, value), MAX(range.highest, value)};
        }
    }
    return range;
}

/*
 * Single cells or sensors. A frame may hold only a few, so `known` has the latest of each.
 * Where the battery names its extremes itself, they count only if they go beyond those.
 */
static void add_each(const visit_t *visit, bms_plot_t plot, bms_reading_t each, bms_reading_t lowest,
                     bms_reading_t highest, const bms_numbered_t *known)
{
    const bms_report_battery_t *battery = visit->battery;
    const bms_numbered_t sent = {3, {visit->pack->lowest[each], visit->pack->highest[each]}};
    if (!bms_is_possible(each, sent.values[0]) || !bms_is_possible(each, sent.values[1])) {
        add(visit, plot, BMS_LINE_IMPOSSIBLE, sent.values[bms_is_possible(each, sent.values[0])]);
    }
    bms_range_t range = possible_range(each, known ? known : &sent);
    if (range.lowest > range.highest) {
        return;
    }
    if (!bms_has_last(battery, lowest) || range.lowest < battery->last[lowest].lowest) {
        add(visit, plot, BMS_LINE_LOWER, range.lowest);
    }
    if (!bms_has_last(battery, highest) || range.highest > battery->last[highest].highest) {
        add(visit, plot, BMS_LINE_UPPER, range.highest);
    }
}

void bms_collect_series(const bms_report_bus_t *bus, bms_report_battery_t *battery, const bms_pack_t *pack,
                        const bms_message_t *message, void *user_data _U_)
{
    if (!pack || !(pack->present & BMS_NUMERIC_READINGS)) {
        return;
    }
    if (!battery->renderer_data) {
        battery->renderer_data = wmem_new0(bus->scope, bms_plots_t);
    }
    const visit_t visit = {
        bus->scope, battery, pack, battery->renderer_data, {bms_position_packet(message->position), message->time_ns},
    };
    for (size_t i = 0; i < array_length(sources); i++) {
        if (!bms_pack_has(pack, sources[i].reading)) {
            continue;
        }
        double value = bms_pack_value(pack, sources[i].reading);
        if (bms_is_possible(sources[i].reading, value)) {
            add(&visit, sources[i].plot, sources[i].line, sources[i].sign * value);
        } else {
            add(&visit, sources[i].plot, BMS_LINE_IMPOSSIBLE, value);
        }
    }
    if (bms_pack_has(pack, BMS_CELL_VOLTAGE)) {
        add_each(&visit, BMS_PLOT_CELLS, BMS_CELL_VOLTAGE, BMS_CELL_VOLTAGE_MIN, BMS_CELL_VOLTAGE_MAX,
                 pack->cell_voltages ? &battery->cells : NULL);
    }
    if (bms_pack_has(pack, BMS_TEMPERATURE)) {
        add_each(&visit, BMS_PLOT_TEMPERATURES, BMS_TEMPERATURE, BMS_TEMPERATURE_MIN, BMS_TEMPERATURE_MAX,
                 pack->temperatures ? &battery->temperatures : NULL);
    }
}
