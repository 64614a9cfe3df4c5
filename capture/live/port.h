/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The backend for a serial port or a pseudo-terminal. */
#ifndef BMS_CAPTURE_LIVE_PORT_H
#define BMS_CAPTURE_LIVE_PORT_H

#include "capture/live/backend.h"

extern const bms_backend_t bms_port_backend;

#endif
