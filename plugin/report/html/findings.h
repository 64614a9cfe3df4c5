/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Findings and notes: in words, and on a timeline. The episodes of one fault go together. */
#ifndef BMS_PLUGIN_HTML_FINDINGS_H
#define BMS_PLUGIN_HTML_FINDINGS_H

#include "plugin/report/html/axes.h"

/* `list` is the report's findings, or its notes. */
void bms_write_findings(bms_page_t *page, const bms_report_finding_t *list);

/* Nothing for a bus without findings or notes. */
void bms_write_timeline(bms_page_t *page, const bms_report_t *report, const bms_report_bus_t *bus,
                        const bms_x_axis_t *axis);

#endif
