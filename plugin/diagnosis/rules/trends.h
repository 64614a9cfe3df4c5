/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How readings move: two interleaved series (two_senders), and the notes soc_jump, frozen and sign_reversed. */
#ifndef BMS_PLUGIN_DIAGNOSIS_RULES_TRENDS_H
#define BMS_PLUGIN_DIAGNOSIS_RULES_TRENDS_H

#include "plugin/diagnosis/batteries.h"

/* The battery has taken the pack's readings already. */
void bms_trends_pack(bms_link_t *link, bms_battery_t *battery, const bms_pack_t *pack, const bms_message_t *message);

#endif
