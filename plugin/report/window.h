/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef BMS_PLUGIN_REPORT_WINDOW_H
#define BMS_PLUGIN_REPORT_WINDOW_H

/* Statistics > BMS Report. tshark has no menus, and never calls back. */
void bms_register_window(void);

#endif
