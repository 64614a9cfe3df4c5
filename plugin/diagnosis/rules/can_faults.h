/* SPDX-License-Identifier: GPL-2.0-or-later */
/* can_errors: a CAN bus that fails below the protocol. */
#ifndef BMS_PLUGIN_DIAGNOSIS_RULES_CAN_FAULTS_H
#define BMS_PLUGIN_DIAGNOSIS_RULES_CAN_FAULTS_H

#include "plugin/diagnosis/findings.h"

void bms_can_faults_error(bms_link_t *link, bool is_bus_off);
void bms_can_faults_frame(bms_link_t *link, const bms_frame_t *frame);

#endif
