/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/model/verdict.h"

#include "plugin/diagnosis/thresholds.h"

#define MAX_BUSES_EXPLAINED 3
#define MIN_POLLS 30

static bms_report_check_t pass_if(bool passes, const char *reason)
{
    return (bms_report_check_t){passes ? BMS_PASS : BMS_UNKNOWN, passes ? NULL : reason};
}

static uint64_t count_answers(const bms_report_bus_t *bus)
{
    return bus->frames[BMS_FRAME_FROM_BATTERY] + bus->frames[BMS_FRAME_UNKNOWN_DIALECT];
}

static bool has_bms_frames(const bms_report_bus_t *bus)
{
    return bms_count_frames(bus) > bus->frames[BMS_FRAME_FOREIGN];
}

static bool has_host(const bms_report_bus_t *bus)
{
    const bms_report_command_t *command = bus->commands;
    while (command && !command->is_from_host) {
        command = command->next;
    }
    return command != NULL;
}

/* What each check would be without findings. */
static void check_evidence(bms_report_bus_t *bus)
{
    uint32_t readings = 0;
    bool tells_alarms = false;
    for (const bms_report_battery_t *battery = bus->batteries; battery; battery = battery->next) {
        readings |= battery->has_last & BMS_NUMERIC_READINGS;
        tells_alarms |= battery->tells_alarms;
    }
    bool is_answered = count_answers(bus) > 0;
    const char *lack = !is_answered                          ? "no battery was heard"
                       : bus->frames[BMS_FRAME_FROM_BATTERY] ? NULL
                                                             : "this dialect is not decoded";
    bms_report_check_t *checks = bus->checks;
    checks[BMS_CHECK_SIGNAL] =
        pass_if(bms_count_frames(bus) + bus->other_can_frames > bus->bad_checksums, "no good frame was heard");
    checks[BMS_CHECK_HOST] = pass_if(has_host(bus), "no inverter was heard");
    checks[BMS_CHECK_ANSWERS] = pass_if(is_answered, lack);
    checks[BMS_CHECK_ADDRESSES] = pass_if(is_answered, lack);
    checks[BMS_CHECK_VALUES] = pass_if(readings != 0, lack ? lack : "no frame held readings");
    checks[BMS_CHECK_PERMISSION] =
        pass_if(tells_alarms || readings & BMS_PERMISSION_READINGS, lack ? lack : "no frame held limits or alarms");
}

static bool loses_many(const bms_report_command_t *command)
{
    uint64_t lost = command->outcomes[BMS_UNANSWERED];
    return !command->protocol->is_foreign && command->asked >= MIN_POLLS && command->outcomes[BMS_ANSWERED] > 0 &&
           lost > 0 && 100 * lost >= bms_thresholds.loss_percent * command->asked;
}

/* A reset makes the diagnosis forget, so it may never see enough polls. The report's account goes on. */
static void find_losses_across_resets(bms_report_t *report, bms_report_bus_t *bus, wmem_allocator_t *scope)
{
    const bms_report_command_t *command = bus->commands;
    while (command && !loses_many(command)) {
        command = command->next;
    }
    if (!command || bus->transport == BMS_ON_BLUETOOTH || bus->checks[BMS_CHECK_ANSWERS].result != BMS_PASS) {
        return;
    }
    const bms_report_finding_t finding = {
        .next = report->findings,
        .bus = bus,
        .kind = INTERMITTENT,
        .subject = {command->protocol, command->address, 0},
        .first = {bus->first_packet, command->first_ns},
        .last = {bus->last_packet, command->last_ns},
        .evidence = wmem_strdup_printf(scope, "%" PRIu64 " of %" PRIu64 " requests for \"%s\" got no answer.",
                                       command->outcomes[BMS_UNANSWERED], command->asked,
                                       command->name ? command->name : "Unknown command"),
        .advice = "Check plugs and cable. Read the capture without resets to see when it happens.",
    };
    report->findings = wmem_memdup(scope, &finding, sizeof finding);
    bus->checks[BMS_CHECK_ANSWERS] = (bms_report_check_t){BMS_FAIL, bms_kinds[INTERMITTENT].name};
}

