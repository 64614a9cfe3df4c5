/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/plots.h"

#include <epan/expert.h>
#include <math.h>

#include "dissectors/core/text.h"
#include "plugin/report/html/collect.h"
#include "plugin/report/html/line.h"
#include "plugin/report/html/marks.h"

/* A note may hold throughout a healthy capture, and should not tint all of it. */
#define NOTE_HEIGHT (BMS_CANVAS_HEIGHT / 20)

typedef struct {
    const char *title, *unit;
    double least_span;                      /* so that the last digit's flicker does not fill the plot */
    const char *names[BMS_LINE_IMPOSSIBLE]; /* for the legend */
} layout_t;

static const layout_t layouts[BMS_PLOT_COUNT] = {
    [BMS_PLOT_VOLTAGE] = {"Voltage", "V", 0.2, {NULL, NULL, "voltage"}},
    [BMS_PLOT_CURRENT] = {"Current", "A", 2, {"charge limit", "discharge limit", "current, positive while charging"}},
    [BMS_PLOT_SOC] = {"State of charge", "%", 4, {NULL, NULL, "state of charge"}},
    [BMS_PLOT_TEMPERATURES] = {"Temperatures", "°C", 4, {"highest", "lowest", "MOSFET"}},
    [BMS_PLOT_CELLS] = {"Cells", "V", 0.02, {"highest", "lowest", NULL}},
};

static const char *const line_classes[BMS_LINE_COUNT] = {"upper", "lower", "main", "impossible"};

/* The worst is drawn last. */
static const int severities[] = {PI_NOTE, PI_WARN, PI_ERROR};

typedef struct {
    uint64_t kinds;
    bms_marks_t marks[array_length(severities)];
} overlay_t;

bool bms_concerns(const bms_report_finding_t *finding, const bms_report_bus_t *bus, const bms_report_battery_t *battery)
{
    bool is_at_address = finding->subject.address == BMS_NONE || finding->subject.address == battery->subject.address;
    for (unsigned i = 0; i < battery->alias_count; i++) {
        is_at_address |= finding->subject.address == battery->aliases[i];
    }
    bms_check_t check = bms_kinds[finding->kind].check;
    bool is_of_link = check != BMS_CHECK_VALUES && check != BMS_CHECK_PERMISSION && finding->subject.pack == 0;
    return finding->bus == bus && is_at_address && (is_of_link || finding->subject.pack == battery->subject.pack);
}

static void add_to_overlay(overlay_t *overlay, const bms_report_finding_t *finding, const bms_x_axis_t *x_axis)
{
    overlay->kinds |= UINT64_C(1) << finding->kind;
    for (size_t i = 0; i < array_length(severities); i++) {
        if (bms_kinds[finding->kind].severity == severities[i]) {
            bms_mark(&overlay->marks[i], x_axis, finding);
        }
    }
}

static void write_overlay_legend(bms_page_t *page, const overlay_t *overlay)
{
    if (overlay->kinds == 0) {
        return;
    }
    bms_html(page, "<p class=\"legend\">");
    for (bms_kind_t kind = 0; kind < BMS_KIND_COUNT; kind++) {
        if (overlay->kinds >> kind & 1) {
            bms_html(page, "<span class=\"key mark %s\">%s</span> ", bms_severity_class(bms_kinds[kind].severity),
                     bms_kinds[kind].summary);
        }
    }
    bms_html(page, "</p>\n");
}

static bms_range_t widened(bms_range_t range, const bms_series_t *series)
{
    for (unsigned i = 0; i < series->count; i++) {
        range.lowest = fmin(range.lowest, series->buckets[i].lowest);
        range.highest = fmax(range.highest, series->buckets[i].highest);
    }
    return range;
}

static bms_range_t range_of(const bms_series_t *lines, unsigned count)
{
    bms_range_t range = {INFINITY, -INFINITY};
    for (unsigned i = 0; i < count; i++) {
        range = widened(range, &lines[i]);
    }
    return range;
}

static bms_y_axis_t y_axis_for(bms_plot_t plot, bms_range_t range)
{
    if (plot == BMS_PLOT_CURRENT) {
        range = (bms_range_t){MIN(range.lowest, 0), MAX(range.highest, 0)};
    }
    double span = MAX(range.highest - range.lowest, layouts[plot].least_span);
    double lowest = (range.lowest + range.highest - span) / 2;
    if (plot == BMS_PLOT_SOC) {
        lowest = CLAMP(lowest, 0, 100 - span);
    }
    return bms_y_axis((bms_range_t){lowest, lowest + span});
}

/* "3.3 to 3.4 V" */
static const char *range_text(bms_page_t *page, bms_range_t range, const char *unit)
{
    char lowest[BMS_NUMBER_LENGTH], highest[BMS_NUMBER_LENGTH];
    bms_write_number(lowest, range.lowest);
    bms_write_number(highest, range.highest);
    bool is_one = strcmp(lowest, highest) == 0;
    return wmem_strdup_printf(page->scope, "%s%s%s %s", lowest, is_one ? "" : " to ", is_one ? "" : highest, unit);
}

