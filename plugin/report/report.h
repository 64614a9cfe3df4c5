/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef BMS_PLUGIN_REPORT_REPORT_H
#define BMS_PLUGIN_REPORT_REPORT_H

#include "plugin/report/tally.h"

/* To standard output. `filter` may be NULL. */
void bms_print_report(const bms_tally_t *tally, const char *filter);

#endif
