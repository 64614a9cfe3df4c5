/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report for people: one screen for a usual link. */
#ifndef BMS_PLUGIN_TEXT_TEXT_H
#define BMS_PLUGIN_TEXT_TEXT_H

#include "plugin/report/text/page.h"

/* Free it with g_free(). */
char *bms_render_text(const bms_report_t *report);

/* Adds a bus's name, baud rate, frames and duration to the row. */
void bms_put_bus(const bms_report_bus_t *bus, bms_page_t *page);

void bms_print_writes(const bms_report_bus_t *bus, bms_page_t *page);
void bms_print_line_quality(const bms_report_bus_t *bus, bms_page_t *page);

#endif
