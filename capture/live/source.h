/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Listens to one source for as long as the capture lasts, and makes records of it. Times are monotonic. */
#ifndef BMS_CAPTURE_LIVE_SOURCE_H
#define BMS_CAPTURE_LIVE_SOURCE_H

#include "capture/error.h"
#include "capture/live/baud_search.h"
#include "capture/live/connection.h"
#include "capture/live/merge.h"
#include "capture/live/status.h"

/* What the sources on the two wires of a UART share. */
typedef struct {
    bms_line_memory_t memory;
    bms_baud_search_t search;
} bms_source_bus_t;

typedef struct bms_source bms_source_t;

/* All that it is given must outlive the source. */
bms_source_t *bms_source_open(const bms_source_spec_t *spec, bms_source_bus_t *bus, bms_merge_t *merge,
                              bms_status_t *status, GError **error);
void bms_source_close(bms_source_t *source);

/* Tells the user what it listens to, and starts the clock for the hint about silence. */
void bms_source_start(bms_source_t *source, int64_t now_us);

/* For bms_connection_wait(). */
bms_connection_t *bms_source_connection(const bms_source_t *source);

/* Records what the last wait found. Sets `error` if the source ends in a failure. */
void bms_source_read(bms_source_t *source, int64_t now_us, GError **error);

/* Call it often. It writes an unfinished frame once the line is idle, tries the next rate, reopens, and gives hints. */
void bms_source_tick(bms_source_t *source, int64_t now_us);

/* Makes records of all the bytes that it holds, even of half a frame. */
void bms_source_flush(bms_source_t *source);

/* The time of the oldest byte that is in no record yet; INT64_MAX if there is none. */
int64_t bms_source_held_since(const bms_source_t *source);
bool bms_source_has_ended(const bms_source_t *source);

/* Appends anything unusual, for the status line. */
void bms_source_describe(const bms_source_t *source, GString *state);

#endif
