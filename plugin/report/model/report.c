/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/model/report.h"

#include "plugin/diagnosis/diagnosis.h"
#include "plugin/report/model/batteries.h"
#include "plugin/report/model/commands.h"
#include "plugin/report/model/delay.h"
#include "plugin/report/model/verdict.h"
#include "plugin/report/model/writes.h"

struct bms_bus_tally {
    bms_bus_t *source; /* NULL once its file is closed */
    bms_command_tally_t *commands;
    bms_battery_tally_t *batteries;
};

struct bms_report_tally {
    wmem_map_t *buses_by_name;
    bms_report_bus_t *last_bus, *latest_bus;
    bms_delay_t delay;
    bms_report_finding_t *closed_findings; /* of files that are closed */
    bool is_file_closed;
    wmem_allocator_t *conclusion;
};

static GSList *reports;

static void deliver(void *batteries, const bms_message_t *message)
{
    bms_batteries_add(batteries, message);
}

bms_report_t *bms_report_new(const char *filter, bms_readings_callback_t on_readings, void *user_data)
{
    wmem_allocator_t *scope = wmem_allocator_new(WMEM_ALLOCATOR_BLOCK);
    struct bms_report_tally *tally = wmem_new(scope, struct bms_report_tally);
    *tally = (struct bms_report_tally){
        .buses_by_name = wmem_map_new(scope, g_str_hash, g_str_equal),
        .delay.deliver = deliver,
        .conclusion = wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE),
    };
    bms_report_t *report = wmem_new(scope, bms_report_t);
    *report = (bms_report_t){
        .scope = scope,
        .filter = filter ? wmem_strdup(scope, filter) : NULL,
        .on_readings = on_readings,
        .user_data = user_data,
        .tally = tally,
    };
    reports = g_slist_prepend(reports, report);
    return report;
}

void bms_report_free(bms_report_t *report)
{
    reports = g_slist_remove(reports, report);
    bms_delay_flush(&report->tally->delay, false);
    wmem_destroy_allocator(report->tally->conclusion);
    wmem_destroy_allocator(report->scope);
}

static bms_report_bus_t *new_bus(bms_report_t *report, const char *name, uint32_t packet)
{
    bms_report_bus_t *bus = wmem_new(report->scope, bms_report_bus_t);
    *bus = (bms_report_bus_t){
        .scope = report->scope,
        .name = wmem_strdup(report->scope, name),
        .first_packet = packet,
        .earliest_ns = BMS_UNTIMED,
        .latest_ns = BMS_UNTIMED,
        .tally = wmem_new0(report->scope, struct bms_bus_tally),
    };
    bus->tally->commands = bms_commands_new(report->scope, bus);
    bus->tally->batteries = bms_batteries_new(report, bus);
    wmem_map_insert(report->tally->buses_by_name, bus->name, bus);
    *(report->tally->last_bus ? &report->tally->last_bus->next : &report->buses) = bus;
    return report->tally->last_bus = bus;
}

/* By name, because a ring buffer's next file has new buses. */
static bms_report_bus_t *find_bus(bms_report_t *report, bms_bus_t *source, uint32_t packet)
{
    bms_report_bus_t *bus = report->tally->latest_bus;
    if (!bus || bus->tally->source != source) {
        bus = wmem_map_lookup(report->tally->buses_by_name, source->name);
        bus = report->tally->latest_bus = bus ? bus : new_bus(report, source->name, packet);
        bus->tally->source = source;
    }
    bus->transport = source->link.transport;
    bus->last_packet = packet;
    return bus;
}

static bms_frame_kind_t frame_kind(const bms_message_t *message)
{
    if (message->protocol->is_foreign) {
        return BMS_FRAME_FOREIGN;
    }
    if (message->damaged) {
        return BMS_FRAME_DAMAGED;
    }
    if (bms_is_from_host(message)) {
        return BMS_FRAME_FROM_HOST;
    }
    if (message->refusal) {
        return BMS_FRAME_REFUSAL;
    }
    return message->protocol->is_undecoded ? BMS_FRAME_UNKNOWN_DIALECT : BMS_FRAME_FROM_BATTERY;
}

static void count_frame(bms_report_bus_t *bus, const bms_event_t *event)
{
    const bms_message_t *message = event->message;
    bus->frames[frame_kind(message)]++;
    if (message->hindsight == BMS_CLAIMED_LATE) {
        uint64_t *counted_as = bus->transport == BMS_ON_CAN ? &bus->other_can_frames : &bus->frames[BMS_FRAME_FOREIGN];
        *counted_as -= *counted_as > 0;
    } else {
        bus->bad_checksums += message->damaged;
        bus->framed_bytes += event->length;
    }
    if (message->time_ns != BMS_UNTIMED) {
        bus->earliest_ns = bus->earliest_ns == BMS_UNTIMED ? message->time_ns : MIN(bus->earliest_ns, message->time_ns);
        bus->latest_ns = MAX(bus->latest_ns, message->time_ns);
    }
}

static void add_message(bms_report_t *report, bms_report_bus_t *bus, const bms_event_t *event)
{
    const bms_message_t *message = event->message;
    bool is_good = !message->protocol->is_foreign && !message->damaged;
    if (message->hindsight != BMS_REVISED) {
        count_frame(bus, event);
        bms_commands_add(bus->tally->commands, message);
        if (is_good && (bus->writes || message->traits & BMS_TRAIT_WRITES)) {
            bms_writes_add(report->scope, bus, message);
        }
    }
    if (is_good && !bms_is_from_host(message)) {
        bms_delay_add(&report->tally->delay, bus->tally->batteries, message);
    }
}