/* A battery with one sensor has no highest and lowest. */
static bool has_one_sensor(const bms_series_t *lines)
{
    const bms_series_t *upper = &lines[BMS_LINE_UPPER], *lower = &lines[BMS_LINE_LOWER];
    bool is_same = upper->count == lower->count;
    for (unsigned i = 0; is_same && i < upper->count; i++) {
        is_same = upper->buckets[i].lowest == lower->buckets[i].lowest &&
                  upper->buckets[i].highest == lower->buckets[i].highest;
    }
    return is_same;
}

static void write_caption(bms_page_t *page, const layout_t *layout, const bms_series_t *lines, const char *const *names)
{
    bms_html(page, "<figcaption class=\"legend\"><b>%s (%s)</b>", layout->title, layout->unit);
    for (bms_plot_line_t line = 0; line < BMS_LINE_IMPOSSIBLE; line++) {
        if (lines[line].count == 0 || !names[line]) {
            continue;
        }
        const char *range = range_text(page, range_of(&lines[line], 1), layout->unit);
        if (layout->names[BMS_LINE_UPPER]) {
            bms_html(page, " <span class=\"key %s\">%s: %s</span>", line_classes[line], names[line], range);
        } else {
            bms_html(page, " <span>%s</span>", range);
        }
    }
    const bms_series_t *impossible = &lines[BMS_LINE_IMPOSSIBLE];
    if (impossible->count > 0) {
        bms_range_t range = range_of(impossible, 1);
        bms_html(page, " <span class=\"key impossible\">%s, not drawn to scale: %s</span>",
                 bms_counted(page->scope, impossible->readings, "impossible value#"),
                 isfinite(range.highest - range.lowest) ? range_text(page, range, layout->unit) : "no number");
    }
    bms_html(page, "</figcaption>\n");
}

static void write_plot(bms_page_t *page, bms_plot_t plot, const bms_series_t *lines, const bms_x_axis_t *x_axis,
                       const overlay_t *overlay)
{
    const layout_t *layout = &layouts[plot];
    bms_range_t range = range_of(lines, BMS_LINE_IMPOSSIBLE);
    bool has_lines = range.lowest <= range.highest;
    if (!has_lines && lines[BMS_LINE_IMPOSSIBLE].count == 0) {
        return;
    }
    const char *const one_sensor[BMS_LINE_IMPOSSIBLE] = {NULL, "battery", layout->names[BMS_LINE_MAIN]};
    const char *const *names = plot == BMS_PLOT_TEMPERATURES && has_one_sensor(lines) ? one_sensor : layout->names;
    const bms_y_axis_t y_axis = y_axis_for(plot, has_lines ? range : (bms_range_t){0, 0});

    bms_html(page, "<figure>");
    write_caption(page, layout, lines, names);
    bms_html(page, "<svg class=\"%s\" role=\"img\" aria-label=\"%s over %s\">", has_lines ? "plot" : "plot empty",
             layout->title, x_axis->scale == BMS_OVER_TIME ? "time" : "packets");
    bms_draw_x_axis(page, x_axis);
    if (has_lines) {
        bms_draw_y_axis(page, &y_axis);
    }
    bms_begin_canvas(page);
    for (size_t i = 0; i < array_length(severities); i++) {
        bms_draw_marks(page, &overlay->marks[i], x_axis, severities[i],
                       severities[i] == PI_NOTE ? NOTE_HEIGHT : BMS_CANVAS_HEIGHT);
    }
    for (bms_plot_line_t line = 0; line < BMS_LINE_IMPOSSIBLE; line++) {
        if (names[line]) {
            bms_draw_line(page, &lines[line], x_axis, &y_axis, line_classes[line]);
        }
    }
    bms_draw_places(page, &lines[BMS_LINE_IMPOSSIBLE], x_axis, line_classes[BMS_LINE_IMPOSSIBLE]);
    bms_html(page, "</svg></svg></figure>\n");
}

void bms_write_plots(bms_page_t *page, const bms_report_t *report, const bms_report_bus_t *bus,
                     const bms_report_battery_t *battery, const bms_x_axis_t *x_axis)
{
    const bms_plots_t *plots = battery->renderer_data;
    if (!plots) {
        return;
    }
    overlay_t overlay = {0};
    const bms_report_finding_t *const lists[] = {report->findings, report->notes};
    for (size_t i = 0; i < array_length(lists); i++) {
        for (const bms_report_finding_t *finding = lists[i]; finding; finding = finding->next) {
            if (bms_concerns(finding, bus, battery)) {
                add_to_overlay(&overlay, finding, x_axis);
            }
        }
    }
    write_overlay_legend(page, &overlay);
    for (bms_plot_t plot = 0; plot < BMS_PLOT_COUNT; plot++) {
        write_plot(page, plot, plots->lines[plot], x_axis, &overlay);
    }
}
