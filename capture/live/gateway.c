/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/gateway.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#define CONNECT_TIMEOUT_MS 5000
#define RETRY_US (500 * G_TIME_SPAN_MILLISECOND)

typedef struct {
    bms_live_transport_t transport;
    struct addrinfo *addresses; /* looked up once: a later look-up could stall the other buses */
    const struct addrinfo *next_address;
    int attempt; /* a socket that is connecting, or -1 */
    int64_t attempted_us;
} gateway_t;

static GUri *parse_name(const char *name, GError **error)
{
    g_autoptr(GUri) uri = g_uri_parse(name, G_URI_FLAGS_NONE, NULL);
    if (!uri || !g_str_equal(g_uri_get_scheme(uri), "tcp") || !g_uri_get_host(uri) || !*g_uri_get_host(uri) ||
        g_uri_get_port(uri) <= 0) {
        bms_fail(error, "\"%s\" is no gateway address; write tcp://HOST:PORT, with a port from 1 to 65535", name);
        return NULL;
    }
    return g_steal_pointer(&uri);
}

bool bms_gateway_check_name(const char *name, GError **error)
{
    g_autoptr(GUri) uri = parse_name(name, error);
    return uri != NULL;
}

static bool look_up(const char *name, struct addrinfo **addresses, GError **error)
{
    g_autoptr(GUri) uri = parse_name(name, error);
    if (!uri) {
        return false;
    }
    g_autofree char *port = g_strdup_printf("%d", g_uri_get_port(uri));
    const struct addrinfo wanted = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int failure = getaddrinfo(g_uri_get_host(uri), port, &wanted, addresses);
    return !failure || bms_fail(error, "cannot find the host of %s: %s; check the name, or give its IP address", name,
                                gai_strerror(failure));
}

/* Without probes, a listener never learns that the gateway has lost power. They put no byte on the bus. */
static void keep_alive(int connection)
{
    const int on = 1;
    const int seconds = 5;
    const int probes = 3;
    setsockopt(connection, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
    setsockopt(connection, IPPROTO_TCP, TCP_KEEPIDLE, &seconds, sizeof seconds);
    setsockopt(connection, IPPROTO_TCP, TCP_KEEPINTVL, &seconds, sizeof seconds);
    setsockopt(connection, IPPROTO_TCP, TCP_KEEPCNT, &probes, sizeof probes);
}

/* Returns a socket that is connecting; or -1, with errno set. */
static int start_attempt(const struct addrinfo *address)
{
    int attempt = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (attempt < 0) {
        return -1;
    }
    keep_alive(attempt);
    /* Otherwise two requests could be held back, and reach the bus as one. */
    setsockopt(attempt, IPPROTO_TCP, TCP_NODELAY, &(const int){1}, sizeof(int));
    if (connect(attempt, address->ai_addr, address->ai_addrlen) != 0 && errno != EINPROGRESS) {
        int cause = errno;
        close(attempt);
        errno = cause;
        return -1;
    }
    return attempt;
}

/* 0 once connected, ETIMEDOUT while still trying, or the cause of failure. */
static int await_attempt(int attempt, int timeout_ms)
{
    struct pollfd writable = {.fd = attempt, .events = POLLOUT};
    int cause = ETIMEDOUT;
    socklen_t size = sizeof cause;
    if (poll(&writable, 1, timeout_ms) == 1) {
        getsockopt(attempt, SOL_SOCKET, SO_ERROR, &cause, &size);
    }
    return cause;
}

static bool open_gateway(bms_live_transport_t *transport, const bms_serial_line_t *line, GError **error)
{
    (void)line;
    gateway_t *gateway = (gateway_t *)transport;
    gateway->attempt = -1;
    transport->can_reopen = true;
    if (!look_up(transport->spec->name, &gateway->addresses, error)) {
        return false;
    }
    int cause = 0;
    for (const struct addrinfo *address = gateway->addresses; address; address = address->ai_next) {
        int attempt = start_attempt(address);
        cause = attempt < 0 ? errno : await_attempt(attempt, CONNECT_TIMEOUT_MS);
        if (cause == 0) {
            transport->descriptor = attempt;
            return true;
        }
        if (attempt >= 0) {
            close(attempt);
        }
    }
    return bms_fail(error, "cannot connect to %s: %s; check the address, and that the gateway is in TCP server mode",
                    transport->spec->name, g_strerror(cause));
}

static bool reopen(bms_live_transport_t *transport, const bms_serial_line_t *line, int64_t now_us)
{
    (void)line;
    gateway_t *gateway = (gateway_t *)transport;
    if (gateway->attempt < 0 && now_us - gateway->attempted_us >= RETRY_US) {
        const struct addrinfo *address = gateway->next_address ? gateway->next_address : gateway->addresses;
        gateway->next_address = address->ai_next;
        gateway->attempted_us = now_us;
        gateway->attempt = start_attempt(address);
    }
    int attempt = gateway->attempt;
    if (attempt < 0) {
        return false;
    }
    int cause = await_attempt(attempt, 0);
    if (cause == ETIMEDOUT && now_us - gateway->attempted_us < CONNECT_TIMEOUT_MS * G_TIME_SPAN_MILLISECOND) {
        return false;
    }
    gateway->attempt = -1;
    if (cause != 0) {
        close(attempt);
        return false;
    }
    transport->descriptor = attempt;
    return true;
}

static void disconnect(bms_live_transport_t *transport)
{
    close(transport->descriptor);
}

static void clear(bms_live_transport_t *transport)
{
    gateway_t *gateway = (gateway_t *)transport;
    if (gateway->attempt >= 0) {
        close(gateway->attempt);
    }
    g_clear_pointer(&gateway->addresses, freeaddrinfo);
}

const bms_backend_t bms_gateway_backend = {
    .size = sizeof(gateway_t),
    .open = open_gateway,
    .disconnect = disconnect,
    .reopen = reopen,
    .clear = clear,
};
