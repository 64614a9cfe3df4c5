/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report for people: one screen for a usual link. */
#ifndef BMS_PLUGIN_TEXT_TEXT_H
#define BMS_PLUGIN_TEXT_TEXT_H

#include "plugin/report/model/model.h"

/* Free it with g_free(). */
char *bms_render_text(const bms_report_t *report);

#endif