static void add_event(bms_report_t *report, bms_report_bus_t *bus, const bms_event_t *event)
{
    switch (event->kind) {
    case BMS_EVENT_BYTES:
        bus->bytes += event->length;
        bus->baud = event->baud ? event->baud : bus->baud;
        bus->line_errors += (event->flags & (BMS_RECORD_LINE_ERROR | BMS_RECORD_BREAK)) != 0;
        bus->gaps += (event->flags & BMS_RECORD_BYTES_LOST) != 0;
        break;
    case BMS_EVENT_MESSAGE:
        add_message(report, bus, event);
        break;
    case BMS_EVENT_OTHER_CAN:
        bus->other_can_frames++;
        break;
    case BMS_EVENT_CAN_ERROR:
        bus->can_errors++;
        break;
    case BMS_EVENT_FINDING: /* they are read from the link in the end, when their episodes are over */
        break;
    }
}

void bms_report_add(bms_report_t *report, const bms_event_t *events, uint32_t packet)
{
    report->resets += report->tally->is_file_closed;
    report->tally->is_file_closed = false;
    bms_report_bus_t *bus = find_bus(report, events->bus, packet);
    for (const bms_event_t *event = events; event; event = event->next) {
        if (!(event->flags & BMS_RECORD_PROBING)) {
            add_event(report, bus, event);
        } else if (event->kind == BMS_EVENT_BYTES) {
            bus->probing_bytes += event->length;
        }
    }
}

/* A link is always judged whole. A filter selects the findings about the packets and addresses that it passes. */
static bool is_selected(const bms_report_t *report, const bms_report_bus_t *bus, const bms_finding_t *finding)
{
    if (finding->is_withdrawn || !report->filter) {
        return !finding->is_withdrawn;
    }
    if (finding->first.packet > bus->last_packet || finding->last.packet < bus->first_packet) {
        return false;
    }
    const bms_report_command_t *command = bus->commands;
    while (command && command->address != finding->subject.address) {
        command = command->next;
    }
    return command || finding->subject.address == BMS_NONE;
}

static void copy_findings(const bms_report_t *report, const bms_report_bus_t *bus, const bms_finding_t *finding,
                          wmem_allocator_t *scope, bms_report_finding_t **list)
{
    for (; finding; finding = finding->next) {
        if (is_selected(report, bus, finding)) {
            const bms_report_finding_t copy = {
                .next = *list,
                .bus = bus,
                .kind = finding->kind,
                .subject = finding->subject,
                .first = finding->first,
                .last = finding->last,
                .has_recovered = bms_has_recovered(finding),
                .is_tentative = finding->is_tentative,
                .evidence = wmem_strdup(scope, finding->final_evidence ? finding->final_evidence : finding->evidence),
                .advice = wmem_strdup(scope, finding->advice),
            };
            *list = wmem_memdup(scope, &copy, sizeof copy);
        }
    }
}

static void take_from_capture(bms_report_t *report, wmem_allocator_t *scope, bms_report_finding_t **findings,
                              bool lets_go)
{
    bms_delay_flush(&report->tally->delay, true);
    for (bms_report_bus_t *bus = report->buses; bus; bus = bus->next) {
        if (!bus->tally->source) {
            continue;
        }
        bms_link_t *link = &bus->tally->source->link;
        const bms_finding_t *closing = bms_diagnose_end(link, report->tally->conclusion);
        copy_findings(report, bus, link->findings, scope, findings);
        copy_findings(report, bus, closing, scope, findings);
        bus->cut_frame = bms_diagnose_cut_frame(link);
        bms_commands_settle(bus->tally->commands, lets_go);
        bus->tally->source = lets_go ? NULL : bus->tally->source;
    }
}

static int compare_findings(gconstpointer left_item, gconstpointer right_item)
{
    const bms_report_finding_t *left = left_item;
    const bms_report_finding_t *right = right_item;
    if (left->kind != right->kind) {
        return left->kind < right->kind ? -1 : 1;
    }
    return (left->first.packet > right->first.packet) - (left->first.packet < right->first.packet);
}

void bms_report_conclude(bms_report_t *report)
{
    wmem_allocator_t *scope = report->tally->conclusion;
    wmem_free_all(scope);
    bms_report_finding_t *all = report->tally->closed_findings;
    take_from_capture(report, scope, &all, false);
    GSList *sorted = NULL;
    for (; all; all = all->next) {
        sorted = g_slist_prepend(sorted, wmem_memdup(scope, all, sizeof *all));
    }
    sorted = g_slist_reverse(g_slist_sort(sorted, compare_findings));
    report->findings = report->notes = NULL;
    for (const GSList *item = sorted; item; item = item->next) {
        bms_report_finding_t *finding = item->data;
        bms_report_finding_t **list = bms_is_note(finding->kind) ? &report->notes : &report->findings;
        finding->next = *list;
        *list = finding;
    }
    g_slist_free(sorted);
    for (bms_report_bus_t *bus = report->buses; bus; bus = bus->next) {
        bms_batteries_conclude(bus, report->scope);
    }
    bms_judge_report(report, scope);
}

static void close_file(void)
{
    for (const GSList *item = reports; item; item = item->next) {
        bms_report_t *report = item->data;
        take_from_capture(report, report->scope, &report->tally->closed_findings, true);
        report->tally->is_file_closed = report->buses != NULL;
        wmem_free_all(report->tally->conclusion);
        report->findings = report->notes = NULL;
    }
}

void bms_register_reports(void)
{
    register_cleanup_routine(close_file);
}
