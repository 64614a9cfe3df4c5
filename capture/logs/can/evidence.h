/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Weighs a layout against the lines of a log. */
#ifndef BMS_CAPTURE_LOGS_CAN_EVIDENCE_H
#define BMS_CAPTURE_LOGS_CAN_EVIDENCE_H

#include "capture/logs/can/frame.h"

/* Lines are read as CAN frames from so many points of evidence on. */
#define BMS_ENOUGH_EVIDENCE 4
/* A layout beats another that reads the same lines if it ranks higher by so much. */
#define BMS_CLEAR_LEAD 2

typedef struct {
    bms_can_layout_t layout;
    unsigned fits;
    uint64_t bytes;
    bool is_serial;   /* its data holds serial frames */
    bool is_possible; /* nothing rules it out */
    int evidence;     /* that its lines are CAN frames at all */
    int rank;         /* among the layouts for the same lines */
} bms_weighed_layout_t;

/* `lines` are of bms_can_line_t, in the order of the log. Also sets what the lines show of the layout's details. */
bms_weighed_layout_t bms_weigh_can_layout(const bms_can_layout_t *layout, const GPtrArray *lines);

#endif
