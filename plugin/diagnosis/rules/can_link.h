/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The handshake on CAN: whether a battery is there when the inverter calls, and in the same protocol. */
#ifndef BMS_PLUGIN_DIAGNOSIS_RULES_CAN_LINK_H
#define BMS_PLUGIN_DIAGNOSIS_RULES_CAN_LINK_H

#include "plugin/diagnosis/findings.h"

/* Takes every frame with an identifier that some protocol has, claimed or not. */
void bms_can_link_frame(bms_link_t *link, const bms_frame_t *frame);
void bms_can_link_close(bms_link_t *link);

#endif
