/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The six checks of each bus, the verdict, and the sentences that explain what no finding does. */
#ifndef BMS_PLUGIN_MODEL_VERDICT_H
#define BMS_PLUGIN_MODEL_VERDICT_H

#include "plugin/report/model/model.h"

/* The report's findings and notes are in place. Its remarks go into `scope`. */
void bms_judge_report(bms_report_t *report, wmem_allocator_t *scope);

#endif
