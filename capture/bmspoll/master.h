/* SPDX-License-Identifier: GPL-2.0-or-later */
/* bmspoll as the master of a bus. It has one request open at a time, and falls silent for good if anyone else talks. */
#ifndef BMS_CAPTURE_BMSPOLL_MASTER_H
#define BMS_CAPTURE_BMSPOLL_MASTER_H

#include "capture/bmspoll/ledger.h"
#include "capture/live/clock.h"
#include "capture/live/connection.h"
#include "capture/live/status.h"
#include "capture/output/rotation.h"

/* In any state but the first, nothing is sent and nothing waits. */
typedef enum {
    BMS_MASTER_RUNNING,
    BMS_MASTER_LOST,    /* the adapter or gateway has gone; bms_master_recover() waits for it */
    BMS_MASTER_STOPPED, /* by a signal, at `end_us`, or because the output's reader has left */
    BMS_MASTER_BUSY,    /* someone else has talked */
    BMS_MASTER_FAILED,
} bms_master_state_t;

typedef struct {
    /* The user sets these at any time. */
    void (*on_exchange)(const bms_poll_exchange_t *exchange, void *user_data);
    void *user_data;
    bms_rotation_t *output; /* NULL while nothing is recorded */
    int64_t end_us;         /* 0 for none */
    char activity[96];      /* for the progress line */

    /* The user reads these. */
    bms_master_state_t state;
    GError *error; /* the reason for BUSY and FAILED */
    bms_clock_t clock;
    bms_status_t status;
    bms_ledger_t ledger;
    unsigned requests;
    unsigned echoes;
    size_t noise_bytes;

    /* The rest is private. */
    const bms_source_spec_t *spec;
    int64_t listen_us;
    bms_connection_t *connection;
    bms_serial_line_t line;
    bms_line_memory_t memory;
    bms_recorder_t *recorder;
    bms_scanner_t sent; /* shows the framers our requests, from which they know what length of answer to expect */
    int64_t last_byte_us;
    int64_t last_record_us;
    int64_t pause_us;
    int64_t noise_excused_until_us;
    int64_t silent_until_us;
    unsigned suspicions;
    bool follows_loss;
} bms_master_t;

/* `spec` must outlive the master. */
bms_master_t *bms_master_open(const bms_source_spec_t *spec, int64_t listen_us, GError **error);
void bms_master_close(bms_master_t *master);

/* Listens for anyone else, before the first request. */
void bms_master_listen(bms_master_t *master);

/* Sends when the bus is clear. Returns once this request is answered, or `wait_us` after it began. */
void bms_master_ask(bms_master_t *master, const bms_poll_request_t *request, int64_t wait_us);

/* Sends nothing for this long, but takes late answers. */
void bms_master_idle(bms_master_t *master, int64_t duration_us);

/* Waits for a lost adapter or gateway, and listens again: it may have been plugged into another bus. */
void bms_master_recover(bms_master_t *master);

#endif
