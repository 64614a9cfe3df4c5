/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One battery's plots. */
#ifndef BMS_PLUGIN_HTML_PLOTS_H
#define BMS_PLUGIN_HTML_PLOTS_H

#include "plugin/report/html/axes.h"

/* Whether a finding or note is about this battery, or about the link to it. */
bool bms_concerns(const bms_report_finding_t *finding, const bms_report_bus_t *bus,
                  const bms_report_battery_t *battery);

void bms_write_plots(bms_page_t *page, const bms_report_t *report, const bms_report_bus_t *bus,
                     const bms_report_battery_t *battery, const bms_x_axis_t *x_axis);

#endif
