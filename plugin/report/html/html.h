/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report as one self-contained page. */
#ifndef BMS_PLUGIN_HTML_HTML_H
#define BMS_PLUGIN_HTML_HTML_H

#include <stdio.h>

#include "plugin/report/model/model.h"

/* Give it to bms_report_new(), or the page has no plots. It takes each battery's `renderer_data`, and no `user_data`.
 */
void bms_collect_series(const bms_report_bus_t *bus, bms_report_battery_t *battery, const bms_pack_t *pack,
                        const bms_message_t *message, void *user_data);

/* Call bms_report_conclude() first. */
void bms_write_html(const bms_report_t *report, FILE *file);

#endif
