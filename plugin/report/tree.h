/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef BMS_PLUGIN_REPORT_TREE_H
#define BMS_PLUGIN_REPORT_TREE_H

/* -z bms,tree, and its entry in the Statistics menu. */
void bms_register_tree(void);

#endif
