/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether readings are possible, and agree with each other. */
#ifndef BMS_PLUGIN_DIAGNOSIS_RULES_VALUES_H
#define BMS_PLUGIN_DIAGNOSIS_RULES_VALUES_H

#include "plugin/diagnosis/batteries.h"

/* The battery has taken the pack's readings already. */
void bms_values_pack(bms_link_t *link, bms_battery_t *battery, const bms_pack_t *pack, const bms_message_t *message);
/* A value that cannot be, whether or not a pack holds it. */
void bms_values_impossible(bms_link_t *link, bms_battery_t *battery, bms_reading_t reading, double value);

void bms_values_close(bms_link_t *link, bms_battery_t *battery);

#endif
