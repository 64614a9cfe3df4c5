/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who speaks what on one bus, and how the requests fare. */
#ifndef BMS_PLUGIN_REPORT_EXCHANGES_H
#define BMS_PLUGIN_REPORT_EXCHANGES_H

#include "dissectors/core/message.h"
#include "plugin/report/page.h"

typedef struct bms_exchanges bms_exchanges_t;

bms_exchanges_t *bms_exchanges_new(wmem_allocator_t *scope);
void bms_exchanges_add(bms_exchanges_t *exchanges, const bms_message_t *message);
void bms_exchanges_print(const bms_exchanges_t *exchanges, bms_page_t *page);

/* In nanoseconds. Negative unless this is the first answer to a request, and both have real times. */
int64_t bms_response_time(const bms_message_t *message);

#endif
