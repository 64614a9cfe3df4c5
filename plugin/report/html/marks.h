/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Findings as bands across a timeline or a plot. */
#ifndef BMS_PLUGIN_HTML_MARKS_H
#define BMS_PLUGIN_HTML_MARKS_H

#include "plugin/report/html/axes.h"

/* The parts of the axis that episodes cover, however many there are. Starts zeroed. */
typedef struct {
    bool is_covered[BMS_CANVAS_WIDTH + 1];
} bms_marks_t;

void bms_mark(bms_marks_t *marks, const bms_x_axis_t *axis, const bms_report_finding_t *finding);

/* On a canvas, `height` units down from its top. */
void bms_draw_marks(bms_page_t *page, const bms_marks_t *marks, const bms_x_axis_t *axis, int severity, int height);

#endif
