/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who speaks what on one bus, and a row for each command. */
#ifndef BMS_PLUGIN_TEXT_COMMANDS_H
#define BMS_PLUGIN_TEXT_COMMANDS_H

#include "plugin/report/text/page.h"

void bms_print_commands(const bms_report_bus_t *bus, bms_page_t *page);

/* Its parts. */
void bms_print_speakers(const bms_report_bus_t *bus, bms_page_t *page);
char *bms_command_title(const bms_report_command_t *command, bool with_address, wmem_allocator_t *scope);
void bms_put_outcomes(const bms_report_command_t *command, bms_page_t *page);
void bms_put_period(const bms_report_command_t *command, bms_page_t *page);

/* "in 50 to 60 ms (mean 55 ms)"; NULL if no answer was timed. */
const char *bms_response_times(const bms_report_command_t *command, wmem_allocator_t *scope);

/* Whether some request was not answered, whole and in time. */
bool bms_has_trouble(const bms_report_command_t *command);

#endif
