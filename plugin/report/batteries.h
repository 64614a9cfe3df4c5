/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The batteries that were heard on one bus. A battery is known by the address that it answers from. */
#ifndef BMS_PLUGIN_REPORT_BATTERIES_H
#define BMS_PLUGIN_REPORT_BATTERIES_H

#include "dissectors/core/message.h"
#include "plugin/report/page.h"

typedef struct bms_batteries bms_batteries_t;

/* How many more packs the report has room for, on all buses together. */
typedef struct {
    unsigned in_full;
    unsigned briefly;
} bms_room_t;

bms_batteries_t *bms_batteries_new(wmem_allocator_t *scope);

/* Takes a battery's frames with a good checksum. */
void bms_batteries_add(bms_batteries_t *batteries, const bms_message_t *message);
void bms_batteries_print(const bms_batteries_t *batteries, bms_page_t *page, bms_room_t *room);

#endif
