/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a battery can measure at all. The report keeps other values out of its ranges. */
#ifndef BMS_PLUGIN_DIAGNOSIS_POSSIBLE_H
#define BMS_PLUGIN_DIAGNOSIS_POSSIBLE_H

#include "dissectors/core/message.h"

static inline bool bms_is_possible(bms_reading_t reading, double value)
{
    static const struct {
        double lowest, highest;
    } ranges[BMS_FIRST_TEXT_READING] = {
        [BMS_VOLTAGE] = {0.5, 1600},
        [BMS_CURRENT] = {-10000, 10000},
        [BMS_SOC] = {0, 100},
        /* A new pack may hold more than its nameplate says. */
        [BMS_SOH] = {0, 150},
        [BMS_CAPACITY_REMAINING] = {-100, 100000},
        [BMS_CAPACITY_FULL] = {0, 100000},
        [BMS_CAPACITY_DESIGN] = {0, 100000},
        /* A cell at 0 V is dead or has lost its wire, and is no error of scale. */
        [BMS_CELL_VOLTAGE] = {0, 5.5},
        [BMS_CELL_VOLTAGE_MAX] = {0, 5.5},
        [BMS_CELL_VOLTAGE_MIN] = {0, 5.5},
        [BMS_TEMPERATURE] = {-60, 150},
        [BMS_TEMPERATURE_MAX] = {-60, 150},
        [BMS_TEMPERATURE_MIN] = {-60, 150},
        [BMS_TEMPERATURE_MOSFET] = {-60, 150},
        [BMS_TEMPERATURE_AMBIENT] = {-60, 150},
        [BMS_LIMIT_CHARGE_VOLTAGE] = {0, 1600},
        [BMS_LIMIT_DISCHARGE_VOLTAGE] = {0, 1600},
        [BMS_LIMIT_CHARGE_CURRENT] = {0, 10000},
        [BMS_LIMIT_DISCHARGE_CURRENT] = {0, 10000},
    };
    return ranges[reading].highest == 0 || (value >= ranges[reading].lowest && value <= ranges[reading].highest);
}

#endif
