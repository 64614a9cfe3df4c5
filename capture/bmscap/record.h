/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef BMS_CAPTURE_BMSCAP_RECORD_H
#define BMS_CAPTURE_BMSCAP_RECORD_H

#include "capture/bmscap/options.h"
#include "capture/live/status.h"

/* Records until a limit is reached or a signal arrives, then prints the counts. */
bool bms_capture_live(const bms_options_t *options, bms_note_sink_t notes, GError **error);

#endif
