/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The account of one bus: a row for each address and command. */
#ifndef BMS_PLUGIN_MODEL_COMMANDS_H
#define BMS_PLUGIN_MODEL_COMMANDS_H

#include "plugin/report/model/model.h"

typedef struct bms_command_tally bms_command_tally_t;

bms_command_tally_t *bms_commands_new(wmem_allocator_t *scope, bms_report_bus_t *bus);
void bms_commands_add(bms_command_tally_t *tally, const bms_message_t *message);

/* Takes in the outcomes of the latest requests. With `lets_go`, it then points to nothing of the capture's. */
void bms_commands_settle(bms_command_tally_t *tally, bool lets_go);

#endif
