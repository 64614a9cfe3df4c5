/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/model/commands.h"

#include "dissectors/modbus/rtu.h"

/* No answer can reach a request once so many have followed it. */
#define UNSETTLED (BMS_REQUEST_SEARCH_DEPTH + 1)

typedef struct {
    const bms_request_t *request;
    bms_report_command_t *command;
    bms_outcome_t counted;
    bool is_counted_twice;
} unsettled_t;

struct bms_command_tally {
    wmem_allocator_t *scope;
    bms_report_bus_t *bus;
    bms_report_command_t *last, *latest;
    wmem_map_t *rows;
    unsettled_t unsettled[UNSETTLED]; /* a ring */
    uint64_t requests;
};

static guint hash_row(gconstpointer key)
{
    const bms_report_command_t *row = key;
    return (row->address * 257 + row->command) * 65537 + row->argument;
}

/* Dialects may share their requests, and a map is known only later. */
static gboolean equal_rows(gconstpointer left_key, gconstpointer right_key)
{
    const bms_report_command_t *left = left_key;
    const bms_report_command_t *right = right_key;
    return left->address == right->address && left->command == right->command && left->argument == right->argument &&
           bms_family(left->protocol) == bms_family(right->protocol);
}

bms_command_tally_t *bms_commands_new(wmem_allocator_t *scope, bms_report_bus_t *bus)
{
    bms_command_tally_t *tally = wmem_new0(scope, bms_command_tally_t);
    tally->scope = scope;
    tally->bus = bus;
    tally->rows = wmem_map_new(scope, hash_row, equal_rows);
    return tally;
}

/* NULL if there is no room. */
static bms_report_command_t *find_row(bms_command_tally_t *tally, const bms_protocol_t *protocol, uint32_t address,
                                      uint32_t command, uint32_t argument)
{
    bms_report_command_t key;
    key.protocol = protocol;
    key.address = address;
    key.command = command;
    key.argument = !protocol->framer || bms_is_modbus(protocol) ? argument : 0;
    bms_report_command_t *row =
        tally->latest && equal_rows(tally->latest, &key) ? tally->latest : wmem_map_lookup(tally->rows, &key);
    if (!row && wmem_map_size(tally->rows) < BMS_MAX_COMMANDS) {
        row = wmem_new(tally->scope, bms_report_command_t);
        *row = (bms_report_command_t){.protocol = protocol,
                                      .address = address,
                                      .command = command,
                                      .argument = key.argument,
                                      .first_ns = BMS_UNTIMED,
                                      .last_ns = BMS_UNTIMED};
        wmem_map_insert(tally->rows, row, row);
        *(tally->last ? &tally->last->next : &tally->bus->commands) = row;
        tally->last = row;
    }
    tally->bus->unlisted += !row;
    return tally->latest = row;
}

static void settle(unsettled_t *entry)
{
    if (entry->request) {
        entry->command->outcomes[entry->counted]--;
        entry->counted = entry->request->outcome;
        entry->command->outcomes[entry->counted]++;
        entry->command->answered_twice += entry->request->is_answered_twice && !entry->is_counted_twice;
        entry->is_counted_twice = entry->request->is_answered_twice;
    }
}

void bms_commands_settle(bms_command_tally_t *tally, bool lets_go)
{
    for (unsettled_t *entry = tally->unsettled; entry < tally->unsettled + UNSETTLED; entry++) {
        settle(entry);
        entry->request = lets_go ? NULL : entry->request;
    }
}

static void note_time(bms_report_command_t *row, int64_t time_ns)
{
    row->first_ns = row->first_ns == BMS_UNTIMED ? time_ns : row->first_ns;
    row->last_ns = time_ns;
}

/* A decoded protocol knows better than a foreign one, and an answer better than its request. */
static void name_row(bms_report_command_t *row, const bms_message_t *message)
{
    bool knows_better = message->direction == BMS_RESPONSE || !row->name || row->protocol->is_foreign;
    if (knows_better && (!message->protocol->is_foreign || row->protocol->is_foreign) &&
        bms_family(message->protocol) == bms_family(row->protocol) && message->command == row->command) {
        row->protocol = message->protocol;
        row->name = message->name ? message->name : row->name;
    }
}

static void add_request(bms_command_tally_t *tally, const bms_message_t *message, bool is_counted)
{
    bms_report_command_t *row =
        find_row(tally, message->protocol, message->address, message->command, message->argument);
    if (!row) {
        return;
    }
    name_row(row, message);
    row->traits = message->traits;
    row->is_from_host = true;
    if (is_counted) {
        return;
    }
    row->first_ns = row->asked++ ? row->first_ns : BMS_UNTIMED;
    row->outcomes[BMS_OPEN]++;
    note_time(row, message->time_ns);
    unsettled_t *entry = &tally->unsettled[tally->requests++ % UNSETTLED];
    settle(entry);
    *entry = (unsettled_t){message->entry, row, BMS_OPEN, false};
}

static bool gives_values(const bms_message_t *message)
{
    return message->packs && message->packs->present & BMS_NUMERIC_READINGS;
}

static void add_answer(bms_command_tally_t *tally, const bms_message_t *message, const bms_request_t *request,
                       bool is_counted)
{
    bms_report_command_t *row =
        find_row(tally, request->protocol, request->address, request->command, request->argument);
    if (!row) {
        return;
    }
    name_row(row, message);
    bool is_first = message->is_first_answer || !message->request;
    row->gave_values += is_first && gives_values(message);
    double seconds = bms_seconds_between(request->time_ns, message->time_ns);
    if (is_first && !is_counted && seconds >= 0) {
        row->fastest_s = row->timed_answers++ ? MIN(row->fastest_s, seconds) : seconds;
        row->slowest_s = MAX(row->slowest_s, seconds);
        row->total_s += seconds;
    }
}

static void add_unasked(bms_command_tally_t *tally, const bms_message_t *message, bool is_counted)
{
    bms_report_command_t *row = find_row(tally, message->protocol, message->address, message->command, 0);
    if (!row) {
        return;
    }
    name_row(row, message);
    row->unasked += !is_counted;
    if (row->asked == 0) {
        row->is_from_host = bms_is_from_host(message);
        row->gave_values += gives_values(message);
        note_time(row, is_counted ? row->last_ns : message->time_ns);
    }
}

void bms_commands_add(bms_command_tally_t *tally, const bms_message_t *message)
{
    /* A frame on a wire that is claimed late has been here as another device's. */
    bool is_counted = message->hindsight == BMS_CLAIMED_LATE && tally->bus->transport != BMS_ON_CAN;
    const bms_request_t *request = message->request ? message->request : message->overtaken_request;
    if (message->direction == BMS_REQUEST) {
        if (!message->damaged) {
            add_request(tally, message, is_counted);
        }
        return;
    }
    if (request) {
        add_answer(tally, message, request, is_counted);
    }
    /* On CAN, each identifier that answers has a row of its own. */
    if (!message->damaged && (!request || !message->protocol->framer)) {
        add_unasked(tally, message, is_counted);
    }
}
