/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/marks.h"

void bms_mark(bms_marks_t *marks, const bms_x_axis_t *axis, const bms_report_finding_t *finding)
{
    int first = bms_x_of(axis, bms_place_of(finding->first, axis->scale));
    bool has_ended = finding->has_recovered || bms_is_note(finding->kind);
    int last = has_ended ? bms_x_of(axis, bms_place_of(finding->last, axis->scale)) : BMS_CANVAS_WIDTH;
    for (int x = MIN(first, last); x <= MAX(first, last); x++) {
        marks->is_covered[x] = true;
    }
}

void bms_draw_marks(bms_page_t *page, const bms_marks_t *marks, const bms_x_axis_t *axis, int severity, int height)
{
    if (!memchr(marks->is_covered, true, sizeof marks->is_covered)) {
        return;
    }
    bms_html(page, "<path class=\"mark %s\" d=\"", bms_severity_class(severity));
    for (int start = 0; start <= BMS_CANVAS_WIDTH; start++) {
        if (!marks->is_covered[start]) {
            continue;
        }
        int end = start;
        for (int x = start; x <= MIN(end + axis->grain, BMS_CANVAS_WIDTH); x++) {
            end = marks->is_covered[x] ? x : end;
        }
        g_string_append_printf(page->text, "M%d 0H%dV%dH%dz", start, end, height, start);
        start = end;
    }
    bms_html(page, "\"/>\n");
}
