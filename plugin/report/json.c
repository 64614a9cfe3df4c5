/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/json.h"

#include <inttypes.h>
#include <wsutil/json_dumper.h>

#include "dissectors/core/shared_fields.h"
#include "dissectors/modbus/rtu.h"

#define FORMAT_VERSION 1

typedef struct {
    json_dumper dumper;
    wmem_allocator_t *scope;
} json_t;

/* Each takes the member's name, or NULL in an array. */

static void put_name(json_t *json, const char *name)
{
    if (name) {
        json_dumper_set_member_name(&json->dumper, name);
    }
}

/* null for NULL. */
static void put_string(json_t *json, const char *name, const char *text)
{
    char *valid = text ? g_utf8_make_valid(text, -1) : NULL;
    put_name(json, name);
    json_dumper_value_string(&json->dumper, valid);
    g_free(valid);
}

static void put_count(json_t *json, const char *name, uint64_t count)
{
    put_name(json, name);
    json_dumper_value_anyf(&json->dumper, "%" PRIu64, count);
}

/* json_dumper_value_double() would write 53.18 as 53.179999999999999. */
static void put_number(json_t *json, const char *name, double value)
{
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    put_name(json, name);
    json_dumper_value_anyf(&json->dumper, "%s", g_ascii_formatd(digits, sizeof digits, "%.10g", value));
}

static void put_bool(json_t *json, const char *name, bool value)
{
    put_name(json, name);
    json_dumper_value_anyf(&json->dumper, "%s", value ? "true" : "false");
}

static void put_optional(json_t *json, const char *name, uint32_t value, uint32_t none)
{
    if (value == none) {
        put_string(json, name, NULL);
    } else {
        put_count(json, name, value);
    }
}

static void begin_object(json_t *json, const char *name)
{
    put_name(json, name);
    json_dumper_begin_object(&json->dumper);
}

static void begin_array(json_t *json, const char *name)
{
    put_name(json, name);
    json_dumper_begin_array(&json->dumper);
}

static void put_span(json_t *json, bms_moment_t first, bms_moment_t last)
{
    put_count(json, "first_packet", first.packet);
    put_count(json, "last_packet", last.packet);
    put_string(json, "first_time", bms_iso_time(json->scope, first.time_ns));
    put_string(json, "last_time", bms_iso_time(json->scope, last.time_ns));
}

static void put_subject(json_t *json, const bms_protocol_t *protocol, uint32_t address)
{
    put_string(json, "protocol", protocol ? protocol->filter_name : NULL);
    put_optional(json, "address", address, BMS_NONE);
}

static void put_findings(json_t *json, const char *name, const bms_report_finding_t *finding)
{
    begin_array(json, name);
    for (; finding; finding = finding->next) {
        const bms_kind_info_t *kind = &bms_kinds[finding->kind];
        begin_object(json, NULL);
        put_string(json, "name", kind->name);
        put_string(json, "severity",
                   kind->severity == PI_ERROR  ? "error"
                   : kind->severity == PI_WARN ? "warning"
                                               : "note");
        put_string(json, "check", bms_check_names[kind->check]);
        put_string(json, "summary", kind->summary);
        put_string(json, "bus", finding->bus->name);
        put_subject(json, finding->subject.protocol, finding->subject.address);
        put_optional(json, "pack", finding->subject.pack, 0);
        put_span(json, finding->first, finding->last);
        put_bool(json, "recovered", finding->has_recovered);
        put_string(json, "evidence", finding->evidence);
        put_string(json, "advice", finding->advice);
        json_dumper_end_object(&json->dumper);
    }
    json_dumper_end_array(&json->dumper);
}

static void put_checks(json_t *json, const bms_report_bus_t *bus)
{
    begin_object(json, "checks");
    for (bms_check_t check = 0; check < BMS_CHECK_COUNT; check++) {
        begin_object(json, bms_check_names[check]);
        put_string(json, "result", bms_result_names[bus->checks[check].result]);
        if (bus->checks[check].reason) {
            put_string(json, "reason", bus->checks[check].reason);
        }
        json_dumper_end_object(&json->dumper);
    }
    json_dumper_end_object(&json->dumper);
}

