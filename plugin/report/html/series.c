/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/series.h"

#include <wsutil/bits_ctz.h>

enum {
    FIRST_CAPACITY = 8,
    JITTER_MS = 1000, /* two adapters' stamps may be out of order by this much */
    REGULAR_STEPS = 3,
    LONGEST_BURST = 32,      /* in readings */
    LONGEST_ROUND_BITS = 16, /* about a minute */
    STEPS_IN_A_GAP = 3,
};

static void merge(bms_bucket_t *bucket, const bms_bucket_t *next)
{
    memcpy(bucket->last, next->last, sizeof bucket->last);
    bucket->lowest = MIN(bucket->lowest, next->lowest);
    bucket->highest = MAX(bucket->highest, next->highest);
}

static bool belongs_in(const bms_series_t *series, const bms_bucket_t *bucket, const bms_bucket_t *next)
{
    int64_t width = INT64_C(1) << series->width_bits;
    return bucket->first[series->scale] / width == next->first[series->scale] / width;
}

/* Needs room for one more. */
static void append(bms_series_t *series, const bms_bucket_t *next)
{
    if (series->count > 0 && belongs_in(series, &series->buckets[series->count - 1], next)) {
        merge(&series->buckets[series->count - 1], next);
    } else {
        series->buckets[series->count++] = *next;
    }
}

static void make_room(bms_series_t *series, wmem_allocator_t *scope)
{
    while (series->count == BMS_MAX_BUCKETS) {
        series->width_bits++;
        series->count = 0;
        for (unsigned i = 0; i < BMS_MAX_BUCKETS; i++) {
            append(series, &series->buckets[i]);
        }
    }
    if (series->count == series->capacity) {
        series->capacity = MAX(FIRST_CAPACITY, 2 * series->capacity);
        series->buckets = wmem_realloc(scope, series->buckets, series->capacity * sizeof(bms_bucket_t));
    }
}

static void count_steps(bms_series_t *series, const bms_bucket_t *previous, const bms_bucket_t *next)
{
    for (bms_scale_t scale = 0; scale < BMS_SCALE_COUNT; scale++) {
        int64_t step = next->first[scale] - previous->last[scale];
        if (step > 0) {
            series->steps[scale][MIN(ws_ilog2((uint64_t)step), BMS_STEP_CLASSES - 1)]++;
        }
    }
}

void bms_series_add(bms_series_t *series, wmem_allocator_t *scope, bms_moment_t moment, double value)
{
    int64_t time = bms_place_of(moment, BMS_OVER_TIME);
    const bms_bucket_t *previous = series->count > 0 ? &series->buckets[series->count - 1] : NULL;
    int64_t latest = previous ? previous->last[BMS_OVER_TIME] : time;
    if (series->scale == BMS_OVER_TIME && (moment.time_ns == BMS_UNTIMED || time < latest - JITTER_MS)) {
        series->scale = BMS_OVER_PACKETS;
        series->width_bits = 0;
    }
    time = MAX(time, latest);
    const bms_bucket_t reading = {{time, moment.packet}, {time, moment.packet}, (float)value, (float)value};
    if (previous) {
        count_steps(series, previous, &reading);
    }
    make_room(series, scope);
    append(series, &reading);
    series->readings++;
}

/*
 * The period is the most frequent step. Readings may come in bursts, so a longer step takes its place if that occurs
 * regularly, and is short enough for a round of polls.
 */
int64_t bms_series_longest_step(const bms_series_t *series, bms_scale_t scale)
{
    const uint32_t *steps = series->steps[scale];
    uint64_t regular = MAX(REGULAR_STEPS, series->readings / LONGEST_BURST);
    unsigned commonest = 0, longest_regular = 0;
    for (unsigned bits = 1; bits < BMS_STEP_CLASSES; bits++) {
        commonest = steps[bits] > steps[commonest] ? bits : commonest;
        longest_regular = steps[bits] >= regular && bits < LONGEST_ROUND_BITS ? bits : longest_regular;
    }
    return STEPS_IN_A_GAP * (INT64_C(2) << MAX(commonest, longest_regular));
}