static void check_buses(bms_report_t *report, wmem_allocator_t *scope)
{
    bool works_somewhere = false;
    for (bms_report_bus_t *bus = report->buses; bus; bus = bus->next) {
        check_evidence(bus);
        works_somewhere |= bus->checks[BMS_CHECK_ANSWERS].result == BMS_PASS;
    }
    for (bms_report_finding_t **link = &report->findings; *link;) {
        bms_report_finding_t *finding = *link;
        if (finding->is_tentative && works_somewhere) {
            *link = finding->next;
            continue;
        }
        bms_report_check_t *check = &((bms_report_bus_t *)finding->bus)->checks[bms_kinds[finding->kind].check];
        *check = check->result == BMS_FAIL ? *check : (bms_report_check_t){BMS_FAIL, bms_kinds[finding->kind].name};
        link = &finding->next;
    }
    for (bms_report_bus_t *bus = report->buses; bus && report->resets > 0; bus = bus->next) {
        find_losses_across_resets(report, bus, scope);
    }
    report->verdict = report->findings  ? BMS_VERDICT_PROBLEM
                      : works_somewhere ? BMS_VERDICT_OK
                                        : BMS_VERDICT_NO_TRAFFIC;
}

typedef struct {
    bms_report_t *report;
    wmem_allocator_t *scope;
} writer_t;

static void say(const writer_t *writer, const char *format, ...) G_GNUC_PRINTF(2, 3);

static void say(const writer_t *writer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    wmem_list_append(writer->report->remarks, wmem_strdup_vprintf(writer->scope, format, arguments));
    va_end(arguments);
}

static void append_count(wmem_strbuf_t *text, const writer_t *writer, uint64_t count, const char *things)
{
    if (count > 0) {
        wmem_strbuf_append_printf(text, "%s%s", wmem_strbuf_get_len(text) ? ", " : "",
                                  bms_counted(writer->scope, count, things));
    }
}

static void explain_unknown_checks(const writer_t *writer, const bms_report_bus_t *bus)
{
    const char *where = writer->report->buses->next ? wmem_strconcat(writer->scope, " on ", bus->name, NULL) : "";
    if (bus->checks[BMS_CHECK_ANSWERS].result == BMS_UNKNOWN) {
        say(writer, "%s could not be judged: no battery was heard there.", bus->name);
        return;
    }
    wmem_strbuf_t *text = wmem_strbuf_new(writer->scope, "");
    for (bms_check_t check = 0; check < BMS_CHECK_COUNT; check++) {
        if (bus->checks[check].result == BMS_UNKNOWN) {
            wmem_strbuf_append_printf(text, "%s%s (%s)", wmem_strbuf_get_len(text) ? ", " : "", bms_check_names[check],
                                      bus->checks[check].reason);
        }
    }
    if (bus->latest_ns == BMS_UNTIMED) {
        wmem_strbuf_append_printf(text, "%stiming (the log has no times)", wmem_strbuf_get_len(text) ? ", " : "");
    }
    if (wmem_strbuf_get_len(text)) {
        say(writer, "Not checked%s: %s.", where, wmem_strbuf_get_str(text));
    }
}

/* Buses without any answer come first, since there may not be room for all. */
static void explain_unknowns(const writer_t *writer)
{
    uint64_t unjudged = 0;
    for (const bms_report_bus_t *bus = writer->report->buses; bus; bus = bus->next) {
        if (has_bms_frames(bus) && count_answers(bus) == 0 && unjudged++ < MAX_BUSES_EXPLAINED) {
            explain_unknown_checks(writer, bus);
        }
    }
    if (unjudged > MAX_BUSES_EXPLAINED) {
        say(writer, "%s could not be judged either.",
            bms_counted(writer->scope, unjudged - MAX_BUSES_EXPLAINED, "more"));
    }
    for (const bms_report_bus_t *bus = writer->report->buses; bus; bus = bus->next) {
        if (count_answers(bus) > 0 && wmem_list_count(writer->report->remarks) < MAX_BUSES_EXPLAINED) {
            explain_unknown_checks(writer, bus);
        }
    }
}

