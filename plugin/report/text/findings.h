/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The notes, and then the findings, worst first. The episodes of one subject are folded into the first. */
#ifndef BMS_PLUGIN_TEXT_FINDINGS_H
#define BMS_PLUGIN_TEXT_FINDINGS_H

#include "plugin/report/text/page.h"

void bms_print_findings(const bms_report_t *report, bms_page_t *page);

/* Findings of one kind and subject are episodes of one fault. */
bool bms_is_same_subject(const bms_report_finding_t *one, const bms_report_finding_t *other);

/* "Error", "Warning" or "Note". */
const char *bms_severity_name(bms_kind_t kind);

/* In local time, as tshark's own columns are. With the date, unless it is that of `reference_ns`. */
const char *bms_clock_time(const bms_page_t *page, int64_t time_ns, int64_t reference_ns);

#endif
