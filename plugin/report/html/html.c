/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The order of the page, and how its room is shared. */
#include "plugin/report/html/html.h"

#include "plugin/report/html/account.h"
#include "plugin/report/html/batteries.h"
#include "plugin/report/html/checks.h"
#include "plugin/report/html/findings.h"
#include "plugin/report/html/style.h"
#include "plugin/report/text/text.h"

enum {
    MAX_SIZE = 900 * 1000, /* forums take attachments of 1 MB */
    FINEST_GRAIN = 2,
    COARSEST_GRAIN = 16,
    MAX_BUSES = 16,
    /* For all buses together. */
    MAX_COMMAND_ROWS = 512,
    MAX_BATTERY_ROWS = 256,
    MAX_PLOTTED_BATTERIES = 48,
};

typedef struct {
    const bms_report_bus_t *items[MAX_BUSES];
    unsigned count, unshown;
    unsigned batteries;
} buses_t;

/* What gives way when the page is too large. */
typedef struct {
    int grain;
    unsigned plotted_batteries;
} detail_t;

static buses_t choose_buses(const bms_report_t *report)
{
    buses_t buses = {0};
    for (bms_bus_state_t state = 0; state < BMS_BUS_STATE_COUNT; state++) {
        for (const bms_report_bus_t *bus = report->buses; bus; bus = bus->next) {
            if (bms_bus_state(bus) == state && buses.count < MAX_BUSES) {
                buses.items[buses.count++] = bus;
                buses.batteries += bms_count_batteries(bus);
            } else {
                buses.unshown += bms_bus_state(bus) == state;
            }
        }
    }
    return buses;
}

static void write_head(bms_page_t *page, const bms_report_t *report)
{
    bms_html(page,
             "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"/>\n"
             "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\"/>\n"
             "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none';style-src 'unsafe-inline'\"/>\n"
             "<title>BMS report: %s</title>\n",
             bms_verdict_names[report->verdict]);
    bms_write_style(page);
    bms_html(page, "</head><body>\n");
}

/* It names the time zone, since the page may be read in another. */
static void write_header(bms_page_t *page, const bms_report_t *report)
{
    int64_t start_ns = INT64_MAX;
    for (const bms_report_bus_t *bus = report->buses; bus; bus = bus->next) {
        start_ns = bus->earliest_ns == BMS_UNTIMED ? start_ns : MIN(start_ns, bus->earliest_ns);
    }
    bms_html(page, "<p class=\"aside\">BMS report");
    if (start_ns != INT64_MAX) {
        GDateTime *start = g_date_time_new_from_unix_local(start_ns / BMS_SECOND);
        char *text = g_date_time_format(start, "%F %T (UTC%:z)");
        bms_html(page, " on a capture that begins %s", text);
        g_free(text);
        g_date_time_unref(start);
    }
    if (report->filter) {
        bms_html(page, ", with the filter <code>%s</code>", report->filter);
    }
    bms_html(page, "</p>\n");
}

/* A bus's part of `room`, by its number of batteries. */
static unsigned share_of(unsigned room, const bms_report_bus_t *bus, const buses_t *buses)
{
    return MAX(1, room * bms_count_batteries(bus) / MAX(1, buses->batteries));
}

static void write_bus(bms_page_t *page, const bms_report_t *report, const bms_report_bus_t *bus, const buses_t *buses,
                      detail_t detail)
{
    const bms_x_axis_t axis = bms_x_axis(report, bus, detail.grain);
    bms_put_bus(bus, page);
    bms_html(page, "<section><h2>%s</h2>\n", bms_take_row(page));
    bms_write_checks(page, report, bus);
    bms_write_timeline(page, report, bus, &axis);
    bms_write_last_values(page, report, bus, share_of(MAX_BATTERY_ROWS, bus, buses));
    bms_write_account(page, bus, MAX_COMMAND_ROWS / buses->count);
    bms_write_batteries(page, report, bus, &axis, share_of(detail.plotted_batteries, bus, buses));
    bms_html(page, "</section>\n");
}

static GString *render(const bms_report_t *report, detail_t detail)
{
    bms_page_t page = bms_html_page(wmem_allocator_new(WMEM_ALLOCATOR_BLOCK));
    write_head(&page, report);
    write_header(&page, report);
    bms_write_verdict(&page, report);
    bms_write_findings(&page, report->findings);
    bms_write_findings(&page, report->notes);
    const buses_t buses = choose_buses(report);
    for (unsigned i = 0; i < buses.count; i++) {
        write_bus(&page, report, buses.items[i], &buses, detail);
    }
    if (buses.unshown > 0) {
        bms_html(&page, "<section class=\"aside\">Buses not shown: %u; a filter selects them.</section>\n",
                 buses.unshown);
    }
    bms_html(&page, "<section class=\"aside\">Made by wireshark-bms %s.</section>\n</body></html>\n", BMS_VERSION);
    wmem_destroy_allocator(page.scope);
    return page.text;
}

void bms_write_html(const bms_report_t *report, FILE *file)
{
    detail_t detail = {FINEST_GRAIN, MAX_PLOTTED_BATTERIES};
    GString *text = render(report, detail);
    while (text->len > MAX_SIZE && detail.plotted_batteries > 1) {
        /* Coarser plots keep their extremes too. */
        if (detail.grain < COARSEST_GRAIN) {
            detail.grain *= 2;
        } else {
            detail.plotted_batteries = detail.plotted_batteries * 2 / 3;
        }
        g_string_free(text, true);
        text = render(report, detail);
    }
    fputs(text->str, file);
    g_string_free(text, true);
}
