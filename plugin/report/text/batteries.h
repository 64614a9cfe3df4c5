/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The batteries of one bus: the first few in full, some more on a line each. */
#ifndef BMS_PLUGIN_TEXT_BATTERIES_H
#define BMS_PLUGIN_TEXT_BATTERIES_H

#include "plugin/report/text/page.h"

/* How many more packs the report has room for, on all buses together. */
typedef struct {
    unsigned in_full;
    unsigned briefly;
} bms_room_t;

void bms_print_batteries(const bms_report_bus_t *bus, bms_page_t *page, bms_room_t *room);

#endif
