/* SPDX-License-Identifier: GPL-2.0-or-later */
/* bmspoll's only access to time. The tests link their own in its place, and so run a whole search in an instant. */
#ifndef BMS_CAPTURE_BMSPOLL_TIMING_H
#define BMS_CAPTURE_BMSPOLL_TIMING_H

#include "capture/live/clock.h"
#include "capture/live/connection.h"

/* Waits as bms_connection_wait() does, then reads the clock. */
void bms_timing_wait(bms_clock_t *clock, bms_connection_t *connection, int64_t timeout_us);

#endif
