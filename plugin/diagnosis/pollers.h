/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a host speaks, in words. For Modbus that no map has claimed, its polls give a likeness. */
#ifndef BMS_PLUGIN_DIAGNOSIS_POLLERS_H
#define BMS_PLUGIN_DIAGNOSIS_POLLERS_H

#include "dissectors/modbus/pollers.h"
#include "plugin/diagnosis/account.h"

/* Whose polls a Modbus target gets. Without a name for any other. */
bms_poller_t bms_poller_of(const bms_link_t *link, const bms_target_t *target);

/* Whether the target is asked as a battery would be. */
bool bms_is_asked_as_battery(const bms_link_t *link, const bms_target_t *target);

/* A protocol's name, or "Modbus RTU that looks like ..." */
const char *bms_describe_polls(const bms_link_t *link, const bms_target_t *target);

#endif
