/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Time stamps as logs write them, and the clock that turns them into capture times. */
#ifndef BMS_CAPTURE_LOGS_TEXT_STAMP_H
#define BMS_CAPTURE_LOGS_TEXT_STAMP_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#define BMS_DAY_US ((int64_t)86400 * G_USEC_PER_SEC)

typedef enum {
    BMS_STAMP_NONE,
    BMS_STAMP_SECONDS, /* since the epoch, or since some start */
    BMS_STAMP_TIME_OF_DAY,
    BMS_STAMP_LOCAL, /* a date and time without a zone, counted as if it were UTC */
} bms_stamp_kind_t;

typedef struct {
    int64_t us;
    uint8_t kind; /* bms_stamp_kind_t */
    uint8_t decimals;
} bms_stamp_t;

/* The days since 1 January 1970. False if there is no such date since then. */
bool bms_count_days(unsigned year, unsigned month, unsigned day, int64_t *days);

/* Takes a time of day, with the date before it if there is one. */
bool bms_take_clock_stamp(const char **at, bms_stamp_t *stamp);

/* Takes a decimal number of seconds, which may have a sign, a decimal comma or an exponent. */
bool bms_take_seconds(const char **at, bms_stamp_t *stamp);

/* Takes whatever may be the stamp at the start of a line, with its brackets. */
bool bms_take_leading_stamp(const char **at, bms_stamp_t *stamp);

/* Starts zeroed. */
typedef struct {
    int64_t local_us; /* the latest time on the wall clock */
    bool is_set;
    int64_t zone_period; /* the quarter of an hour, counted from 1, for which `zone_us` holds */
    int64_t zone_us;
} bms_log_clock_t;

/* Microseconds since the epoch. Times of day follow on from the last stamp, or begin on 1 January 1970. */
int64_t bms_clock_read(bms_log_clock_t *clock, bms_stamp_t stamp);

#endif
