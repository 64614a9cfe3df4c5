/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The order of the report, and each bus's heading, checks and counts. */
#include "plugin/report/text/text.h"

#include "plugin/report/model/writes.h"
#include "plugin/report/text/batteries.h"
#include "plugin/report/text/commands.h"
#include "plugin/report/text/findings.h"

enum {
    MAX_BUSES_SHOWN = 4,
    MAX_PACKS_IN_FULL = 4,
    MAX_PACKS_BRIEFLY = 16,
    MAX_WRITES_SHOWN = 8,
    LONGEST_SETTING = 128,
};

#define MINUTE 60
#define HOUR (60 * MINUTE)

static void put_duration(bms_page_t *page, double seconds)
{
    if (seconds < 2 * MINUTE) {
        bms_page_append(page, " in %s s", bms_page_number(page, "%.1f", seconds));
    } else if (seconds < 2 * HOUR) {
        bms_page_append(page, " in %s min", bms_page_number(page, "%.1f", seconds / MINUTE));
    } else {
        bms_page_append(page, " in %s h", bms_page_number(page, "%.1f", seconds / HOUR));
    }
}

void bms_put_bus(const bms_report_bus_t *bus, bms_page_t *page)
{
    uint64_t frames = bms_count_frames(bus);
    bms_page_item(page, "%s", bus->name);
    bms_page_count(page, bus->baud, "baud");
    page->separator = ": ";
    bms_page_count(page, frames, "frame#");
    if (frames > 0 && bus->latest_ns == BMS_UNTIMED) {
        bms_page_append(page, " without real time stamps");
    } else if (frames > 1) {
        put_duration(page, (double)(bus->latest_ns - bus->earliest_ns) / BMS_SECOND);
    }
}

static void print_heading(const bms_report_bus_t *bus, bms_page_t *page)
{
    bms_put_bus(bus, page);
    g_string_append_c(page->text, '\n');
    bms_page_print(page, 0, NULL);
}

void bms_print_line_quality(const bms_report_bus_t *bus, bms_page_t *page)
{
    if (bus->transport != BMS_ON_CAN) {
        bms_page_item(page, "%s", bms_counted(page->scope, bus->bad_checksums, "bad checksum#"));
        bms_page_item(page, "%s", bms_counted(page->scope, bms_count_noise(bus), "byte# of noise"));
    }
    bms_page_count(page, bus->line_errors, "record# with a line error");
    bms_page_count(page, bus->gaps, "gap# in the capture");
    bms_page_count(page, bus->probing_bytes, "byte# at baud rates on trial");
    bms_page_count(page, bus->can_errors, "CAN error frame#");
    bms_page_print(page, 1, "Line");
}

static void put_write(const bms_report_write_t *write, bms_page_t *page)
{
    const char *command = write->command ? write->command : "Unnamed command";
    if (!g_str_has_prefix(write->first, command)) {
        bms_page_item(page, "%s", command);
    }
    if (*write->first) {
        bms_page_item(page, "%.*s", LONGEST_SETTING, write->first);
    }
    if (strcmp(write->first, write->last) != 0) {
        bms_page_append(page, " at first, %s at last", write->last + bms_label_length(write->last));
    }
    bms_page_append(page, " (");
    if (write->address != BMS_NONE) {
        bms_page_append(page, "to 0x%02X, ", write->address);
    }
    if (write->count == 1) {
        bms_page_append(page, "packet %u%s)", write->last_packet, write->refusals ? ", refused" : "");
        return;
    }
    bms_page_append(page, "%s up to packet %u", bms_counted(page->scope, write->count, "times"), write->last_packet);
    bms_page_count(page, write->refusals, "refused");
    bms_page_append(page, ")");
}

void bms_print_writes(const bms_report_bus_t *bus, bms_page_t *page)
{
    unsigned shown = 0;
    uint64_t unshown = 0;
    for (const bms_report_write_t *write = bus->writes; write; write = write->next) {
        if (shown == MAX_WRITES_SHOWN) {
            unshown += write->count;
        } else {
            put_write(write, page);
            bms_page_print(page, 1, shown++ == 0 ? "Written" : "");
        }
    }
    bms_page_count(page, unshown, "more write#");
    bms_page_print(page, 1, "");
}

static void print_checks(const bms_report_bus_t *bus, bms_page_t *page)
{
    for (bms_check_t check = 0; check < BMS_CHECK_COUNT; check++) {
        bms_result_t result = bus->checks[check].result;
        bms_page_item(page, "%s %s", bms_check_names[check], result == BMS_FAIL ? "FAIL" : bms_result_names[result]);
    }
    bms_page_print(page, 1, "Checks");
}

static void print_bus(const bms_report_bus_t *bus, bms_page_t *page, bms_room_t *room)
{
    print_heading(bus, page);
    print_checks(bus, page);
    bms_print_commands(bus, page);
    bms_page_count(page, bus->other_can_frames, "other CAN frame#");
    bms_page_print(page, 1, "Heard");
    bms_print_batteries(bus, page, room);
    bms_print_writes(bus, page);
    bms_print_line_quality(bus, page);
}

static void print_buses(const bms_report_t *report, bms_page_t *page)
{
    static const char *const state_names[BMS_BUS_STATE_COUNT] = {"with a finding", "not judged", "in order",
                                                                 "without BMS traffic"};
    bms_room_t room = {MAX_PACKS_IN_FULL, MAX_PACKS_BRIEFLY};
    uint64_t unshown[BMS_BUS_STATE_COUNT] = {0};
    unsigned count = 0;
    for (bms_bus_state_t state = 0; state < BMS_BUS_STATE_COUNT; state++) {
        for (const bms_report_bus_t *bus = report->buses; bus; bus = bus->next) {
            if (bms_bus_state(bus) != state) {
                continue;
            }
            if (count++ < MAX_BUSES_SHOWN) {
                print_bus(bus, page, &room);
            } else {
                unshown[state]++;
            }
        }
    }
    if (count > MAX_BUSES_SHOWN) {
        g_string_append_c(page->text, '\n');
        bms_page_item(page, "Buses not shown");
        page->separator = ": ";
        for (bms_bus_state_t state = 0; state < BMS_BUS_STATE_COUNT; state++) {
            bms_page_count(page, unshown[state], state_names[state]);
        }
        bms_page_print(page, 0, NULL);
    }
}

char *bms_render_text(const bms_report_t *report)
{
    wmem_allocator_t *scope = wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE);
    bms_page_t page = {scope, g_string_new("\nBMS report\n"), wmem_strbuf_new(scope, ""), "", NULL};
    if (report->filter) {
        bms_page_item(&page, "%s", report->filter);
        bms_page_print(&page, 1, "Filter");
    }
    print_buses(report, &page);
    bms_print_findings(report, &page);
    g_string_append_c(page.text, '\n');
    for (wmem_list_frame_t *item = wmem_list_head(report->remarks); item; item = wmem_list_frame_next(item)) {
        bms_page_item(&page, "%s", (const char *)wmem_list_frame_data(item));
        bms_page_print(&page, 0, NULL);
    }
    g_string_append_printf(page.text, "Verdict: %s\n", bms_verdict_names[report->verdict]);
    wmem_destroy_allocator(scope);
    return g_string_free(page.text, false);
}
