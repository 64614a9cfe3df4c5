/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A serial port that only listens. */
#ifndef BMS_CAPTURE_LIVE_PORT_H
#define BMS_CAPTURE_LIVE_PORT_H

#include "capture/error.h"
#include "capture/line.h"

/* Returns a non-blocking, read-only descriptor whose input is escaped as line_marks.h expects; or -1. */
int bms_port_open(const char *path, const bms_line_t *line, GError **error);

/* Applies the rate and character format. */
bool bms_port_configure(int port, const char *path, const bms_line_t *line, GError **error);

/* A pseudo-terminal has no wire: its bytes take no time, and it has neither RTS nor a character format. */
bool bms_port_is_pseudo(int port);

/* How often the driver has dropped input; 0 if it does not count. */
unsigned bms_port_overruns(int port);

#endif
