/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/batteries.h"

#include "plugin/report/html/plots.h"
#include "plugin/report/text/batteries.h"
#include "plugin/report/text/readings.h"

#define MAX_OPEN_BATTERIES 3

unsigned bms_count_batteries(const bms_report_bus_t *bus)
{
    unsigned count = 0;
    for (const bms_report_battery_t *battery = bus->batteries; battery; battery = battery->next) {
        count += battery->is_listed;
    }
    return count;
}

static bool shares_address(const bms_report_bus_t *bus, const bms_report_battery_t *battery)
{
    const bms_report_battery_t *other = bus->batteries;
    while (other && !(other != battery && other->is_listed && bms_is_sibling(battery, other))) {
        other = other->next;
    }
    return other != NULL;
}

static void write_unshown(bms_page_t *page, unsigned count, unsigned room)
{
    if (count > room) {
        bms_html(page, "<p class=\"aside\">Not shown: %u more; a filter selects them.</p>\n", count - room);
    }
}

/* NULL if it has none. */
static const bms_report_finding_t *worst_finding(const bms_report_t *report, const bms_report_bus_t *bus,
                                                 const bms_report_battery_t *battery)
{
    const bms_report_finding_t *finding = battery->is_listed ? report->findings : NULL;
    while (finding && !bms_concerns(finding, bus, battery)) {
        finding = finding->next;
    }
    return finding;
}

static void write_name(bms_page_t *page, const bms_report_bus_t *bus, const bms_report_battery_t *battery,
                       const bms_report_finding_t *finding)
{
    bms_put_battery(battery, page);
    if (battery->subject.pack != 0 || shares_address(bus, battery)) {
        bms_page_item(page, "%s", bms_pack_name(battery, page));
    }
    bms_html(page, "%s", bms_take_row(page));
    if (finding) {
        const bms_kind_info_t *kind = &bms_kinds[finding->kind];
        bms_html(page, " <code class=\"%s\">%s</code>", bms_severity_class(kind->severity), kind->name);
    }
}

static bool has_measurements(const bms_report_battery_t *battery)
{
    return battery->is_listed && battery->has_last & BMS_NUMERIC_READINGS & ~BMS_PERMISSION_READINGS;
}

void bms_write_last_values(bms_page_t *page, const bms_report_t *report, const bms_report_bus_t *bus, unsigned room)
{
    static const bms_reading_t columns[] = {BMS_VOLTAGE, BMS_CURRENT, BMS_SOC, BMS_CELL_VOLTAGE, BMS_TEMPERATURE};
    unsigned count = 0;
    for (const bms_report_battery_t *battery = bus->batteries; battery; battery = battery->next) {
        if (!has_measurements(battery) || count++ >= room) {
            continue;
        }
        if (count == 1) {
            bms_html(page, "<h3>Last values</h3>\n<table class=\"values\"><thead><tr><th>Battery</th><th>Voltage</th>"
                           "<th>Current</th><th>SOC</th><th>Cells</th><th>Temperature</th></tr></thead><tbody>\n");
        }
        bms_html(page, "<tr><th>");
        write_name(page, bus, battery, worst_finding(report, bus, battery));
        bms_html(page, "</th>");
        for (size_t i = 0; i < array_length(columns); i++) {
            bms_put_last(battery, columns[i], page);
            bms_html(page, "<td>%s</td>", bms_take_row(page));
        }
        bms_html(page, "</tr>\n");
    }
    if (count > 0) {
        bms_html(page, "</tbody></table>\n");
    }
    write_unshown(page, count, room);
}

void bms_write_batteries(bms_page_t *page, const bms_report_t *report, const bms_report_bus_t *bus,
                         const bms_x_axis_t *axis, unsigned room)
{
    unsigned count = bms_count_batteries(bus), faulty = 0, shown = 0, opened = 0;
    if (count == 0) {
        return;
    }
    for (const bms_report_battery_t *battery = bus->batteries; battery; battery = battery->next) {
        faulty += worst_finding(report, bus, battery) != NULL;
    }
    bms_html(page, "<h3>Readings</h3>\n");
    bms_explain_x_axis(page, axis);
    for (const bms_report_battery_t *battery = bus->batteries; battery; battery = battery->next) {
        const bms_report_finding_t *finding = worst_finding(report, bus, battery);
        faulty -= finding != NULL;
        if (!battery->is_listed || shown + (finding ? 0 : faulty) >= room) {
            continue;
        }
        bool is_open = (count <= MAX_OPEN_BATTERIES || shown == 0 || finding) && opened++ < MAX_OPEN_BATTERIES;
        bms_html(page, "<details class=\"battery\"%s><summary>", is_open ? " open" : "");
        write_name(page, bus, battery, finding);
        bms_html(page, "</summary>\n<dl>");
        bms_print_readings(battery, page, 0);
        bms_print_alarms(battery, page, 0, true);
        bms_html(page, "</dl>\n");
        bms_write_plots(page, report, bus, battery, axis);
        bms_html(page, "</details>\n");
        shown++;
    }
    write_unshown(page, count, room);
}
