/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/findings.h"

#include <locale.h>

#define BIT(kind) (UINT64_C(1) << (kind))

const bms_kind_info_t bms_kinds[BMS_KIND_COUNT] = {
#define FINDING(id, name, severity, check, summary, explained_by)                                                      \
    {name, severity, BMS_CHECK_##check, summary, explained_by},
#include "plugin/diagnosis/kinds.def"
};

void bms_extend(bms_streak_t *streak, bms_moment_t moment)
{
    streak->calm = 0;
    streak->first = streak->count++ == 0 ? moment : streak->first;
    streak->last = moment;
    if (streak->finding && moment.packet > streak->finding->last.packet) {
        streak->finding->last = moment;
    }
}

static void close_finding(bms_link_t *link, const bms_finding_t *finding)
{
    for (bms_finding_t **open = &link->open_findings; *open; open = &(*open)->next_open) {
        if (*open == finding) {
            *open = finding->next_open;
            return;
        }
    }
}

void bms_end(bms_link_t *link, bms_streak_t *streak)
{
    if (streak->finding && --streak->finding->holders == 0) {
        close_finding(link, streak->finding);
    }
    *streak = (bms_streak_t){.has_failed = true};
}

bool bms_has_lasted(const bms_link_t *link, const bms_streak_t *streak, unsigned count, double seconds)
{
    if (streak->count < count) {
        return false;
    }
    double lasted = bms_seconds_since(link, streak->first.time_ns);
    return lasted < 0 || lasted >= seconds;
}

static bool concerns(const bms_finding_t *finding, bms_subject_t subject)
{
    const bms_subject_t *its = &finding->subject;
    return !finding->is_withdrawn &&
           (!its->protocol || !subject.protocol ||
            (bms_family(its->protocol) == bms_family(subject.protocol) &&
             (its->address == subject.address || its->address == BMS_NONE || subject.address == BMS_NONE)));
}

static bool explains(const bms_finding_t *finding, bms_kind_t kind, bms_subject_t subject)
{
    return finding->kind != kind && bms_kinds[kind].explained_by & BIT(finding->kind) && concerns(finding, subject);
}

static bool is_same(const bms_finding_t *finding, bms_kind_t kind, bms_subject_t subject)
{
    return finding->kind == kind && finding->subject.address == subject.address &&
           finding->subject.pack == subject.pack && concerns(finding, subject);
}

static bool is_told(const bms_finding_t *findings, bms_kind_t kind, bms_subject_t subject)
{
    for (const bms_finding_t *finding = findings; finding; finding = finding->next) {
        if (explains(finding, kind, subject) || is_same(finding, kind, subject)) {
            return true;
        }
    }
    return false;
}

static bms_finding_t *new_finding(wmem_allocator_t *scope, const bms_link_t *link, bms_kind_t kind,
                                  bms_subject_t subject, const bms_streak_t *streak)
{
    bms_finding_t *finding = wmem_new(scope, bms_finding_t);
    *finding = (bms_finding_t){
        .kind = kind,
        .subject = subject,
        .first = streak->count ? streak->first : link->now,
        .last = streak->count ? streak->last : link->now,
        .raised_in = link->now.packet,
        .holders = 1,
    };
    return finding;
}

static bms_finding_t *raise_in_closing(bms_link_t *link, bms_kind_t kind, bms_subject_t subject,
                                       const bms_streak_t *streak)
{
    if (is_told(link->findings, kind, subject) || is_told(link->closing_findings, kind, subject)) {
        return NULL;
    }
    bms_finding_t **end = &link->closing_findings;
    while (*end) {
        end = &(*end)->next;
    }
    return *end = new_finding(link->closing_scope, link, kind, subject, streak);
}

static void enter(bms_link_t *link, bms_finding_t *finding)
{
    /* A note may have seen the first sign of what this one is. */
    for (bms_finding_t *open = link->open_findings; open; open = open->next_open) {
        open->is_withdrawn |= bms_is_note(open->kind) && explains(finding, open->kind, open->subject);
    }
    *(link->last_finding ? &link->last_finding->next : &link->findings) = finding;
    link->last_finding = finding;
    finding->next_open = link->open_findings;
    link->open_findings = finding;
    bms_finding_t **end = &link->unshown;
    while (*end) {
        end = &(*end)->next_in_packet;
    }
    *end = finding;
}

bms_finding_t *bms_raise(bms_link_t *link, bms_kind_t kind, bms_subject_t subject, bms_streak_t *streak)
{
    if (streak->finding && !streak->finding->is_withdrawn) {
        return NULL;
    }
    if (bms_is_closing(link)) {
        return raise_in_closing(link, kind, subject, streak);
    }
    if (streak->finding && --streak->finding->holders == 0) {
        close_finding(link, streak->finding);
    }
    streak->finding = NULL;
    for (bms_finding_t *open = link->open_findings; open; open = open->next_open) {
        if (is_same(open, kind, subject)) {
            open->holders++;
            streak->finding = open;
        }
        if (streak->finding || explains(open, kind, subject)) {
            return NULL;
        }
    }
    streak->finding = new_finding(wmem_file_scope(), link, kind, subject, streak);
    enter(link, streak->finding);
    return streak->finding;
}

bms_finding_t *bms_raise_once(bms_link_t *link, bms_kind_t kind, bms_subject_t subject, bms_moment_t first)
{
    bms_streak_t streak = {.count = 1, .first = first, .last = link->now};
    bms_finding_t *finding = bms_raise(link, kind, subject, &streak);
    bms_end(link, &streak);
    return finding;
}

/* Wireshark takes the user's locale, in which printf() may write 3,5 V; readings always have a point. */
static void restore_decimal_points(char *text)
{
    char mark = *localeconv()->decimal_point;
    for (char *at = text; at[0] && at[1]; at++) {
        if (g_ascii_isdigit(at[0]) && at[1] == mark && g_ascii_isdigit(at[2])) {
            at[1] = '.';
        }
    }
}

void bms_describe(const bms_link_t *link, bms_finding_t *finding, const char *advice, const char *evidence_format, ...)
{
    if (!finding) {
        return;
    }
    wmem_allocator_t *scope = bms_is_closing(link) && !finding->evidence ? link->closing_scope : wmem_file_scope();
    va_list arguments;
    va_start(arguments, evidence_format);
    char *evidence = wmem_strdup_vprintf(scope, evidence_format, arguments);
    va_end(arguments);
    restore_decimal_points(evidence);
    if (!finding->evidence) {
        finding->evidence = evidence;
        finding->advice = wmem_strdup(scope, advice);
        return;
    }
    if (finding->final_evidence) {
        wmem_free(scope, finding->final_evidence);
    }
    finding->final_evidence = evidence;
}

void bms_withdraw(bms_link_t *link, uint32_t packet)
{
    for (bms_finding_t *finding = link->findings; finding; finding = finding->next) {
        finding->is_withdrawn |= finding->raised_in == packet && bms_kinds[finding->kind].check >= BMS_CHECK_VALUES;
    }
}

const char *bms_since(const bms_link_t *link, const bms_streak_t *streak)
{
    double seconds = bms_seconds_since(link, streak->first.time_ns);
    return seconds <= 0 ? bms_format(link, "since packet %u", streak->first.packet)
                        : bms_format(link, "since packet %u (%.1f s)", streak->first.packet, seconds);
}

const char *bms_between(const bms_link_t *link, const bms_streak_t *streak)
{
    return streak->first.packet == streak->last.packet
               ? bms_format(link, "at packet %u", streak->first.packet)
               : bms_format(link, "from packet %u to %u", streak->first.packet, streak->last.packet);
}

const char *bms_battery_name(const bms_link_t *link, bms_subject_t subject)
{
    if (subject.address == BMS_NONE) {
        return subject.pack ? bms_format(link, "Pack %u", subject.pack) : "The battery";
    }
    return subject.pack ? bms_format(link, "Pack %u of battery 0x%02X", subject.pack, subject.address)
                        : bms_format(link, "Battery 0x%02X", subject.address);
}
