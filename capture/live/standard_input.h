/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The backend for a pipe or a file on standard input. */
#ifndef BMS_CAPTURE_LIVE_STANDARD_INPUT_H
#define BMS_CAPTURE_LIVE_STANDARD_INPUT_H

#include "capture/live/backend.h"

extern const bms_backend_t bms_standard_input_backend;

#endif