static void explain_emptiness(const writer_t *writer)
{
    const char *filter = writer->report->filter;
    if (filter) {
        bool is_format = strcmp(filter, "json") == 0 || strcmp(filter, "csv") == 0 || strcmp(filter, "html") == 0;
        say(writer, "The filter passes no packet from a serial line, a CAN bus or a BMS connection.%s",
            is_format ? wmem_strdup_printf(writer->scope, " For that format, use -z bms,%s.", filter) : "");
        return;
    }
    say(writer, "No packet came from a serial line, a CAN bus or a BMS connection.");
    say(writer, "If the capture is empty, check the wiring and the bit rate. Another tool's serial capture needs "
                "\"bms\" in the DLT_USER table; a gateway may need Decode As.");
}

static bool is_pack_link(const bms_report_bus_t *bus)
{
    return bus->commands && bus->commands->traits & BMS_TRAIT_PACK_LINK;
}

/* NULL if there is none to give. */
static const char *advice_for(const writer_t *writer, const bms_report_bus_t *bus)
{
    if (is_pack_link(bus)) {
        return "A master pack is looking for other packs: this is the link between packs, not the inverter's port.";
    }
    if (bus->cut_frame && bms_count_frames(bus) == 0) {
        return wmem_strdup_printf(writer->scope,
                                  "The bytes begin like a %s frame, but it is cut short: record or paste all of it.",
                                  bus->cut_frame->name);
    }
    if (bus->transport == BMS_ON_CAN) {
        return bus->other_can_frames ? "The bus works, but no battery protocol that is known here is spoken on it."
                                     : NULL;
    }
    if (bus->framed_bytes > bms_count_noise(bus) + bus->probing_bytes) {
        return "Their checksums hold, so the wiring is fine; but no battery protocol that is known here answers.";
    }
    if (bus->transport == BMS_ON_BLUETOOTH) {
        return "Log whole notifications, from the first byte of a frame to its checksum.";
    }
    return bus->baud ? "Try 9600, 19200 and 115200 baud, and then swap A and B."
                     : "If the log holds whole frames, try 9600, 19200 and 115200 baud, and then swap A and B.";
}

static void explain_absence(const writer_t *writer)
{
    uint64_t from_host = 0, foreign = 0, damaged = 0, other_can = 0, can_errors = 0, noise = 0, probing = 0;
    const char *advice = NULL;
    for (const bms_report_bus_t *bus = writer->report->buses; bus; bus = bus->next) {
        from_host += bus->frames[BMS_FRAME_FROM_HOST];
        foreign += bus->frames[BMS_FRAME_FOREIGN];
        damaged += bus->frames[BMS_FRAME_DAMAGED];
        other_can += bus->other_can_frames;
        can_errors += bus->can_errors;
        noise += bms_count_noise(bus);
        probing += bus->probing_bytes;
        advice = advice ? advice : advice_for(writer, bus);
    }
    wmem_strbuf_t *heard = wmem_strbuf_new(writer->scope, "");
    append_count(heard, writer, from_host, "frame# of a host");
    append_count(heard, writer, foreign, "frame# of other devices");
    append_count(heard, writer, damaged, "frame# with a bad checksum");
    append_count(heard, writer, other_can, "other CAN frame#");
    append_count(heard, writer, can_errors, "CAN error frame#");
    append_count(heard, writer, noise, "byte# of noise");
    append_count(heard, writer, probing, "byte# at baud rates on trial");
    say(writer, "No battery was heard%s%s%s.", writer->report->filter ? " in what the filter passes" : "",
        wmem_strbuf_get_len(heard) ? ", only " : "", wmem_strbuf_get_str(heard));
    if (advice && !writer->report->filter) {
        say(writer, "%s", advice);
    }
}

void bms_judge_report(bms_report_t *report, wmem_allocator_t *scope)
{
    const writer_t writer = {report, scope};
    report->remarks = wmem_list_new(scope);
    check_buses(report, scope);
    if (!report->buses) {
        explain_emptiness(&writer);
    } else if (report->verdict == BMS_VERDICT_NO_TRAFFIC) {
        explain_absence(&writer);
    } else if (report->verdict == BMS_VERDICT_OK) {
        explain_unknowns(&writer);
    }
    if (report->resets > 0) {
        say(&writer,
            "The plugin was reset %s (by tshark -M, or a new file of a ring buffer), and forgot each bus. A fault that "
            "takes longer to show may be missing.",
            bms_counted(scope, report->resets, "time#"));
    }
}
