/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The findings and notes of a whole capture. Repeats of one kind on one bus are folded into the first. */
#ifndef BMS_PLUGIN_REPORT_FINDING_LIST_H
#define BMS_PLUGIN_REPORT_FINDING_LIST_H

#include "plugin/diagnosis/findings.h"
#include "plugin/report/page.h"

typedef struct bms_finding_list bms_finding_list_t;

bms_finding_list_t *bms_finding_list_new(wmem_allocator_t *scope);

/* `bus_name` must last as long as the list. */
void bms_finding_list_add(bms_finding_list_t *list, const bms_finding_t *finding, const char *bus_name,
                          uint32_t packet);

/* The notes, and then the findings, worst first. */
void bms_finding_list_print(const bms_finding_list_t *list, bms_page_t *page);

#endif
