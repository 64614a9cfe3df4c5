/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Answers that are of no use to the host, and commands that get none while others do. */
#ifndef BMS_PLUGIN_DIAGNOSIS_RULES_COMMANDS_H
#define BMS_PLUGIN_DIAGNOSIS_RULES_COMMANDS_H

#include "plugin/diagnosis/account.h"

void bms_commands_exchange(bms_link_t *link, const bms_exchange_t *exchange);

/* Takes a battery's good frame that answers no request in the capture. */
void bms_commands_unpaired(bms_link_t *link, const bms_message_t *message);

void bms_commands_close(bms_link_t *link);

#endif
