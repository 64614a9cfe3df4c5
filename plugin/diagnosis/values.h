/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether readings are possible, and agree with each other. */
#ifndef BMS_PLUGIN_DIAGNOSIS_VALUES_H
#define BMS_PLUGIN_DIAGNOSIS_VALUES_H

#include "plugin/diagnosis/batteries.h"

/* The battery has taken the pack's readings already. */
void bms_values_pack(bms_link_t *link, bms_battery_t *battery, const bms_pack_t *pack, const bms_message_t *message);
void bms_values_close(bms_link_t *link, bms_battery_t *battery);

#endif
