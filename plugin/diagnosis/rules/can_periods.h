/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The CAN frames that a host cannot do without must keep coming: frame_missing, and the notes slow and pause. */
#ifndef BMS_PLUGIN_DIAGNOSIS_RULES_CAN_PERIODS_H
#define BMS_PLUGIN_DIAGNOSIS_RULES_CAN_PERIODS_H

#include "dissectors/can/table.h"
#include "plugin/diagnosis/findings.h"

/* Takes a frame that has a protocol or a suspect. `has_host`: an inverter has been heard regularly. */
void bms_can_periods_frame(bms_link_t *link, const bms_frame_t *frame, const bms_can_message_t *row, bool has_host);

/* Whether the protocol has required frames, and some sender has sent each of them. */
bool bms_can_periods_have_all(const bms_link_t *link, const bms_protocol_t *protocol);

/* At the end, for a battery that has sent other frames since `first`, but perhaps no required one at all. */
void bms_can_periods_judge_absence(bms_link_t *link, const bms_protocol_t *protocol, bms_moment_t first);

void bms_can_periods_close(bms_link_t *link);

#endif
