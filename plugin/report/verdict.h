/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report's last line, and the reasons for it that no finding gives. */
#ifndef BMS_PLUGIN_REPORT_VERDICT_H
#define BMS_PLUGIN_REPORT_VERDICT_H

#include "plugin/report/tally.h"

/* The one that weighs most comes first, and decides for the whole capture. */
typedef enum {
    BMS_BUS_FAULTY,
    BMS_BUS_UNJUDGED,
    BMS_BUS_HEALTHY,
    BMS_BUS_WITHOUT_BMS,
    BMS_BUS_STATE_COUNT,
} bms_bus_state_t;

bms_bus_state_t bms_judge_bus(const bms_bus_tally_t *bus);
void bms_print_verdict(const bms_tally_t *tally, bms_page_t *page, bool is_filtered);

#endif
