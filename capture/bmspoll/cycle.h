/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Polls a battery that has been found: its identity once, then its values in cycles. */
#ifndef BMS_CAPTURE_BMSPOLL_CYCLE_H
#define BMS_CAPTURE_BMSPOLL_CYCLE_H

#include "capture/bmspoll/search.h"

/* Runs for `cycles`, or if that is 0 for as long as the master does. False if a whole cycle ran and nothing ever
 * answered. */
bool bms_poll_battery(bms_master_t *master, const bms_found_battery_t *battery, int64_t interval_us, int64_t cycles);

#endif
