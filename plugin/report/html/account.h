/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who speaks on one bus, and what became of each command. */
#ifndef BMS_PLUGIN_HTML_ACCOUNT_H
#define BMS_PLUGIN_HTML_ACCOUNT_H

#include "plugin/report/html/markup.h"

/* Of more than `room` rows, those in trouble are shown first. */
void bms_write_account(bms_page_t *page, const bms_report_bus_t *bus, unsigned room);

#endif
