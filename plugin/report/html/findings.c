/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/findings.h"

#include "plugin/report/html/marks.h"
#include "plugin/report/text/findings.h"

enum {
    MAX_FAULTS = 64,
    MAX_OPEN_OF_A_KIND = 2,
    MAX_TRACKS = 24,
};

typedef struct {
    const bms_report_finding_t *first, *last;
    uint64_t episodes;
    unsigned rank; /* among those of its kind, from 0 */
} fault_t;

typedef struct {
    fault_t items[MAX_FAULTS];
    unsigned count;
    uint64_t unlisted; /* episodes */
} faults_t;

static bool is_episode(const bms_report_finding_t *finding, const fault_t *fault)
{
    return finding->kind == fault->first->kind && bms_is_same_subject(finding, fault->first);
}

/* Of one bus, or of all for NULL. Each kind keeps its room, so that one fault of many packs hides no other. */
static void gather(faults_t *faults, const bms_report_finding_t *finding, const bms_report_bus_t *bus, unsigned room)
{
    for (; finding; finding = finding->next) {
        if (bus && finding->bus != bus) {
            continue;
        }
        unsigned i = 0, rank = 0;
        for (; i < faults->count && !is_episode(finding, &faults->items[i]); i++) {
            rank += faults->items[i].first->kind == finding->kind;
        }
        if (i < faults->count) {
            faults->items[i].last = finding;
            faults->items[i].episodes++;
        } else if (i < room || (rank == 0 && i < MAX_FAULTS)) {
            faults->items[faults->count++] = (fault_t){finding, finding, 1, rank};
        } else {
            faults->unlisted++;
        }
    }
}

static void write_unlisted(bms_page_t *page, const faults_t *faults)
{
    if (faults->unlisted > 0) {
        bms_html(page, "<p class=\"aside\">Not shown: %s; -z bms,json has all.</p>\n",
                 bms_counted(page->scope, faults->unlisted, "more episode#"));
    }
}

static void put_subject(bms_page_t *page, bms_subject_t subject)
{
    if (subject.address != BMS_NONE) {
        bms_page_item(page, "address 0x%02X", subject.address);
    }
    if (subject.pack != 0) {
        bms_page_item(page, "pack %u", subject.pack);
    }
}

/* "10:00:12 (packet 13)", with the date unless that is the same as at `reference_ns`. */
static const char *moment_text(const bms_page_t *page, bms_moment_t moment, int64_t reference_ns)
{
    if (moment.time_ns == BMS_UNTIMED) {
        return wmem_strdup_printf(page->scope, "packet %u", moment.packet);
    }
    return wmem_strdup_printf(page->scope, "%s (packet %u)", bms_clock_time(page, moment.time_ns, reference_ns),
                              moment.packet);
}

static void put_when(bms_page_t *page, const fault_t *fault)
{
    bms_moment_t first = fault->first->first, last = fault->last->last;
    const char *start = moment_text(page, first, 0);
    const char *end = moment_text(page, last, first.time_ns == BMS_UNTIMED ? 0 : first.time_ns);
    bool is_note = bms_is_note(fault->first->kind);
    if (fault->episodes > 1) {
        bms_page_item(page, "%s between %s and %s", bms_counted(page->scope, fault->episodes, "times"), start, end);
    } else if (first.packet == last.packet) {
        bms_page_item(page, "At %s", start);
    } else if (is_note || fault->last->has_recovered) {
        bms_page_item(page, "From %s to %s", start, end);
    } else {
        bms_page_item(page, "Since %s", start);
    }
    if (!is_note) {
        bms_page_item(page, "%s", fault->last->has_recovered ? "then recovered" : "and still so at the end");
    }
}

static void write_fault(bms_page_t *page, const fault_t *fault)
{
    const bms_report_finding_t *finding = fault->first;
    const bms_kind_info_t *kind = &bms_kinds[finding->kind];
    bms_page_item(page, "%s", finding->bus->name);
    put_subject(page, finding->subject);
    bms_html(page, "<article class=\"%s\"><h3>%s</h3>\n<p class=\"aside\"><b>%s</b> <code>%s</code> on %s</p>\n<dl>",
             bms_severity_class(kind->severity), kind->summary, bms_severity_name(finding->kind), kind->name,
             bms_take_row(page));
    put_when(page, fault);
    bms_page_print(page, 0, "When");
    bms_page_item(page, "%s", finding->evidence);
    bms_page_print(page, 0, "Evidence");
    bms_page_item(page, "%s", finding->advice);
    bms_page_print(page, 0, bms_is_note(finding->kind) ? "Advice" : "What to do");
    bms_html(page, "</dl></article>\n");
}

void bms_write_findings(bms_page_t *page, const bms_report_finding_t *list)
{
    faults_t faults = {0};
    gather(&faults, list, NULL, MAX_FAULTS - BMS_KIND_COUNT / 2);
    unsigned folded = 0;
    for (unsigned i = 0; i < faults.count; i++) {
        if (faults.items[i].rank < MAX_OPEN_OF_A_KIND) {
            write_fault(page, &faults.items[i]);
        } else {
            folded++;
        }
    }
    if (folded > 0) {
        bms_html(page, "<details><summary>%u more of the same, elsewhere</summary>\n", folded);
        for (unsigned i = 0; i < faults.count; i++) {
            if (faults.items[i].rank >= MAX_OPEN_OF_A_KIND) {
                write_fault(page, &faults.items[i]);
            }
        }
        bms_html(page, "</details>\n");
    }
    write_unlisted(page, &faults);
}

static void write_track(bms_page_t *page, const fault_t *fault, const bms_x_axis_t *axis, bool is_last)
{
    const bms_kind_info_t *kind = &bms_kinds[fault->first->kind];
    bms_marks_t marks = {0};
    for (const bms_report_finding_t *finding = fault->first; finding != fault->last->next; finding = finding->next) {
        if (is_episode(finding, fault)) {
            bms_mark(&marks, axis, finding);
        }
    }
    put_subject(page, fault->first->subject);
    bms_html(page, "<p>%s <span class=\"aside\">%s</span></p><svg class=\"track\" aria-hidden=\"true\">", kind->summary,
             bms_take_row(page));
    if (is_last) {
        bms_draw_x_axis(page, axis);
    }
    bms_begin_canvas(page);
    bms_draw_marks(page, &marks, axis, kind->severity, BMS_CANVAS_HEIGHT);
    bms_html(page, "</svg></svg>\n");
}

void bms_write_timeline(bms_page_t *page, const bms_report_t *report, const bms_report_bus_t *bus,
                        const bms_x_axis_t *axis)
{
    faults_t faults = {0};
    gather(&faults, report->findings, bus, MAX_TRACKS);
    gather(&faults, report->notes, bus, MAX_TRACKS);
    if (faults.count == 0) {
        return;
    }
    bms_html(page, "<h3>Timeline</h3>\n");
    bms_explain_x_axis(page, axis);
    bms_html(page, "<figure class=\"timeline\">");
    for (unsigned i = 0; i < faults.count; i++) {
        write_track(page, &faults.items[i], axis, i + 1 == faults.count);
    }
    bms_html(page, "</figure>\n");
    write_unlisted(page, &faults);
}
