/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The files of a live capture, started and named as tcpdump's -C, -G and -W do. */
#ifndef BMS_CAPTURE_OUTPUT_ROTATION_H
#define BMS_CAPTURE_OUTPUT_ROTATION_H

#include "capture/error.h"
#include "capture/line.h"

/* -C, -G and -W; 0 for one that is not given. */
typedef struct {
    int64_t size;
    int64_t time_us;
    int64_t files;
} bms_rotation_limits_t;

typedef struct bms_rotation bms_rotation_t;

/* Whether the first file could be a capture, as bms_output_file_check() judges it. Opens nothing. */
bool bms_rotation_check(const char *pattern, bms_rotation_limits_t limits, int64_t now_us, GError **error);

/* Opens the first file. `pattern` must outlive the rotation. Times are since the epoch. */
bms_rotation_t *bms_rotation_open(const char *pattern, bms_rotation_limits_t limits, int64_t now_us, GError **error);
bool bms_rotation_close(bms_rotation_t *rotation, GError **error);

/* Writes and flushes, in a new file if that is due. After a failure, only close it. */
bool bms_rotation_write(bms_rotation_t *rotation, const bms_record_t *record, GError **error);

/* Whether the time of the last file that -G and -W allow is over. */
bool bms_rotation_is_complete(const bms_rotation_t *rotation, int64_t time_us);

bool bms_rotation_reader_left(const bms_rotation_t *rotation);

#endif
