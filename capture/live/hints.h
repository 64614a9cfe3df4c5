/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Notices that a source hears nothing, or nothing but noise, and says what to check. */
#ifndef BMS_CAPTURE_LIVE_HINTS_H
#define BMS_CAPTURE_LIVE_HINTS_H

#include "capture/live/source_spec.h"

/* Starts zeroed, but for `last_byte_us`, which is the time at which listening began. */
typedef struct {
    int64_t last_byte_us;
    int64_t first_noise_us;
    size_t noise_bytes; /* since the last good frame */
    bool heard_frame;
    bool told_of_silence;
    bool told_of_noise;
} bms_hints_t;

void bms_hints_hear_bytes(bms_hints_t *hints, size_t count, int64_t now_us);
void bms_hints_hear_frame(bms_hints_t *hints);

/* Each returns its hint when that is due, and only once, so that a week's log is not full of them; else NULL. */
const char *bms_silence_hint(bms_hints_t *hints, const bms_source_spec_t *spec, int64_t now_us);
const char *bms_noise_hint(bms_hints_t *hints, const bms_source_spec_t *spec, int64_t now_us);

#endif
