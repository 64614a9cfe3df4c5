/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef BMS_CAPTURE_BMSCAP_CONVERT_H
#define BMS_CAPTURE_BMSCAP_CONVERT_H

#include "capture/bmscap/options.h"

/* Turns the log named by -r into a capture, and says what it found. */
bool bms_convert_logs(const bms_options_t *options, GError **error);

#endif
