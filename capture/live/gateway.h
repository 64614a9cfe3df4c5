/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A TCP connection to an RS485-to-Ethernet gateway, named tcp://HOST:PORT. Nothing is ever written to it. */
#ifndef BMS_CAPTURE_LIVE_GATEWAY_H
#define BMS_CAPTURE_LIVE_GATEWAY_H

#include <stdint.h>

#include "capture/error.h"

typedef struct bms_gateway bms_gateway_t;

bool bms_gateway_check_name(const char *name, GError **error);

/* Looks the host up, once: a later look-up could stall the other buses. `name` must outlive the gateway. */
bms_gateway_t *bms_gateway_new(const char *name, GError **error);
void bms_gateway_free(bms_gateway_t *gateway);

/* Waits for the connection. Returns a non-blocking descriptor, or -1. */
int bms_gateway_connect(const bms_gateway_t *gateway, GError **error);

/* The same without waiting: call it again and again until it returns a descriptor. */
int bms_gateway_reconnect(bms_gateway_t *gateway, int64_t now_us);

#endif
