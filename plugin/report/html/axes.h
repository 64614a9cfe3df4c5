/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A plot's axes. Their labels are placed in percent, outside the drawing that stretches to the page's width,
 * so that they keep their size on a phone.
 */
#ifndef BMS_PLUGIN_HTML_AXES_H
#define BMS_PLUGIN_HTML_AXES_H

#include "plugin/report/html/markup.h"
#include "plugin/report/html/series.h"

/* Of the drawing, in its own units. */
enum {
    BMS_CANVAS_WIDTH = 1000,
    BMS_CANVAS_HEIGHT = 400,
};

/* Shared by the timeline and all plots of a bus. */
typedef struct {
    bms_scale_t scale;
    const char *reason; /* why it runs over packets, as in "The log has no times" */
    int64_t from, to;
    int grain; /* what lies closer together than this many units is drawn as one */
} bms_x_axis_t;

typedef struct {
    double step;
    int bottom, top; /* in steps */
} bms_y_axis_t;

bms_x_axis_t bms_x_axis(const bms_report_t *report, const bms_report_bus_t *bus, int grain);
int bms_x_of(const bms_x_axis_t *axis, int64_t place);
void bms_draw_x_axis(bms_page_t *page, const bms_x_axis_t *axis);

/* A sentence, if it runs over packets. */
void bms_explain_x_axis(bms_page_t *page, const bms_x_axis_t *axis);

/* From a round value to a round value. `range` is not empty. */
bms_y_axis_t bms_y_axis(bms_range_t range);
int bms_y_of(const bms_y_axis_t *axis, double value);
void bms_draw_y_axis(bms_page_t *page, const bms_y_axis_t *axis);

/* Begins the <svg> in which the units of bms_x_of() and bms_y_of() hold. */
void bms_begin_canvas(bms_page_t *page);

#endif
