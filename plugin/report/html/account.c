/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/account.h"

#include "plugin/report/text/commands.h"
#include "plugin/report/text/text.h"

#define MAX_OPEN_ROWS 16

static bool was_heard(const bms_report_command_t *command)
{
    return command->asked + command->unasked > 0;
}

static void write_row(bms_page_t *page, const bms_report_command_t *command, bool with_address)
{
    bms_put_outcomes(command, page);
    const char *outcomes = bms_take_row(page);
    bms_put_period(command, page);
    const char *times = bms_response_times(command, page->scope);
    bms_html(page, bms_has_trouble(command) ? "<tr class=\"trouble\">" : "<tr>");
    bms_html(page, "<th>%s</th><td>%s</td><td>%s</td><td>%s</td></tr>\n",
             bms_command_title(command, with_address, page->scope), outcomes, times ? times : "", bms_take_row(page));
}

static void write_rows(bms_page_t *page, const bms_report_bus_t *bus, unsigned room)
{
    unsigned count = 0, troubled = 0, shown = 0;
    bool with_address = false;
    for (const bms_report_command_t *command = bus->commands; command; command = command->next) {
        count += was_heard(command);
        troubled += bms_has_trouble(command);
        with_address |= command->address != bus->commands->address;
    }
    if (count == 0) {
        return;
    }
    if (count > MAX_OPEN_ROWS) {
        bms_page_count(page, count, "commands");
        bms_page_count(page, troubled, "not always answered");
        bms_html(page, "<details><summary>%s</summary>\n", bms_take_row(page));
    }
    bms_html(page,
             "<table><thead><tr><th>%s</th><th>Outcome</th><th>Response time</th><th>Period</th></tr></thead><tbody>\n",
             with_address ? "Address: command" : "Command");
    for (const bms_report_command_t *command = bus->commands; command; command = command->next) {
        troubled -= bms_has_trouble(command);
        if (was_heard(command) && shown + (bms_has_trouble(command) ? 0 : troubled) < room) {
            write_row(page, command, with_address);
            shown++;
        }
    }
    bms_html(page, "</tbody></table>\n");
    if (shown < count) {
        bms_html(page, "<p class=\"aside\">Not shown: %u more; -z bms,json has all.</p>\n", count - shown);
    }
    if (count > MAX_OPEN_ROWS) {
        bms_html(page, "</details>\n");
    }
}

void bms_write_account(bms_page_t *page, const bms_report_bus_t *bus, unsigned room)
{
    bms_html(page, "<h3>Account</h3>\n<dl>");
    bms_print_speakers(bus, page);
    bms_page_count(page, bus->other_can_frames, "other CAN frame#");
    bms_page_print(page, 0, "Heard");
    bms_print_writes(bus, page);
    bms_print_line_quality(bus, page);
    bms_html(page, "</dl>\n");
    write_rows(page, bus, room);
}
