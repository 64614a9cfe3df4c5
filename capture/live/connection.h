/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A serial port, a gateway or standard input behind one interface: opened, waited for, read, and opened again. */
#ifndef BMS_CAPTURE_LIVE_CONNECTION_H
#define BMS_CAPTURE_LIVE_CONNECTION_H

#include "capture/error.h"
#include "capture/live/chunk.h"
#include "capture/live/source_spec.h"

typedef struct bms_connection bms_connection_t;

typedef enum {
    BMS_CONNECTION_UP,
    BMS_CONNECTION_DOWN,  /* unplugged or hung up, but it may come back */
    BMS_CONNECTION_ENDED, /* for good */
} bms_connection_state_t;

/* Tells from its name which kind a source is. Fails for a malformed gateway address. */
bool bms_connection_kind(const char *name, bms_source_kind_t *kind, GError **error);

/* `spec` must outlive the connection. */
bms_connection_t *bms_connection_open(const bms_source_spec_t *spec, const bms_serial_line_t *line, GError **error);

/* Leaves a port with the settings that it had before. */
void bms_connection_close(bms_connection_t *connection);

bms_connection_state_t bms_connection_state(const bms_connection_t *connection);

/* Waits until one of them has something to read. False if none has by then, or if a signal came. */
bool bms_connection_wait(bms_connection_t *const *connections, size_t count, int64_t timeout_us);

/* Takes what the last wait found, which may be nothing. Sets `error` if the connection ends in a failure. */
void bms_connection_read(bms_connection_t *connection, bms_chunk_t *chunk, GError **error);

/* Changes a port's rate and character format. After a failure the connection is no longer up. */
bool bms_connection_configure(bms_connection_t *connection, const bms_serial_line_t *line, GError **error);

/* Needs `may_send`. Returns when the bytes have left a port. After a failure the connection is no longer up. */
bool bms_connection_send(bms_connection_t *connection, const uint8_t *bytes, size_t length);

/* For a connection that is down. It does not wait, so call it again and again until it succeeds. */
bool bms_connection_reopen(bms_connection_t *connection, const bms_serial_line_t *line, int64_t now_us);

#endif
