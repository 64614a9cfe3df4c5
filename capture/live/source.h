/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Listens to one source for as long as the capture lasts, and makes records of it. Times are monotonic. */
#ifndef BMS_CAPTURE_LIVE_SOURCE_H
#define BMS_CAPTURE_LIVE_SOURCE_H

#include "capture/error.h"
#include "capture/live/baud_search.h"
#include "capture/live/live_source.h"
#include "capture/live/merge.h"
#include "capture/live/status.h"

/* What the taps on the two wires of a UART share. */
typedef struct {
    bms_line_memory_t memory;
    bms_baud_search_t search;
} bms_bus_t;

typedef struct bms_tap bms_tap_t;

/* All that it is given must outlive the tap. */
bms_tap_t *bms_tap_open(const bms_live_source_t *source, bms_bus_t *bus, bms_merge_t *merge, bms_status_t *status,
                        GError **error);
void bms_tap_close(bms_tap_t *tap);

/* Says what it listens to. Silence counts from here. */
void bms_tap_start(bms_tap_t *tap, int64_t now_us);

/* What to poll; -1 while the source is gone. */
int bms_tap_descriptor(const bms_tap_t *tap);

/* Call it when the descriptor is ready. Sets `error` if the source ends in a failure. */
void bms_tap_read(bms_tap_t *tap, int64_t now_us, GError **error);

/* Does what time has made due: writes an idle rest, tries another rate, reopens, hints. */
void bms_tap_tick(bms_tap_t *tap, int64_t now_us);

/* Gives up all that it holds back; no frame goes on from there. */
void bms_tap_flush(bms_tap_t *tap);

/* The time of the oldest byte that is in no record yet; INT64_MAX if there is none. */
int64_t bms_tap_held_since(const bms_tap_t *tap);
bool bms_tap_has_ended(const bms_tap_t *tap);

/* Appends anything unusual, for the status line. */
void bms_tap_describe(const bms_tap_t *tap, GString *state);

#endif
