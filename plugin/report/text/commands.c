/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/text/commands.h"

#include <inttypes.h>

#include "dissectors/modbus/rtu.h"

enum {
    MAX_ROWS_SHOWN = 12,
    MAX_SILENT_SHOWN = 8,
    MAX_TITLE_LENGTH = 38,
    MS = 1000,
};

static uint64_t count_answers(const bms_report_command_t *command)
{
    const uint64_t *outcomes = command->outcomes;
    return outcomes[BMS_ANSWERED] + outcomes[BMS_REFUSED] + outcomes[BMS_LATE] + outcomes[BMS_TORN] +
           outcomes[BMS_DAMAGED];
}

static void put_other_outcomes(const bms_report_command_t *command, bms_page_t *page)
{
    static const char *const names[BMS_OUTCOME_COUNT] = {
        [BMS_REFUSED] = "refused",
        [BMS_LATE] = "late",
        [BMS_TORN] = "torn",
        [BMS_DAMAGED] = "damaged",
        [BMS_UNANSWERED] = "unanswered",
        [BMS_NEEDED_NO_ANSWER] = "needed no answer",
        [BMS_REPEATED] = "repeated",
    };
    for (bms_outcome_t outcome = 0; outcome < BMS_OUTCOME_COUNT; outcome++) {
        bms_page_count(page, names[outcome] ? command->outcomes[outcome] : 0, names[outcome]);
    }
    bms_page_count(page, command->answered_twice, "answered twice");
}

static void add_up(bms_report_command_t *sum, const bms_report_command_t *command)
{
    sum->asked += command->asked;
    sum->unasked += (command->is_from_host && !command->asked) || command->protocol->is_foreign ? command->unasked : 0;
    sum->answered_twice += command->answered_twice;
    sum->traits = command->asked ? command->traits : sum->traits;
    for (bms_outcome_t outcome = 0; outcome < BMS_OUTCOME_COUNT; outcome++) {
        sum->outcomes[outcome] += command->outcomes[outcome];
    }
    if (command->timed_answers > 0) {
        sum->fastest_s = sum->timed_answers ? MIN(sum->fastest_s, command->fastest_s) : command->fastest_s;
        sum->slowest_s = MAX(sum->slowest_s, command->slowest_s);
        sum->total_s += command->total_s;
        sum->timed_answers += command->timed_answers;
    }
}

const char *bms_response_times(const bms_report_command_t *command, wmem_allocator_t *scope)
{
    if (command->timed_answers == 0) {
        return NULL;
    }
    double mean_ms = MS * command->total_s / (double)command->timed_answers;
    if (MS * (command->slowest_s - command->fastest_s) < 1) {
        return wmem_strdup_printf(scope, "in %.0f ms", mean_ms);
    }
    return wmem_strdup_printf(scope, "in %.0f to %.0f ms (mean %.0f ms)", MS * command->fastest_s,
                              MS * command->slowest_s, mean_ms);
}

static void print_speaker(const bms_protocol_t *protocol, const bms_report_command_t *sum, bms_page_t *page)
{
    bms_page_item(page, "%s", protocol->name);
    page->separator = ": ";
    bms_page_count(page, sum->unasked, protocol->is_foreign ? "frame#" : "broadcast#");
    bms_page_count(page, sum->asked, "request#");
    if (sum->asked > sum->outcomes[BMS_NEEDED_NO_ANSWER] && count_answers(sum) == 0) {
        bms_page_item(page, "none answered");
    } else {
        bms_page_count(page, sum->outcomes[BMS_ANSWERED], "answered");
        const char *time = sum->outcomes[BMS_ANSWERED] > 0 ? bms_response_times(sum, page->scope) : NULL;
        if (time) {
            bms_page_append(page, " %s", time);
        }
        put_other_outcomes(sum, page);
    }
    bms_page_print(page, 1, protocol->is_foreign ? "Heard" : sum->traits & BMS_TRAIT_PACK_LINK ? "Master" : "Host");
}

void bms_print_speakers(const bms_report_bus_t *bus, bms_page_t *page)
{
    uint64_t done = 0;
    for (const bms_report_command_t *first = bus->commands; first; first = first->next) {
        if (done >> first->protocol->index & 1) {
            continue;
        }
        done |= UINT64_C(1) << first->protocol->index;
        bms_report_command_t sum = {0};
        for (const bms_report_command_t *command = first; command; command = command->next) {
            if (command->protocol == first->protocol) {
                add_up(&sum, command);
            }
        }
        if (sum.asked + sum.unasked > 0) {
            print_speaker(first->protocol, &sum, page);
        }
    }
}

typedef enum {
    SILENT = 1, /* so far */
    ANSWERS,
    LISTED_AS_SILENT,
} address_state_t;

static address_state_t state_of(wmem_map_t *addresses, const bms_report_command_t *command)
{
    return (address_state_t)GPOINTER_TO_INT(wmem_map_lookup(addresses, GUINT_TO_POINTER(command->address)));
}

/* Returns whether any address answers. */
static bool sort_addresses(const bms_report_bus_t *bus, wmem_map_t *addresses)
{
    bool has_answer = false;
    for (const bms_report_command_t *command = bus->commands; command; command = command->next) {
        bool answers = count_answers(command) > 0 || (command->unasked > 0 && !command->is_from_host);
        if (answers || (!state_of(addresses, command) && command->asked > command->outcomes[BMS_NEEDED_NO_ANSWER])) {
            wmem_map_insert(addresses, GUINT_TO_POINTER(command->address), GINT_TO_POINTER(answers ? ANSWERS : SILENT));
        }
        has_answer |= answers;
    }
    return has_answer;
}

