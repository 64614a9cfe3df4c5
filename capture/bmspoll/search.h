/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sends the finds of a plan until an answer proves a protocol. */
#ifndef BMS_CAPTURE_BMSPOLL_SEARCH_H
#define BMS_CAPTURE_BMSPOLL_SEARCH_H

#include "capture/bmspoll/master.h"
#include "capture/bmspoll/plan.h"

typedef struct {
    const bms_poll_protocol_t *protocol;
    uint8_t address;
    uint32_t baud;
    int64_t delay_us; /* how long it took to answer */
} bms_found_battery_t;

typedef struct {
    bms_found_battery_t battery; /* its protocol is NULL if none was proved */
    GArray *tried;               /* of bms_poll_request_t */
    /* The first answer that proved nothing; the protocol of its request is NULL if there was none. */
    bms_poll_exchange_t unproved;
    unsigned damaged_answers;
} bms_search_result_t;

/* The caller frees `tried`. */
bms_search_result_t bms_search(bms_master_t *master, const bms_scope_t *scope);

#endif
