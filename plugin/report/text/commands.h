/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who speaks what on one bus, and a row for each command. */
#ifndef BMS_PLUGIN_TEXT_COMMANDS_H
#define BMS_PLUGIN_TEXT_COMMANDS_H

#include "plugin/report/text/page.h"

void bms_print_commands(const bms_report_bus_t *bus, bms_page_t *page);

#endif
