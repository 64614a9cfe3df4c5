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

/* Adds its protocol and address to the row. */
void bms_put_battery(const bms_report_battery_t *battery, bms_page_t *page);

/* Whether the two are at one address. `other` may be NULL. */
bool bms_is_sibling(const bms_report_battery_t *battery, const bms_report_battery_t *other);

/* Among several at one address: "All packs", "Master", "Pack 2". */
const char *bms_pack_name(const bms_report_battery_t *battery, const bms_page_t *page);

/* All that were ever active. */
void bms_print_alarms(const bms_report_battery_t *battery, bms_page_t *page, int depth, bool says_none);

#endif
