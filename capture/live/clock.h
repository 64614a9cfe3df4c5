/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The clock of a live capture. Times are monotonic until a record is written, and then get their date. */
#ifndef BMS_CAPTURE_LIVE_CLOCK_H
#define BMS_CAPTURE_LIVE_CLOCK_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

/* Starts zeroed. */
typedef struct {
    int64_t now_us;
    int64_t epoch_offset_us; /* add it to a monotonic time for the time since 1970 */
} bms_clock_t;

/* The offset never shrinks: if it followed a system clock that is set back, replies would come before requests. */
static inline void bms_clock_read(bms_clock_t *clock)
{
    const bool is_first = clock->now_us == 0;
    const int64_t wall_us = g_get_real_time();
    clock->now_us = g_get_monotonic_time();
    if (is_first || wall_us - clock->now_us > clock->epoch_offset_us) {
        clock->epoch_offset_us = wall_us - clock->now_us;
    }
}

#endif
