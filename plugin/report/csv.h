/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A row for each battery and round of readings, written as they come. */
#ifndef BMS_PLUGIN_REPORT_CSV_H
#define BMS_PLUGIN_REPORT_CSV_H

#include <stdio.h>

#include "plugin/report/model/model.h"

/* The `user_data` to give to bms_report_new() with bms_add_to_csv(). */
void *bms_csv_new(FILE *file);
void bms_csv_free(void *data);

void bms_add_to_csv(const bms_report_bus_t *bus, bms_report_battery_t *battery, const bms_pack_t *pack,
                    const bms_message_t *message, void *user_data);

/* Writes the last rows, to the file that bms_csv_new() got. Call bms_report_conclude() first. */
void bms_finish_csv(const bms_report_t *report, FILE *file);

#endif
