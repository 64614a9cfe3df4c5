/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the tap's events add up to, bus by bus. It points to nothing of the capture's, which may be closed first. */
#ifndef BMS_PLUGIN_REPORT_TALLY_H
#define BMS_PLUGIN_REPORT_TALLY_H

#include "plugin/events.h"
#include "plugin/report/batteries.h"
#include "plugin/report/exchanges.h"
#include "plugin/report/finding_list.h"
#include "plugin/report/writes.h"

/* Each frame is of one kind: the first that fits. */
typedef enum {
    BMS_FRAME_FOREIGN,
    BMS_FRAME_DAMAGED,
    BMS_FRAME_UNKNOWN_DIALECT,
    BMS_FRAME_FROM_HOST,
    BMS_FRAME_REFUSAL,
    BMS_FRAME_FROM_BATTERY,
    BMS_FRAME_KIND_COUNT,
} bms_frame_kind_t;

/* Every bus has the counts, since the verdict rests on them. Only the first few have the lists. */
typedef struct bms_bus_tally {
    struct bms_bus_tally *next;
    const char *name;
    bms_transport_t transport;
    uint32_t baud;                  /* the latest; 0 if unknown */
    int64_t earliest_ns, latest_ns; /* of its frames; BMS_UNTIMED if none had a real time */
    uint64_t frames[BMS_FRAME_KIND_COUNT];
    uint64_t bad_checksums; /* foreign frames' too */
    uint64_t bytes, framed_bytes, probing_bytes;
    uint64_t line_errors, gaps;
    uint64_t other_can_frames, can_errors;
    bool has_finding;

    bms_exchanges_t *exchanges;
    bms_batteries_t *batteries;
    bms_writes_t *writes;
} bms_bus_tally_t;

typedef struct {
    wmem_allocator_t *scope;
    bms_bus_tally_t *buses, *last_bus;
    wmem_map_t *buses_by_name;
    unsigned buses_with_lists;
    bms_finding_list_t *findings;
} bms_tally_t;

bms_tally_t *bms_tally_new(wmem_allocator_t *scope);
void bms_tally_add(bms_tally_t *tally, const bms_event_t *events, uint32_t packet);

uint64_t bms_count_frames(const bms_bus_tally_t *bus);
uint64_t bms_count_noise(const bms_bus_tally_t *bus);

#endif
