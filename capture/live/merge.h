/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Puts the records of several sources in time order. */
#ifndef BMS_CAPTURE_LIVE_MERGE_H
#define BMS_CAPTURE_LIVE_MERGE_H

#include <glib.h>

#include "capture/output/recorder.h"

typedef struct {
    bms_record_callback_t on_record;
    void *user_data;
    /* The rest starts zeroed. */
    size_t size; /* of the memory that the waiting records take */
    GQueue waiting;
    int64_t latest_us;
} bms_merge_t;

/* Keeps a copy. */
void bms_merge_add(bms_merge_t *merge, const bms_record_t *record, const bms_found_frame_t *frame);

/* Passes on the records up to this time; INT64_MAX for all. One that came too late gets the time of the one before. */
void bms_merge_release(bms_merge_t *merge, int64_t until_us);

#endif
