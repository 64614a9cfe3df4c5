/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/output/rotation.h"

#include <inttypes.h>
#include <limits.h>
#include <time.h>

#include "capture/output/file.h"
#include "capture/output/output.h"

struct bms_rotation {
    const char *pattern;
    bms_rotation_limits_t limits;
    bms_output_t *output;
    char *stem;     /* the pattern with the period's time filled in */
    int64_t number; /* among the files of this stem */
    int64_t periods;
    int64_t period_start_us;
    bool has_records;
};

static char *stem_at(const bms_rotation_t *rotation, int64_t time_us)
{
    char stem[PATH_MAX];
    struct tm local;
    time_t seconds = time_us / G_USEC_PER_SEC;
    bool expanded = rotation->limits.time_us && localtime_r(&seconds, &local) &&
                    strftime(stem, sizeof stem, rotation->pattern, &local) > 0;
    return g_strdup(expanded ? stem : rotation->pattern);
}

static bool is_ring(const bms_rotation_t *rotation)
{
    return rotation->limits.size && rotation->limits.files;
}

static void take_next_number(bms_rotation_t *rotation)
{
    rotation->number++;
    if (is_ring(rotation)) {
        rotation->number %= rotation->limits.files;
    }
}

static void start_period(bms_rotation_t *rotation, int64_t time_us)
{
    char *stem = stem_at(rotation, time_us);
    /* If the time does not change the name, a number must, or the last file would be overwritten. */
    if (g_strcmp0(stem, rotation->stem) == 0) {
        take_next_number(rotation);
    } else {
        rotation->number = 0;
    }
    g_free(rotation->stem);
    rotation->stem = stem;
    rotation->periods++;
    rotation->period_start_us = time_us;
}

static bool close_file(bms_rotation_t *rotation, GError **error)
{
    return !rotation->output || bms_output_close(g_steal_pointer(&rotation->output), error);
}

static char *file_name(const bms_rotation_t *rotation)
{
    int digits = 0;
    for (int64_t highest = is_ring(rotation) ? rotation->limits.files - 1 : 0; highest > 0; highest /= 10) {
        digits++;
    }
    /* At a precision of 0, the number 0 prints as nothing. */
    return g_strdup_printf("%s%.*" PRId64, rotation->stem, digits, rotation->number);
}

static bool start_file(bms_rotation_t *rotation, GError **error)
{
    g_autofree char *path = file_name(rotation);
    if (close_file(rotation, error)) {
        rotation->output = bms_output_open(path, BMS_OUTPUT_SERIAL, error);
    }
    return rotation->output != NULL;
}

bool bms_rotation_check(const char *pattern, bms_rotation_limits_t limits, int64_t now_us, GError **error)
{
    bms_rotation_t rotation = {.pattern = pattern, .limits = limits};
    start_period(&rotation, now_us);
    g_autofree char *path = file_name(&rotation);
    g_free(rotation.stem);
    return bms_output_file_check(path, error);
}

bms_rotation_t *bms_rotation_open(const char *pattern, bms_rotation_limits_t limits, int64_t now_us, GError **error)
{
    bms_rotation_t *rotation = g_new(bms_rotation_t, 1);
    *rotation = (bms_rotation_t){.pattern = pattern, .limits = limits};
    start_period(rotation, now_us);
    if (!start_file(rotation, error)) {
        bms_rotation_close(rotation, NULL);
        return NULL;
    }
    return rotation;
}

bool bms_rotation_close(bms_rotation_t *rotation, GError **error)
{
    bool closed = close_file(rotation, error);
    g_free(rotation->stem);
    g_free(rotation);
    return closed;
}

static bool is_period_over(const bms_rotation_t *rotation, int64_t time_us)
{
    return rotation->limits.time_us && time_us - rotation->period_start_us >= rotation->limits.time_us;
}

static bool is_file_full(const bms_rotation_t *rotation)
{
    return rotation->limits.size && rotation->has_records &&
           bms_output_size(rotation->output) > (uint64_t)rotation->limits.size;
}

bool bms_rotation_write(bms_rotation_t *rotation, const bms_record_t *record, GError **error)
{
    bool is_due = true;
    if (is_period_over(rotation, record->time_us)) {
        start_period(rotation, record->time_us);
    } else if (is_file_full(rotation)) {
        take_next_number(rotation);
    } else {
        is_due = false;
    }
    if (is_due && !start_file(rotation, error)) {
        return false;
    }
    rotation->has_records = true;
    bms_output_write_record(rotation->output, record);
    return bms_output_flush(rotation->output, error);
}

bool bms_rotation_is_complete(const bms_rotation_t *rotation, int64_t time_us)
{
    return !is_ring(rotation) && rotation->periods == rotation->limits.files && is_period_over(rotation, time_us);
}

bool bms_rotation_reader_left(const bms_rotation_t *rotation)
{
    return rotation->output && bms_output_reader_left(rotation->output);
}
