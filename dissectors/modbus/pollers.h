/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Names a host from the reads that it makes. That is a likeness, never a proof. For the diagnosis. */
#ifndef BMS_MODBUS_POLLERS_H
#define BMS_MODBUS_POLLERS_H

#include "dissectors/core/protocol.h"

typedef struct {
    const char *name;               /* NULL if the polls look like nobody's */
    const bms_protocol_t *protocol; /* NULL for a map that is not decoded */
} bms_poller_t;

/* `requests` are different ones. Only their address, command and argument count. */
bms_poller_t bms_modbus_poller(const bms_request_t *requests, size_t count);

#endif
