/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The notes, and then the findings, worst first. The episodes of one subject are folded into the first. */
#ifndef BMS_PLUGIN_TEXT_FINDINGS_H
#define BMS_PLUGIN_TEXT_FINDINGS_H

#include "plugin/report/text/page.h"

void bms_print_findings(const bms_report_t *report, bms_page_t *page);

#endif
