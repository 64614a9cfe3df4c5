/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/connection.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "capture/live/gateway.h"
#include "capture/live/port.h"
#include "capture/live/standard_input.h"

#define REOPEN_US (100 * G_TIME_SPAN_MILLISECOND)

struct bms_connection {
    const bms_backend_t *backend;
    bms_live_transport_t *transport;
    bool is_readable;
    int64_t next_reopen_us;
};

bool bms_connection_kind(const char *name, bms_source_kind_t *kind, GError **error)
{
    if (strstr(name, "://") || g_str_has_prefix(name, "tcp:")) {
        *kind = BMS_SOURCE_GATEWAY;
        return bms_gateway_check_name(name, error);
    }
    *kind = strcmp(name, "-") == 0 ? BMS_SOURCE_STDIN : BMS_SOURCE_PORT;
    return true;
}

bms_connection_t *bms_connection_open(const bms_source_spec_t *spec, const bms_serial_line_t *line, GError **error)
{
    static const bms_backend_t *const backends[] = {
        [BMS_SOURCE_PORT] = &bms_port_backend,
        [BMS_SOURCE_GATEWAY] = &bms_gateway_backend,
        [BMS_SOURCE_STDIN] = &bms_standard_input_backend,
    };
    bms_connection_t *connection = g_new0(bms_connection_t, 1);
    connection->backend = backends[spec->kind];
    connection->transport = g_malloc0(connection->backend->size);
    *connection->transport = (bms_live_transport_t){.spec = spec, .descriptor = -1};
    if (!connection->backend->open(connection->transport, line, error)) {
        bms_connection_close(connection);
        return NULL;
    }
    return connection;
}

/* A lost adapter is let go at once, so that it can have its old name when it is plugged in again. */
static void disconnect(bms_connection_t *connection)
{
    if (connection->transport->descriptor >= 0) {
        connection->backend->disconnect(connection->transport);
    }
    connection->transport->descriptor = -1;
    connection->is_readable = false;
}

void bms_connection_close(bms_connection_t *connection)
{
    disconnect(connection);
    if (connection->backend->clear) {
        connection->backend->clear(connection->transport);
    }
    g_free(connection->transport);
    g_free(connection);
}

bms_connection_state_t bms_connection_state(const bms_connection_t *connection)
{
    if (connection->transport->descriptor >= 0) {
        return BMS_CONNECTION_UP;
    }
    return connection->transport->can_reopen ? BMS_CONNECTION_DOWN : BMS_CONNECTION_ENDED;
}

bool bms_connection_wait(bms_connection_t *const *connections, size_t count, int64_t timeout_us)
{
    struct pollfd *polled = g_newa(struct pollfd, count);
    for (size_t i = 0; i < count; i++) {
        polled[i] = (struct pollfd){.fd = connections[i]->transport->descriptor, .events = POLLIN};
    }
    const struct timespec timeout = {timeout_us / G_USEC_PER_SEC, timeout_us % G_USEC_PER_SEC * 1000};
    int ready = ppoll(polled, count, &timeout, NULL);
    for (size_t i = 0; i < count; i++) {
        connections[i]->is_readable = polled[i].revents != 0;
    }
    return ready > 0;
}

void bms_connection_read(bms_connection_t *connection, bms_chunk_t *chunk, GError **error)
{
    chunk->length = 0;
    chunk->follows_loss = chunk->from_wire = false;
    if (!connection->is_readable) {
        return;
    }
    connection->is_readable = false;
    bms_live_transport_t *transport = connection->transport;
    ssize_t length = read(transport->descriptor, chunk->bytes, sizeof chunk->bytes);
    if (length > 0) {
        chunk->length = (size_t)length;
        memset(chunk->flags, 0, chunk->length);
        if (connection->backend->decode) {
            connection->backend->decode(transport, chunk);
        }
    } else if (length == 0 || (errno != EAGAIN && errno != EINTR)) {
        /* For a port or a gateway, an error is only the way in which it goes away. */
        if (length < 0 && transport->spec->kind == BMS_SOURCE_STDIN) {
            bms_fail(error, "cannot read standard input: %s; give it a pipe or a file", g_strerror(errno));
        }
        disconnect(connection);
    }
}

bool bms_connection_configure(bms_connection_t *connection, const bms_serial_line_t *line, GError **error)
{
    if (bms_connection_state(connection) != BMS_CONNECTION_UP || !connection->backend->configure ||
        connection->backend->configure(connection->transport, line, error)) {
        return true;
    }
    disconnect(connection);
    return false;
}

static void set_sending(bms_connection_t *connection, bool sending)
{
    if (connection->backend->set_sending) {
        connection->backend->set_sending(connection->transport, sending);
    }
}

bool bms_connection_send(bms_connection_t *connection, const uint8_t *bytes, size_t length)
{
    if (!connection->transport->spec->may_send || bms_connection_state(connection) != BMS_CONNECTION_UP) {
        return false;
    }
    set_sending(connection, true);
    /* A request is far smaller than any buffer, so a short write means that the other end is stuck. */
    bool sent = write(connection->transport->descriptor, bytes, length) == (ssize_t)length;
    set_sending(connection, false);
    if (!sent) {
        disconnect(connection);
    }
    return sent;
}

bool bms_connection_reopen(bms_connection_t *connection, const bms_serial_line_t *line, int64_t now_us)
{
    if (bms_connection_state(connection) != BMS_CONNECTION_DOWN || now_us < connection->next_reopen_us) {
        return false;
    }
    connection->next_reopen_us = now_us + REOPEN_US;
    return connection->backend->reopen(connection->transport, line, now_us);
}
