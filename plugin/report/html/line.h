/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A series as a path. */
#ifndef BMS_PLUGIN_HTML_LINE_H
#define BMS_PLUGIN_HTML_LINE_H

#include "plugin/report/html/axes.h"

/* On a canvas: the outline of its buckets' extremes, broken at each gap. `style` is its class. */
void bms_draw_line(bms_page_t *page, const bms_series_t *series, const bms_x_axis_t *x_axis, const bms_y_axis_t *y_axis,
                   const char *style);

/* On a canvas: a dot on the upper edge wherever the series has a reading. */
void bms_draw_places(bms_page_t *page, const bms_series_t *series, const bms_x_axis_t *x_axis, const char *style);

#endif
