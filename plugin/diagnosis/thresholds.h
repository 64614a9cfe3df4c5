/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The thresholds that users may want otherwise. They are preferences of the protocol "BMS findings". */
#ifndef BMS_PLUGIN_DIAGNOSIS_THRESHOLDS_H
#define BMS_PLUGIN_DIAGNOSIS_THRESHOLDS_H

#include "dissectors/core/compat.h"

typedef struct {
    unsigned loss_percent;
    unsigned slow_ms;
    unsigned silence_seconds;
    unsigned cell_spread_mv;
} bms_thresholds_t;

extern bms_thresholds_t bms_thresholds;

void bms_register_thresholds(module_t *module);

#endif
