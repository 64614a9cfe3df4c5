/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The order of the report, and each bus's heading and counts. */
#include "plugin/report/report.h"

#include <stdio.h>

#include "plugin/report/verdict.h"

enum {
    MAX_BUSES_SHOWN = 4,
    MAX_PACKS_IN_FULL = 4,
    MAX_PACKS_BRIEFLY = 12,
};

#define NANOSECONDS 1e9
#define MINUTE 60
#define HOUR (60 * MINUTE)

static void put_duration(bms_page_t *page, double seconds)
{
    if (seconds < 2 * MINUTE) {
        bms_page_append(page, " in %.1f s", seconds);
    } else if (seconds < 2 * HOUR) {
        bms_page_append(page, " in %.1f min", seconds / MINUTE);
    } else {
        bms_page_append(page, " in %.1f h", seconds / HOUR);
    }
}

static void print_heading(const bms_bus_tally_t *bus, bms_page_t *page)
{
    uint64_t frames = bms_count_frames(bus);
    bms_page_item(page, "%s", bus->name);
    bms_page_count(page, bus->baud, "baud");
    page->separator = ": ";
    bms_page_count(page, frames, "frame#");
    if (frames > 0 && bus->latest_ns == BMS_UNTIMED) {
        bms_page_append(page, " without real time stamps");
    } else if (frames > 1) {
        put_duration(page, (double)(bus->latest_ns - bus->earliest_ns) / NANOSECONDS);
    }
    printf("\n");
    bms_page_print(page, 0, NULL);
}

static void print_line_quality(const bms_bus_tally_t *bus, bms_page_t *page)
{
    if (bus->transport != BMS_ON_CAN) {
        bms_page_item(page, "%s", bms_page_counted(page, bus->bad_checksums, "bad checksum#"));
        bms_page_item(page, "%s", bms_page_counted(page, bms_count_noise(bus), "byte# of noise"));
    }
    bms_page_count(page, bus->line_errors, "record# with a line error");
    bms_page_count(page, bus->gaps, "gap# in the capture");
    bms_page_count(page, bus->probing_bytes, "byte# at baud rates on trial");
    bms_page_count(page, bus->can_errors, "CAN error frame#");
    bms_page_print(page, 1, "Line");
}

static void print_bus(const bms_bus_tally_t *bus, bms_page_t *page, bms_room_t *room)
{
    print_heading(bus, page);
    bms_exchanges_print(bus->exchanges, page);
    bms_page_count(page, bus->other_can_frames, "other CAN frame#");
    bms_page_print(page, 1, "Heard");
    bms_batteries_print(bus->batteries, page, room);
    bms_writes_print(bus->writes, page);
    print_line_quality(bus, page);
}

/* Those in trouble come first, since there may not be room for all. */
static void print_buses(const bms_tally_t *tally, bms_page_t *page)
{
    static const char *const state_names[BMS_BUS_STATE_COUNT] = {
        [BMS_BUS_FAULTY] = "with a finding",
        [BMS_BUS_UNJUDGED] = "not judged",
        [BMS_BUS_HEALTHY] = "in order",
        [BMS_BUS_WITHOUT_BMS] = "without BMS traffic",
    };
    bms_room_t room = {MAX_PACKS_IN_FULL, MAX_PACKS_BRIEFLY};
    uint64_t unshown[BMS_BUS_STATE_COUNT] = {0};
    unsigned shown = 0;
    for (bms_bus_state_t state = 0; state < BMS_BUS_STATE_COUNT; state++) {
        for (const bms_bus_tally_t *bus = tally->buses; bus; bus = bus->next) {
            if (bms_judge_bus(bus) != state) {
                continue;
            }
            if (bus->exchanges && shown < MAX_BUSES_SHOWN) {
                shown++;
                print_bus(bus, page, &room);
            } else {
                unshown[state]++;
            }
        }
    }
    if (shown < wmem_map_size(tally->buses_by_name)) {
        printf("\n");
        bms_page_item(page, "Buses not shown");
        page->separator = ": ";
        for (bms_bus_state_t state = 0; state < BMS_BUS_STATE_COUNT; state++) {
            bms_page_count(page, unshown[state], state_names[state]);
        }
        bms_page_print(page, 0, NULL);
    }
}

void bms_print_report(const bms_tally_t *tally, const char *filter)
{
    wmem_allocator_t *scope = wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE);
    bms_page_t page = {scope, wmem_strbuf_new(scope, ""), ""};
    printf("\nBMS report\n");
    if (filter) {
        bms_page_item(&page, "%s", filter);
        bms_page_print(&page, 1, "Filter");
    }
    print_buses(tally, &page);
    bms_finding_list_print(tally->findings, &page);
    bms_print_verdict(tally, &page, filter);
    wmem_destroy_allocator(scope);
}
