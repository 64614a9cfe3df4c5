/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The files of a live capture, started and named as tcpdump's -C, -G and -W do. */
#ifndef BMS_CAPTURE_OUTPUT_ROTATION_H
#define BMS_CAPTURE_OUTPUT_ROTATION_H

#include "capture/error.h"
#include "capture/line.h"

/* 0 where there is none. */
typedef struct {
    int64_t size;
    int64_t time_us;
    int64_t files;
} bms_rotation_limits_t;

typedef struct bms_rotation bms_rotation_t;

/* Opens the first file. `pattern` must outlive the rotation. Times are since the epoch. */
bms_rotation_t *bms_rotation_open(const char *pattern, bms_rotation_limits_t limits, int64_t now_us, GError **error);
bool bms_rotation_close(bms_rotation_t *rotation, GError **error);

/* Writes and flushes, in a new file if that is due. After a failure, only close it. */
bool bms_rotation_write(bms_rotation_t *rotation, const bms_record_t *record, GError **error);

/* Whether the time of the last file that -G and -W allow is over. */
bool bms_rotation_is_complete(const bms_rotation_t *rotation, int64_t time_us);

bool bms_rotation_reader_left(const bms_rotation_t *rotation);

#endif
