/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef BMS_PLUGIN_REPORT_STATISTICS_H
#define BMS_PLUGIN_REPORT_STATISTICS_H

/* The listeners to the tap: -z bms,report and -z bms,tree. */
void bms_register_statistics(void);

#endif
