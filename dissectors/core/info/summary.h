/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one line that tells a frame's story. Core and plugin only. */
#ifndef BMS_DISSECTORS_CORE_INFO_SUMMARY_H
#define BMS_DISSECTORS_CORE_INFO_SUMMARY_H

#include "dissectors/core/frame.h"

/* Such as "Pack values: 53.2 V, -2.5 A, SOC 98 %", in the packet's pool. */
const char *bms_summarise(const bms_frame_t *frame);

/* What follows "Pack 2" in the tree, such as ": 53.2 V, -2.5 A, SOC 98 %, cells 3.32 to 3.33 V". */
const char *bms_summarise_pack(const bms_frame_t *frame, const bms_pack_t *pack);

/* Such as "Noise (3 bytes)". */
const char *bms_summarise_bytes(wmem_allocator_t *scope, const char *title, int count);

#endif
