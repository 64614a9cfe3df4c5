/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether the battery lets the inverter work, and whether the inverter obeys. */
#ifndef BMS_PLUGIN_DIAGNOSIS_RULES_PERMISSION_H
#define BMS_PLUGIN_DIAGNOSIS_RULES_PERMISSION_H

#include "plugin/diagnosis/batteries.h"

/* The battery has taken the pack's readings already. */
void bms_permission_pack(bms_link_t *link, bms_battery_t *battery, const bms_pack_t *pack,
                         const bms_message_t *message);

/* Takes a frame that has room for alarms. */
void bms_permission_alarms(bms_link_t *link, bms_battery_t *battery, const bms_message_t *message);

void bms_permission_close(bms_link_t *link, bms_battery_t *battery);

#endif
