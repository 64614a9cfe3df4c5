/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings that were written on one bus, and the commands that change a battery without any. */
#ifndef BMS_PLUGIN_REPORT_WRITES_H
#define BMS_PLUGIN_REPORT_WRITES_H

#include "dissectors/core/message.h"
#include "plugin/report/page.h"

typedef struct bms_writes bms_writes_t;

bms_writes_t *bms_writes_new(wmem_allocator_t *scope);

/* Takes any good frame of a BMS protocol, since an answer may refuse a write. */
void bms_writes_add(bms_writes_t *writes, const bms_message_t *message, uint32_t packet);
void bms_writes_print(const bms_writes_t *writes, bms_page_t *page);

#endif
