/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One pack's identity, last readings and limits, and the range of its readings. */
#ifndef BMS_PLUGIN_REPORT_TEXT_READINGS_H
#define BMS_PLUGIN_REPORT_TEXT_READINGS_H

#include "plugin/report/text/page.h"

/* A few rows. */
void bms_print_readings(const bms_report_battery_t *battery, bms_page_t *page, int depth);

/* Adds the last voltage, current, state of charge and cells to the row. */
void bms_put_readings_briefly(const bms_report_battery_t *battery, bms_page_t *page);

/* Adds one last reading; for cells and temperatures, the lowest and the highest. */
void bms_put_last(const bms_report_battery_t *battery, bms_reading_t reading, bms_page_t *page);

#endif