static void print_silent_addresses(const bms_report_bus_t *bus, bms_page_t *page, wmem_map_t *addresses)
{
    unsigned silent = 0;
    for (const bms_report_command_t *command = bus->commands; command; command = command->next) {
        if (state_of(addresses, command) == SILENT && command->address != BMS_NONE) {
            wmem_map_insert(addresses, GUINT_TO_POINTER(command->address), GINT_TO_POINTER(LISTED_AS_SILENT));
            if (silent++ < MAX_SILENT_SHOWN) {
                bms_page_item(page, "%s0x%02X", silent == 1 ? "no answer at address " : "", command->address);
            }
        }
    }
    if (silent > MAX_SILENT_SHOWN) {
        bms_page_append(page, " and %u more", silent - MAX_SILENT_SHOWN);
    }
    bms_page_print(page, 1, "Silent");
}

char *bms_command_title(const bms_report_command_t *command, bool with_address, wmem_allocator_t *scope)
{
    const char *code = command->command == BMS_NONE ? "" : wmem_strdup_printf(scope, "0x%02X ", command->command);
    if (bms_is_modbus(command->protocol) && command->argument != 0) {
        code = wmem_strdup_printf(scope, "0x%04X+%u ", command->argument >> 16, command->argument & UINT16_MAX);
    }
    const char *address =
        with_address && command->address != BMS_NONE ? wmem_strdup_printf(scope, "0x%02X: ", command->address) : "";
    return wmem_strconcat(scope, address, code, command->name ? command->name : "Unknown", NULL);
}

static const char *title_of(const bms_report_command_t *command, bool with_address, wmem_allocator_t *scope)
{
    char *title = bms_command_title(command, with_address, scope);
    if (strlen(title) > MAX_TITLE_LENGTH) {
        memcpy(title + MAX_TITLE_LENGTH - strlen("..."), "...", sizeof "...");
    }
    return title;
}

void bms_put_period(const bms_report_command_t *command, bms_page_t *page)
{
    double seconds = bms_period_of(command);
    if (seconds > 0) {
        bms_page_item(page, "every %s s", bms_page_number(page, seconds < 10 ? "%.2g" : "%.0f", seconds));
    }
}

void bms_put_outcomes(const bms_report_command_t *command, bms_page_t *page)
{
    if (command->asked == 0) {
        bms_page_count(page, command->unasked, "frame#");
    } else {
        bms_page_item(page, "%" PRIu64 " of %" PRIu64 " answered", command->outcomes[BMS_ANSWERED], command->asked);
        put_other_outcomes(command, page);
    }
}

static void print_row(const bms_report_command_t *command, bms_page_t *page, const char *title, int width,
                      bool is_first)
{
    bms_page_item(page, "%-*s  ", width, title);
    page->separator = "";
    bms_put_outcomes(command, page);
    bms_put_period(command, page);
    bms_page_print(page, 1, is_first ? "Commands" : "");
}

bool bms_has_trouble(const bms_report_command_t *command)
{
    return count_answers(command) + command->outcomes[BMS_UNANSWERED] > command->outcomes[BMS_ANSWERED];
}

static void print_rows(const bms_report_bus_t *bus, bms_page_t *page, wmem_map_t *addresses, bool has_answer)
{
    /* Addresses that are merely scanned have their line, and those in trouble get the room first. */
    const bms_report_command_t *rows[MAX_ROWS_SHOWN];
    unsigned count = 0, troubled = 0, shown = 0;
    for (const bms_report_command_t *command = bus->commands; command; command = command->next) {
        troubled += (!has_answer || state_of(addresses, command) != LISTED_AS_SILENT) && bms_has_trouble(command);
    }
    bool with_address = false;
    for (const bms_report_command_t *command = bus->commands; command; command = command->next) {
        if ((has_answer && state_of(addresses, command) == LISTED_AS_SILENT) ||
            command->asked + command->unasked == 0) {
            continue;
        }
        count++;
        troubled -= bms_has_trouble(command);
        if (shown + (bms_has_trouble(command) ? 0 : troubled) < MAX_ROWS_SHOWN) {
            rows[shown++] = command;
            with_address |= command->address != rows[0]->address;
        }
    }
    int width = 0;
    for (unsigned i = 0; i < shown; i++) {
        width = MAX(width, (int)strlen(title_of(rows[i], with_address, page->scope)));
    }
    for (unsigned i = 0; i < shown; i++) {
        print_row(rows[i], page, title_of(rows[i], with_address, page->scope), width, i == 0);
    }
    bms_page_count(page, count - shown, "more");
    bms_page_print(page, 1, "");
}

void bms_print_commands(const bms_report_bus_t *bus, bms_page_t *page)
{
    wmem_map_t *addresses = wmem_map_new(page->scope, g_direct_hash, g_direct_equal);
    bool has_answer = sort_addresses(bus, addresses);
    bms_print_speakers(bus, page);
    print_silent_addresses(bus, page, addresses);
    print_rows(bus, page, addresses, has_answer);
}
