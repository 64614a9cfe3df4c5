/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report for scripts. docs/json.md describes the format: add keys, and never rename one. */
#ifndef BMS_PLUGIN_REPORT_JSON_H
#define BMS_PLUGIN_REPORT_JSON_H

#include <stdio.h>

#include "plugin/report/model/model.h"

void bms_write_json(const bms_report_t *report, FILE *file);

#endif
