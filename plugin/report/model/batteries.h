/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The batteries of one bus. A battery is known by the address that it answers from. */
#ifndef BMS_PLUGIN_MODEL_BATTERIES_H
#define BMS_PLUGIN_MODEL_BATTERIES_H

#include "plugin/report/model/model.h"

typedef struct bms_battery_tally bms_battery_tally_t;

bms_battery_tally_t *bms_batteries_new(const bms_report_t *report, bms_report_bus_t *bus);

/* Takes a battery's frame with a good checksum. */
void bms_batteries_add(bms_battery_tally_t *tally, const bms_message_t *message);

/* Decides which entries are batteries of their own. */
void bms_batteries_conclude(bms_report_bus_t *bus, wmem_allocator_t *scope);

#endif
