/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/checks.h"

#define MAX_BUSES_IN_VERDICT 3

static const char *meaning_of_pass(const bms_report_bus_t *bus, bms_check_t check)
{
    static const char *const meanings[BMS_CHECK_COUNT] = {
        [BMS_CHECK_SIGNAL] = "good frames are heard",
        [BMS_CHECK_HOST] = "one host is heard",
        [BMS_CHECK_ANSWERS] = "the battery answers",
        [BMS_CHECK_ADDRESSES] = "no address has two batteries",
        [BMS_CHECK_VALUES] = "readings arrive and make sense",
        [BMS_CHECK_PERMISSION] = "alarms and limits show no fault",
    };
    return check == BMS_CHECK_ANSWERS && bus->transport == BMS_ON_CAN ? "the battery's frames keep coming"
                                                                      : meanings[check];
}

static void write_what_works(bms_page_t *page, const bms_report_t *report)
{
    unsigned count = 0;
    for (const bms_report_bus_t *bus = report->buses; bus; bus = bus->next) {
        if (bus->checks[BMS_CHECK_ANSWERS].result != BMS_PASS || count++ >= MAX_BUSES_IN_VERDICT) {
            continue;
        }
        for (bms_check_t check = 0; check < BMS_CHECK_COUNT; check++) {
            if (bus->checks[check].result == BMS_PASS) {
                bms_page_item(page, "%s", meaning_of_pass(bus, check));
            }
        }
        bms_html(page, "<p>Shown to work on %s: %s.</p>\n", bus->name, bms_take_row(page));
    }
    if (count > MAX_BUSES_IN_VERDICT) {
        bms_html(page, "<p>Batteries answer on %u more.</p>\n", count - MAX_BUSES_IN_VERDICT);
    }
}

void bms_write_verdict(bms_page_t *page, const bms_report_t *report)
{
    static const char *const classes[] = {
        [BMS_VERDICT_PROBLEM] = "fail", [BMS_VERDICT_OK] = "pass", [BMS_VERDICT_NO_TRAFFIC] = "unknown"};
    bms_html(page, "<div class=\"verdict %s\"><h1>Verdict: %s</h1>\n", classes[report->verdict],
             bms_verdict_names[report->verdict]);
    if (report->verdict == BMS_VERDICT_OK) {
        write_what_works(page, report);
    }
    for (wmem_list_frame_t *item = wmem_list_head(report->remarks); item; item = wmem_list_frame_next(item)) {
        bms_html(page, "<p>%s</p>\n", (const char *)wmem_list_frame_data(item));
    }
    bms_html(page, "</div>\n");
}

/* The summary of the worst finding that fails it. */
static const char *meaning_of_failure(const bms_report_t *report, const bms_report_bus_t *bus, bms_check_t check)
{
    for (const bms_report_finding_t *finding = report->findings; finding; finding = finding->next) {
        if (finding->bus == bus && bms_kinds[finding->kind].check == check) {
            return bms_kinds[finding->kind].summary;
        }
    }
    return bus->checks[check].reason;
}

void bms_write_checks(bms_page_t *page, const bms_report_t *report, const bms_report_bus_t *bus)
{
    bms_html(page, "<ul class=\"checks\">\n");
    for (bms_check_t check = 0; check < BMS_CHECK_COUNT; check++) {
        bms_result_t result = bus->checks[check].result;
        const char *meaning = result == BMS_PASS   ? meaning_of_pass(bus, check)
                              : result == BMS_FAIL ? meaning_of_failure(report, bus, check)
                                                   : bus->checks[check].reason;
        bms_html(page, "<li class=\"%s\"><b>%s</b> <em>%s</em> <p>%s</p></li>\n", bms_result_names[result],
                 bms_check_names[check], bms_result_names[result], meaning);
    }
    bms_html(page, "</ul>\n");
}
