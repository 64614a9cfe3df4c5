/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a transport gives to connection.c, which does the waiting, reading and writing for all of them. */
#ifndef BMS_CAPTURE_LIVE_BACKEND_H
#define BMS_CAPTURE_LIVE_BACKEND_H

#include "capture/error.h"
#include "capture/live/chunk.h"
#include "capture/live/source_spec.h"

/* The first member of a transport's own state, which starts zeroed but for `spec` and `descriptor`. */
typedef struct {
    const bms_source_spec_t *spec;
    int descriptor; /* -1 unless it is up */
    bool can_reopen;
} bms_live_transport_t;

typedef struct {
    size_t size; /* of the transport's state */
    /* Sets the descriptor, and `can_reopen` if there is a way back after a loss. */
    bool (*open)(bms_live_transport_t *transport, const bms_serial_line_t *line, GError **error);
    /* Gives up the descriptor. */
    void (*disconnect)(bms_live_transport_t *transport);

    /* The rest is optional. */
    bool (*reopen)(bms_live_transport_t *transport, const bms_serial_line_t *line, int64_t now_us);
    bool (*configure)(bms_live_transport_t *transport, const bms_serial_line_t *line, GError **error);
    /* Turns what was read into the line's bytes, and flags them. */
    void (*decode)(bms_live_transport_t *transport, bms_chunk_t *chunk);
    /* Called with true before sending, and with false afterwards. */
    void (*set_sending)(bms_live_transport_t *transport, bool sending);
    /* Frees what outlives the descriptor. */
    void (*clear)(bms_live_transport_t *transport);
} bms_backend_t;

#endif
