/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/axes.h"

#include <inttypes.h>
#include <math.h>

#include "plugin/report/html/collect.h"

enum {
    MINUTE = 60,
    HOUR = 60 * MINUTE,
    DAY = 24 * HOUR,
    SHORTEST_MS = 2 * BMS_MS_PER_SECOND,
    MAX_X_STEPS = 8, /* a phone has room for half as many labels */
    MAX_Y_STEPS = 4,
};

#define LONGEST_MS (INT64_C(366) * DAY * BMS_MS_PER_SECOND)

/* The smallest of 1, 2, 5, 10, 20 and so on, or of their tenths, that is no less than `least`. */
static double round_step(double least)
{
    double power = pow(10, floor(log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

static bool has_steady_clock(const bms_report_bus_t *bus)
{
    for (const bms_report_battery_t *battery = bus->batteries; battery; battery = battery->next) {
        const bms_plots_t *plots = battery->renderer_data;
        for (unsigned i = 0; plots && i < BMS_PLOT_COUNT * BMS_LINE_COUNT; i++) {
            if (plots->lines[i / BMS_LINE_COUNT][i % BMS_LINE_COUNT].scale != BMS_OVER_TIME) {
                return false;
            }
        }
    }
    return true;
}

static void cover(bms_x_axis_t *axis, int64_t time_ns)
{
    if (time_ns != BMS_UNTIMED) {
        int64_t place = bms_place_of((bms_moment_t){0, time_ns}, BMS_OVER_TIME);
        axis->from = MIN(axis->from, place);
        axis->to = MAX(axis->to, place);
    }
}

/* A bus of noise has findings, and no frames. Returns whether they all have times, in the right order. */
static bool cover_findings(bms_x_axis_t *axis, const bms_report_bus_t *bus, const bms_report_finding_t *finding)
{
    bool is_steady = true;
    for (; finding; finding = finding->next) {
        if (finding->bus == bus) {
            cover(axis, finding->first.time_ns);
            cover(axis, finding->last.time_ns);
            is_steady &=
                finding->first.time_ns != BMS_UNTIMED && finding->last.time_ns >= finding->first.time_ns - BMS_SECOND;
        }
    }
    return is_steady;
}

bms_x_axis_t bms_x_axis(const bms_report_t *report, const bms_report_bus_t *bus, int grain)
{
    bms_x_axis_t axis = {BMS_OVER_TIME, NULL, INT64_MAX, INT64_MIN, grain};
    cover(&axis, bus->earliest_ns);
    cover(&axis, bus->latest_ns);
    bool is_steady = cover_findings(&axis, bus, report->findings);
    is_steady &= cover_findings(&axis, bus, report->notes);
    if (axis.from > axis.to) {
        axis.reason = "The log has no times";
    } else if (!is_steady || !has_steady_clock(bus)) {
        axis.reason = "The times run backwards, or some are missing";
    } else if (axis.to - axis.from > LONGEST_MS) {
        axis.reason = "The clock jumps";
    } else if (axis.to == axis.from && bus->last_packet > bus->first_packet) {
        axis.reason = "All frames have the same time";
    }
    if (axis.reason) {
        axis.scale = BMS_OVER_PACKETS;
        axis.from = MIN(bus->first_packet, bus->last_packet);
        axis.to = MAX(bus->first_packet, bus->last_packet);
    }
    int64_t lack = (axis.reason ? 1 : SHORTEST_MS) - (axis.to - axis.from);
    if (lack > 0) {
        axis.from -= lack / 2;
        axis.to += lack - lack / 2;
    }
    return axis;
}

int bms_x_of(const bms_x_axis_t *axis, int64_t place)
{
    int64_t offset = CLAMP(place, axis->from, axis->to) - axis->from;
    return (int)lround(BMS_CANVAS_WIDTH * (double)offset / (double)(axis->to - axis->from));
}

/* `is_spare`: a phone leaves its label out. */
static void draw_x_tick(bms_page_t *page, const bms_x_axis_t *axis, int64_t place, const char *label, bool is_spare)
{
    const char *x = bms_page_number(page, "%g", 100.0 * bms_x_of(axis, place) / BMS_CANVAS_WIDTH);
    g_string_append_printf(
        page->text, "<line x1=\"%s%%\" x2=\"%s%%\" y2=\"100%%\"/><text x=\"%s%%\" y=\"100%%\" dy=\"18\"%s>%s</text>", x,
        x, x, is_spare ? " class=\"spare\"" : "", label);
}

static void draw_packet_ticks(bms_page_t *page, const bms_x_axis_t *axis)
{
    int64_t span = axis->to - axis->from;
    int64_t step = llround(round_step(MAX(1, (double)span / MAX_X_STEPS)));
    for (int64_t tick = (axis->from + step - 1) / step; tick * step <= axis->to; tick++) {
        draw_x_tick(page, axis, tick * step, wmem_strdup_printf(page->scope, "%" PRId64, tick * step),
                    tick % 2 && span > step * MAX_X_STEPS / 2);
    }
}

static int64_t utc_offset(int64_t seconds)
{
    GDateTime *time = g_date_time_new_from_unix_local(seconds);
    int64_t offset = time ? g_date_time_get_utc_offset(time) / G_TIME_SPAN_SECOND : 0;
    g_clear_pointer(&time, g_date_time_unref);
    return offset;
}

/* `local` counts the seconds since 1970 on the wall clock. Midnight is labelled with its date. */
static const char *clock_label(const bms_page_t *page, int64_t local, int64_t step)
{
    static const char *const months[] = {"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                         "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
    GDateTime *time = g_date_time_new_from_unix_utc(local);
    char *text = local % DAY == 0 && step >= MINUTE ? g_strdup_printf("%s %d", months[g_date_time_get_month(time) - 1],
                                                                      g_date_time_get_day_of_month(time))
                                                    : g_date_time_format(time, step < MINUTE ? "%T" : "%R");
    const char *label = wmem_strdup(page->scope, text);
    g_free(text);
    g_date_time_unref(time);
    return label;
}

static void draw_time_ticks(bms_page_t *page, const bms_x_axis_t *axis)
{
    /* clang-format off */
    static const int steps[] = {
        1, 2, 5, 10, 15, 30,
        MINUTE, 2 * MINUTE, 5 * MINUTE, 10 * MINUTE, 15 * MINUTE, 30 * MINUTE,
        HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR,
        DAY, 2 * DAY, 4 * DAY, 7 * DAY, 14 * DAY, 28 * DAY, 56 * DAY,
    };
    /* clang-format on */
    int64_t span = (axis->to - axis->from) / BMS_MS_PER_SECOND;
    int64_t step = 1;
    for (size_t i = 0; i < array_length(steps) && span > step * MAX_X_STEPS; i++) {
        step = steps[i];
    }
    int64_t start = axis->from / BMS_MS_PER_SECOND;
    int64_t first = (start + utc_offset(start)) / step;
    for (int64_t tick = first; tick <= first + MAX_X_STEPS + 1; tick++) {
        int64_t local = tick * step;
        int64_t place = (local - utc_offset(local - utc_offset(start))) * BMS_MS_PER_SECOND;
        if (place >= axis->from && place <= axis->to) {
            draw_x_tick(page, axis, place, clock_label(page, local, step), tick % 2 && span > step * MAX_X_STEPS / 2);
        }
    }
}

void bms_draw_x_axis(bms_page_t *page, const bms_x_axis_t *axis)
{
    bms_html(page, "<g class=\"x\">");
    if (axis->scale == BMS_OVER_TIME) {
        draw_time_ticks(page, axis);
    } else {
        draw_packet_ticks(page, axis);
    }
    bms_html(page, "</g>\n");
}

bms_y_axis_t bms_y_axis(bms_range_t range)
{
    /* Readings are kept as floats, in which 53.2 is a little more than 53.2. */
    const double slack = 0.005;
    double step = round_step((range.highest - range.lowest) / MAX_Y_STEPS * (1 - slack));
    return (bms_y_axis_t){step, (int)floor(range.lowest / step + slack), (int)ceil(range.highest / step - slack)};
}

int bms_y_of(const bms_y_axis_t *axis, double value)
{
    return (int)lround(BMS_CANVAS_HEIGHT * (axis->top - value / axis->step) / (axis->top - axis->bottom));
}

void bms_draw_y_axis(bms_page_t *page, const bms_y_axis_t *axis)
{
    const char *format = axis->step < 0.009 ? "%.3f" : axis->step < 0.09 ? "%.2f" : axis->step < 0.9 ? "%.1f" : "%.0f";
    bms_html(page, "<g class=\"y\">");
    for (int tick = axis->bottom; tick <= axis->top; tick++) {
        const char *y = bms_page_number(page, "%.3g", 100.0 * (axis->top - tick) / (axis->top - axis->bottom));
        g_string_append_printf(
            page->text, "<line x2=\"100%%\" y1=\"%s%%\" y2=\"%s%%\"%s/><text x=\"-7\" y=\"%s%%\" dy=\"4\">%s</text>", y,
            y, tick == 0 ? " class=\"zero\"" : "", y, bms_page_number(page, format, tick * axis->step));
    }
    bms_html(page, "</g>\n");
}

void bms_begin_canvas(bms_page_t *page)
{
    bms_html(page, "<svg viewBox=\"0 0 %d %d\" preserveAspectRatio=\"none\">", BMS_CANVAS_WIDTH, BMS_CANVAS_HEIGHT);
}

void bms_explain_x_axis(bms_page_t *page, const bms_x_axis_t *axis)
{
    if (axis->reason) {
        bms_html(page, "<p class=\"aside\">%s, so the axis shows packet numbers.</p>\n", axis->reason);
    }
}
