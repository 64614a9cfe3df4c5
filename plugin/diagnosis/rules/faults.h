/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The faults that only one protocol's dissector can see, such as a wrong byte order. */
#ifndef BMS_PLUGIN_DIAGNOSIS_RULES_FAULTS_H
#define BMS_PLUGIN_DIAGNOSIS_RULES_FAULTS_H

#include "plugin/diagnosis/findings.h"

void bms_faults_frame(bms_link_t *link, const bms_message_t *message);
void bms_faults_close(bms_link_t *link);

#endif
