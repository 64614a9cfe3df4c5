/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report as one self-contained page. */
#ifndef BMS_PLUGIN_HTML_HTML_H
#define BMS_PLUGIN_HTML_HTML_H

#include <stdio.h>

#include "plugin/report/html/collect.h"

/* Call bms_report_conclude() first. */
void bms_write_html(const bms_report_t *report, FILE *file);

#endif
