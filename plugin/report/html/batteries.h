/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The batteries of one bus. */
#ifndef BMS_PLUGIN_HTML_BATTERIES_H
#define BMS_PLUGIN_HTML_BATTERIES_H

#include "plugin/report/html/axes.h"

/* A table with a row for each, up to `room`. */
void bms_write_last_values(bms_page_t *page, const bms_report_t *report, const bms_report_bus_t *bus, unsigned room);

/* Each with all its readings and its plots. Of more than `room`, those with a finding are shown first. */
void bms_write_batteries(bms_page_t *page, const bms_report_t *report, const bms_report_bus_t *bus,
                         const bms_x_axis_t *axis, unsigned room);

unsigned bms_count_batteries(const bms_report_bus_t *bus);

#endif
