/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where live bytes come from, as the command line names it. */
#ifndef BMS_CAPTURE_LIVE_LIVE_SOURCE_H
#define BMS_CAPTURE_LIVE_LIVE_SOURCE_H

#include <stdbool.h>

#include "capture/line.h"

typedef enum {
    BMS_SOURCE_PORT,
    BMS_SOURCE_GATEWAY,
    BMS_SOURCE_STDIN,
} bms_live_source_kind_t;

typedef struct {
    char *name;
    bms_live_source_kind_t kind;
    bms_line_t line;
    bool finds_baud;
} bms_live_source_t;

#endif