static void put_command(json_t *json, const bms_report_command_t *command)
{
    static const char *const outcome_keys[BMS_OUTCOME_COUNT] = {
        [BMS_OPEN] = "open",
        [BMS_ANSWERED] = "answered",
        [BMS_REFUSED] = "refused",
        [BMS_LATE] = "late",
        [BMS_TORN] = "torn",
        [BMS_DAMAGED] = "damaged",
        [BMS_UNANSWERED] = "unanswered",
        [BMS_NEEDED_NO_ANSWER] = "needed_no_answer",
        [BMS_REPEATED] = "repeated",
    };
    begin_object(json, NULL);
    put_subject(json, command->protocol, command->address);
    put_optional(json, "command", command->command, BMS_NONE);
    put_string(json, "name", command->name);
    if (bms_is_modbus(command->protocol) && command->argument != 0) {
        put_count(json, "start", command->argument >> 16);
        put_count(json, "quantity", command->argument & UINT16_MAX);
    }
    put_bool(json, "from_host", command->is_from_host);
    put_count(json, "asked", command->asked);
    for (bms_outcome_t outcome = 0; outcome < BMS_OUTCOME_COUNT; outcome++) {
        put_count(json, outcome_keys[outcome], command->outcomes[outcome]);
    }
    put_count(json, "answered_twice", command->answered_twice);
    put_count(json, "gave_values", command->gave_values);
    put_count(json, "unasked", command->unasked);
    if (command->timed_answers > 0) {
        begin_object(json, "response_time");
        put_number(json, "min", command->fastest_s);
        put_number(json, "mean", command->total_s / (double)command->timed_answers);
        put_number(json, "max", command->slowest_s);
        json_dumper_end_object(&json->dumper);
    }
    if (bms_period_of(command) >= 0) {
        put_number(json, "period", bms_period_of(command));
    }
    json_dumper_end_object(&json->dumper);
}

static void put_numbered(json_t *json, const char *name, const bms_numbered_t *list)
{
    begin_array(json, name);
    for (unsigned index = 0; index < BMS_MAX_NUMBERED && list->present >> index; index++) {
        if (list->present >> index & 1) {
            put_number(json, NULL, list->values[index]);
        } else {
            put_string(json, NULL, NULL);
        }
    }
    json_dumper_end_array(&json->dumper);
}

static void put_last(json_t *json, const bms_report_battery_t *battery)
{
    begin_object(json, "last");
    for (bms_reading_t reading = BMS_VOLTAGE; reading < BMS_READING_COUNT; reading++) {
        const char *key = bms_reading_key(reading);
        if (!bms_has_last(battery, reading)) {
            continue;
        }
        if (reading >= BMS_FIRST_TEXT_READING) {
            put_string(json, key, bms_battery_text(battery, reading));
        } else if (reading == BMS_CELL_VOLTAGE) {
            put_numbered(json, key, &battery->cells);
        } else if (bms_hf[reading]->type == FT_BOOLEAN) {
            put_bool(json, key, battery->last[reading].highest != 0);
        } else {
            put_number(json, key, battery->last[reading].highest);
        }
    }
    json_dumper_end_object(&json->dumper);
}

static void put_ranges(json_t *json, const bms_report_battery_t *battery)
{
    begin_object(json, "range");
    for (bms_reading_t reading = BMS_VOLTAGE; reading < BMS_FIRST_TEXT_READING; reading++) {
        if (battery->has_range >> reading & 1 && bms_hf[reading]->type != FT_BOOLEAN) {
            begin_object(json, bms_reading_key(reading));
            put_number(json, "min", battery->range[reading].lowest);
            put_number(json, "max", battery->range[reading].highest);
            json_dumper_end_object(&json->dumper);
        }
    }
    json_dumper_end_object(&json->dumper);
}

static void put_battery(json_t *json, const bms_report_battery_t *battery)
{
    begin_object(json, NULL);
    put_subject(json, battery->subject.protocol, battery->subject.address);
    if (battery->subject.pack != 0) {
        put_count(json, "pack", battery->subject.pack);
    }
    if (battery->is_bank) {
        put_bool(json, "bank", true);
    }
    begin_array(json, "asked_at");
    for (unsigned i = 0; i < battery->alias_count; i++) {
        put_count(json, NULL, battery->aliases[i]);
    }
    json_dumper_end_array(&json->dumper);
    put_count(json, "frames", battery->frames);
    put_last(json, battery);
    put_numbered(json, "temperatures", &battery->temperatures);
    put_ranges(json, battery);
    begin_array(json, "alarms");
    for (const bms_report_alarm_t *alarm = battery->alarms; alarm; alarm = alarm->next) {
        begin_object(json, NULL);
        put_string(json, "text", alarm->text);
        put_string(json, "level", alarm->level == BMS_ALARM_FAULT ? "fault" : "warning");
        put_span(json, alarm->first, alarm->last);
        json_dumper_end_object(&json->dumper);
    }
    json_dumper_end_array(&json->dumper);
    json_dumper_end_object(&json->dumper);
}

