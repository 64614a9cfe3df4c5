/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where live bytes come from, as the command line names it. */
#ifndef BMS_CAPTURE_LIVE_SOURCE_SPEC_H
#define BMS_CAPTURE_LIVE_SOURCE_SPEC_H

#include <stdbool.h>

#include "capture/line.h"

typedef enum {
    BMS_SOURCE_PORT,
    BMS_SOURCE_GATEWAY,
    BMS_SOURCE_STDIN,
} bms_source_kind_t;

/* The level of RTS that switches on an RS485 adapter's transmitter. High is raised, as after opening a port. */
typedef enum {
    BMS_RTS_UNUSED,
    BMS_RTS_HIGH,
    BMS_RTS_LOW,
} bms_rts_t;

typedef struct {
    char *name;
    bms_source_kind_t kind;
    bms_serial_line_t line;
    bool finds_baud;
    bool may_send; /* otherwise a port is opened read-only */
    bms_rts_t rts;
} bms_source_spec_t;

#endif
