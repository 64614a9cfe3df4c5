/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Time that passes only when the test says so. Instead of waiting, bmspoll writes the time at which it would wake to
 * the socket on its standard input. The test plays the line up to then, or to the next bytes, and answers with that
 * time.
 */
#include <stdlib.h>
#include <unistd.h>

#include "capture/bmspoll/timing.h"

void bms_timing_wait(bms_clock_t *clock, bms_connection_t *connection, int64_t timeout_us)
{
    clock->epoch_offset_us = G_GINT64_CONSTANT(1700000000) * G_USEC_PER_SEC;
    const int64_t wake_us = clock->now_us + (bms_connection_wait(&connection, 1, 0) ? 0 : timeout_us);
    if (write(STDIN_FILENO, &wake_us, sizeof wake_us) != sizeof wake_us ||
        read(STDIN_FILENO, &clock->now_us, sizeof clock->now_us) != sizeof clock->now_us) {
        abort();
    }
    bms_connection_wait(&connection, 1, 0);
}
