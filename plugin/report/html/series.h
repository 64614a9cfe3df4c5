/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One quantity over a capture of any length, in bounded memory. Readings fall into buckets that keep their extremes;
 * when the buckets run out, they become twice as wide and neighbours merge.
 */
#ifndef BMS_PLUGIN_HTML_SERIES_H
#define BMS_PLUGIN_HTML_SERIES_H

#include "plugin/report/model/model.h"

enum {
    BMS_MAX_BUCKETS = 512,
    BMS_STEP_CLASSES = 40,
    BMS_MS_PER_SECOND = 1000,
};

/* What a plot runs over. */
typedef enum {
    BMS_OVER_TIME, /* in milliseconds since 1970 */
    BMS_OVER_PACKETS,
    BMS_SCALE_COUNT,
} bms_scale_t;

typedef struct {
    int64_t first[BMS_SCALE_COUNT], last[BMS_SCALE_COUNT];
    float lowest, highest;
} bms_bucket_t;

/* Starts zeroed. */
typedef struct {
    bms_bucket_t *buckets; /* in the order of the capture */
    unsigned count, capacity;
    bms_scale_t scale; /* packets, from the first reading whose time is missing or runs backwards */
    unsigned width_bits;
    uint64_t readings;
    uint32_t steps[BMS_SCALE_COUNT][BMS_STEP_CLASSES]; /* from one reading to the next, counted by powers of two */
} bms_series_t;

static inline int64_t bms_place_of(bms_moment_t moment, bms_scale_t scale)
{
    return scale == BMS_OVER_TIME ? moment.time_ns / (BMS_SECOND / BMS_MS_PER_SECOND) : moment.packet;
}

void bms_series_add(bms_series_t *series, wmem_allocator_t *scope, bms_moment_t moment, double value);

/* Readings that lie further apart than this have a gap between them. */
int64_t bms_series_longest_step(const bms_series_t *series, bms_scale_t scale);

#endif
