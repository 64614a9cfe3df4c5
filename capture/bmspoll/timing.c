/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmspoll/timing.h"

void bms_timing_wait(bms_clock_t *clock, bms_connection_t *connection, int64_t timeout_us)
{
    bms_connection_wait(&connection, 1, timeout_us);
    bms_clock_read(clock);
}
