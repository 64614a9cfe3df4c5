/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One pack's identity, last readings and limits, and the range of its readings. */
#ifndef BMS_PLUGIN_REPORT_READINGS_H
#define BMS_PLUGIN_REPORT_READINGS_H

#include "dissectors/core/message.h"
#include "plugin/report/page.h"

typedef struct bms_readings bms_readings_t;

bms_readings_t *bms_readings_new(wmem_allocator_t *scope);
void bms_readings_add(bms_readings_t *readings, const bms_pack_t *pack);

/* A few rows. */
void bms_readings_print(const bms_readings_t *readings, bms_page_t *page, int depth);

/* Adds the last voltage, current, state of charge and cells to the row. */
void bms_readings_put_briefly(const bms_readings_t *readings, bms_page_t *page);

#endif
