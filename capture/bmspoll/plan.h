/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The order of the search: the usual addresses, the same again for boards that have just woken, then all others. */
#ifndef BMS_CAPTURE_BMSPOLL_PLAN_H
#define BMS_CAPTURE_BMSPOLL_PLAN_H

#include <glib.h>

#include "capture/bmspoll/reads.h"

#define BMS_ANY_ADDRESS (-1)

/* What the user knows already. */
typedef struct {
    const char *protocol; /* NULL for any */
    int address;
    uint32_t baud;      /* 0 for any */
    bool rate_is_fixed; /* by a gateway, even if `baud` is 0 */
} bms_scope_t;

typedef struct {
    bms_poll_request_t request;
    int64_t wait_us; /* from the start of sending until the next step, if nothing answers */
} bms_step_t;

bool bms_scope_has_protocol(const bms_scope_t *scope, const bms_poll_protocol_t *protocol);

/* Of bms_step_t. Empty if no protocol in the scope can have its address. */
GArray *bms_plan_search(const bms_scope_t *scope);

#endif
