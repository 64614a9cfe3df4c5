/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef BMS_PLUGIN_REPORT_LISTENERS_H
#define BMS_PLUGIN_REPORT_LISTENERS_H

/* The listeners to the tap: all that -z offers. */
void bms_register_listeners(void);

#endif
