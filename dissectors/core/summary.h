/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one line that tells a frame's story. Core and plugin only. */
#ifndef BMS_DISSECTORS_CORE_SUMMARY_H
#define BMS_DISSECTORS_CORE_SUMMARY_H

#include "dissectors/core/frame.h"

#define BMS_SUMMARY_LENGTH 200

/* Such as "System values: 53.2 V, -2.5 A, SOC 98 %". */
void bms_summarise(const bms_frame_t *frame, char summary[BMS_SUMMARY_LENGTH]);

/* Adds to the Info column, after whatever else of the packet has been told. `text` is copied. */
void bms_tell(packet_info *pinfo, const char *text);

#endif
