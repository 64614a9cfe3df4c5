/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/text/findings.h"

enum {
    MAX_OF_A_KIND = 3,
    MAX_NOTES_IN_FULL = 3,
    MAX_FINDINGS_IN_FULL = 6,
};

bool bms_is_same_subject(const bms_report_finding_t *one, const bms_report_finding_t *other)
{
    return one->bus == other->bus && one->subject.address == other->subject.address &&
           one->subject.pack == other->subject.pack;
}

const char *bms_severity_name(bms_kind_t kind)
{
    return bms_is_note(kind) ? "Note" : bms_kinds[kind].severity == PI_ERROR ? "Error" : "Warning";
}

const char *bms_clock_time(const bms_page_t *page, int64_t time_ns, int64_t reference_ns)
{
    GDateTime *time = g_date_time_new_from_unix_local(time_ns / BMS_SECOND);
    GDateTime *reference = g_date_time_new_from_unix_local(reference_ns / BMS_SECOND);
    bool is_same_day = time && reference && g_date_time_get_day_of_year(time) == g_date_time_get_day_of_year(reference);
    char *text = time ? g_date_time_format(time, is_same_day ? "%T" : "%F %T") : NULL;
    const char *kept = wmem_strdup(page->scope, text ? text : "?");
    g_free(text);
    g_clear_pointer(&time, g_date_time_unref);
    g_clear_pointer(&reference, g_date_time_unref);
    return kept;
}

static void put_span(bms_page_t *page, const bms_report_finding_t *first, const bms_report_finding_t *last)
{
    bool is_one = first->first.packet == last->last.packet;
    bms_page_item(page, is_one ? "packet %u" : "packets %u", first->first.packet);
    if (!is_one) {
        bms_page_append(page, " to %u", last->last.packet);
    }
    if (first->first.time_ns != BMS_UNTIMED && last->last.time_ns != BMS_UNTIMED) {
        const char *start =
            bms_clock_time(page, first->first.time_ns,
                           first->bus->earliest_ns == BMS_UNTIMED ? first->first.time_ns : first->bus->earliest_ns);
        const char *end = bms_clock_time(page, last->last.time_ns, first->first.time_ns);
        bool is_instant = g_str_has_suffix(start, end);
        bms_page_append(page, " (%s%s%s)", start, is_instant ? "" : " to ", is_instant ? "" : end);
    }
}

static void print_finding(bms_page_t *page, const bms_report_finding_t *finding)
{
    const bms_kind_info_t *kind = &bms_kinds[finding->kind];
    const bms_report_finding_t *last = finding;
    uint64_t episodes = 0;
    for (const bms_report_finding_t *other = finding; other && other->kind == finding->kind; other = other->next) {
        episodes += bms_is_same_subject(finding, other);
        last = bms_is_same_subject(finding, other) ? other : last;
    }
    bms_page_item(page, "%s on %s", kind->name, finding->bus->name);
    put_span(page, finding, last);
    bms_page_count(page, episodes > 1 ? episodes : 0, "times");
    if (!bms_is_note(finding->kind)) {
        bms_page_item(page, "%s", last->has_recovered ? "then recovered" : "to the end");
    }
    bms_page_print(page, 1, bms_severity_name(finding->kind));
    bms_page_item(page, "%s", finding->evidence);
    bms_page_print(page, 1, "");
    bms_page_item(page, "%s", finding->advice);
    bms_page_print(page, 1, "");
}

static void print_section(bms_page_t *page, const char *heading, const bms_report_finding_t *finding, unsigned room)
{
    if (finding) {
        g_string_append_printf(page->text, "\n%s\n", heading);
    }
    wmem_strbuf_t *rest = wmem_strbuf_new(page->scope, "");
    while (finding) {
        const bms_report_finding_t *shown[MAX_OF_A_KIND];
        unsigned count = 0, unshown = 0;
        bms_kind_t kind = finding->kind;
        for (; finding && finding->kind == kind; finding = finding->next) {
            unsigned i = 0;
            while (i < count && !bms_is_same_subject(shown[i], finding)) {
                i++;
            }
            if (i == count && count < MAX_OF_A_KIND && room > 0) {
                room--;
                shown[count++] = finding;
                print_finding(page, finding);
            } else {
                unshown += i == count;
            }
        }
        if (unshown > 0) {
            wmem_strbuf_append_printf(rest, "%s%s (%u%s)", wmem_strbuf_get_len(rest) ? ", " : "", bms_kinds[kind].name,
                                      unshown, count ? " more" : "");
        }
    }
    bms_page_item(page, "%s", wmem_strbuf_get_str(rest));
    bms_page_print(page, 1, "Also");
}

void bms_print_findings(const bms_report_t *report, bms_page_t *page)
{
    print_section(page, "Notes", report->notes, MAX_NOTES_IN_FULL);
    print_section(page, "Findings", report->findings, MAX_FINDINGS_IN_FULL);
}
