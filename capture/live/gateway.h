/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The backend for an RS485-to-Ethernet gateway, named tcp://HOST:PORT. */
#ifndef BMS_CAPTURE_LIVE_GATEWAY_H
#define BMS_CAPTURE_LIVE_GATEWAY_H

#include "capture/live/backend.h"

extern const bms_backend_t bms_gateway_backend;

bool bms_gateway_check_name(const char *name, GError **error);

#endif
