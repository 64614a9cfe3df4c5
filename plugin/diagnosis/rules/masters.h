/* SPDX-License-Identifier: GPL-2.0-or-later */
/* two_masters: two devices poll one bus. */
#ifndef BMS_PLUGIN_DIAGNOSIS_RULES_MASTERS_H
#define BMS_PLUGIN_DIAGNOSIS_RULES_MASTERS_H

#include "plugin/diagnosis/findings.h"

/* `interrupts`: another frame broke off before this one. */
void bms_masters_frame(bms_link_t *link, const bms_message_t *message, bool interrupts);

#endif