static void put_write(json_t *json, const bms_report_write_t *write)
{
    begin_object(json, NULL);
    put_optional(json, "address", write->address, BMS_NONE);
    put_string(json, "command", write->command);
    put_string(json, "first", write->first);
    put_string(json, "last", write->last);
    put_count(json, "last_packet", write->last_packet);
    put_count(json, "count", write->count);
    put_count(json, "refused", write->refusals);
    json_dumper_end_object(&json->dumper);
}

static void put_line(json_t *json, const bms_report_bus_t *bus)
{
    begin_object(json, "line");
    put_count(json, "frames", bms_count_frames(bus));
    put_count(json, "foreign_frames", bus->frames[BMS_FRAME_FOREIGN] + bus->other_can_frames);
    put_count(json, "bad_checksums", bus->bad_checksums);
    put_count(json, "noise_bytes", bms_count_noise(bus));
    put_count(json, "probing_bytes", bus->probing_bytes);
    put_count(json, "line_errors", bus->line_errors);
    put_count(json, "gaps", bus->gaps);
    put_count(json, "can_errors", bus->can_errors);
    json_dumper_end_object(&json->dumper);
}

static void put_bus(json_t *json, const bms_report_bus_t *bus)
{
    static const char *const transports[] = {[BMS_ON_SERIAL] = "serial",
                                             [BMS_ON_NETWORK] = "network",
                                             [BMS_ON_BLUETOOTH] = "bluetooth",
                                             [BMS_ON_CAN] = "can"};
    begin_object(json, NULL);
    put_string(json, "name", bus->name);
    put_string(json, "transport", transports[bus->transport]);
    put_optional(json, "baud", bus->baud, 0);
    put_span(json, (bms_moment_t){bus->first_packet, bus->earliest_ns},
             (bms_moment_t){bus->last_packet, bus->latest_ns});
    put_checks(json, bus);
    put_line(json, bus);
    begin_array(json, "commands");
    for (const bms_report_command_t *command = bus->commands; command; command = command->next) {
        put_command(json, command);
    }
    json_dumper_end_array(&json->dumper);
    begin_array(json, "batteries");
    for (const bms_report_battery_t *battery = bus->batteries; battery; battery = battery->next) {
        if (battery->is_listed) {
            put_battery(json, battery);
        }
    }
    json_dumper_end_array(&json->dumper);
    begin_array(json, "writes");
    for (const bms_report_write_t *write = bus->writes; write; write = write->next) {
        put_write(json, write);
    }
    json_dumper_end_array(&json->dumper);
    put_count(json, "unlisted", bus->unlisted);
    json_dumper_end_object(&json->dumper);
}

void bms_write_json(const bms_report_t *report, FILE *file)
{
    json_t json = {{.output_file = file, .flags = JSON_DUMPER_FLAGS_PRETTY_PRINT},
                   wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE)};
    begin_object(&json, NULL);
    put_count(&json, "format", FORMAT_VERSION);
    put_string(&json, "verdict", bms_verdict_names[report->verdict]);
    begin_array(&json, "remarks");
    for (wmem_list_frame_t *item = wmem_list_head(report->remarks); item; item = wmem_list_frame_next(item)) {
        put_string(&json, NULL, wmem_list_frame_data(item));
    }
    json_dumper_end_array(&json.dumper);
    put_string(&json, "filter", report->filter);
    put_count(&json, "resets", report->resets);
    put_findings(&json, "findings", report->findings);
    put_findings(&json, "notes", report->notes);
    begin_array(&json, "buses");
    for (const bms_report_bus_t *bus = report->buses; bus; bus = bus->next) {
        put_bus(&json, bus);
    }
    json_dumper_end_array(&json.dumper);
    json_dumper_end_object(&json.dumper);
    json_dumper_finish(&json.dumper);
    wmem_destroy_allocator(json.scope);
}
