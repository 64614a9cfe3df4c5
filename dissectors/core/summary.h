/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one line that tells a frame's story. Core and plugin only. */
#ifndef BMS_DISSECTORS_CORE_SUMMARY_H
#define BMS_DISSECTORS_CORE_SUMMARY_H

#include "dissectors/core/frame.h"

/* Such as "System values: 53.2 V, -2.5 A, SOC 98 %", in the packet's pool. */
const char *bms_summarise(const bms_frame_t *frame);

/* Such as "Noise (3 bytes)". */
const char *bms_summarise_bytes(wmem_allocator_t *scope, const char *title, int count);

#endif
