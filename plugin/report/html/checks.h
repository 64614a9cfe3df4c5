/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The verdict, and the six checks that it rests on. */
#ifndef BMS_PLUGIN_HTML_CHECKS_H
#define BMS_PLUGIN_HTML_CHECKS_H

#include "plugin/report/html/markup.h"

/* With the report's remarks; for OK, with what was shown to work. */
void bms_write_verdict(bms_page_t *page, const bms_report_t *report);

void bms_write_checks(bms_page_t *page, const bms_report_t *report, const bms_report_bus_t *bus);

#endif
