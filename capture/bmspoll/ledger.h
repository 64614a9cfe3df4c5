/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The requests sent lately. It tells whose a received frame is: our own echo, an answer, or a stranger's. No I/O. */
#ifndef BMS_CAPTURE_BMSPOLL_LEDGER_H
#define BMS_CAPTURE_BMSPOLL_LEDGER_H

#include "capture/bmspoll/reads.h"

#define BMS_LEDGER_LENGTH 32

typedef struct {
    bms_poll_request_t request;
    int64_t sent_us;
    int64_t answered_us; /* 0 while it is unanswered */
    bool was_echoed;
} bms_ledger_entry_t;

/* Starts zeroed. */
typedef struct {
    bms_ledger_entry_t entries[BMS_LEDGER_LENGTH]; /* the latest first */
} bms_ledger_t;

typedef struct {
    bms_poll_request_t request;
    bms_answer_t answer;
    int64_t delay_us;
    bool is_late; /* another request has been sent since */
    bool is_damaged;
    /* A request to another address that may be the one answered; its protocol is NULL if none is. */
    bms_poll_request_t rival;
} bms_poll_exchange_t;

void bms_ledger_add(bms_ledger_t *ledger, const bms_poll_request_t *request, int64_t now_us);

/* Each of these books what it accepts, so that a second copy is not accepted. */
bool bms_ledger_take_echo(bms_ledger_t *ledger, const uint8_t *bytes, size_t length, int64_t time_us);
bool bms_ledger_take_answer(bms_ledger_t *ledger, const bms_framer_t *framer, const uint8_t *frame, size_t length,
                            int64_t time_us, bms_poll_exchange_t *exchange);
bool bms_ledger_take_damaged_answer(bms_ledger_t *ledger, const uint8_t *bytes, size_t length, int64_t time_us,
                                    bms_poll_exchange_t *exchange);

/* Stops waiting for the answers that are still due. */
void bms_ledger_clear(bms_ledger_t *ledger);

#endif
