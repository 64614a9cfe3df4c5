/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Turns Ctrl-C, SIGTERM and SIGHUP into a request to finish the capture. */
#ifndef BMS_CAPTURE_LIVE_SIGNALS_H
#define BMS_CAPTURE_LIVE_SIGNALS_H

#include <stdbool.h>

void bms_catch_stop_signals(void);
bool bms_stop_requested(void);

#endif
