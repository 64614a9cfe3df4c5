/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the transports tell the diagnosis, on the first pass only. They set link->now and its neighbours beforehand.
 *
 *     frame -> account -> the rules on silence, answers and commands
 *           -> battery -> the rules on values, trends and permission
 */
#ifndef BMS_PLUGIN_DIAGNOSIS_DIAGNOSIS_H
#define BMS_PLUGIN_DIAGNOSIS_DIAGNOSIS_H

#include "plugin/diagnosis/findings.h"

/* A frame on CAN may have no protocol. `interrupts`: another frame broke off before it. */
void bms_diagnose_frame(bms_link_t *link, const bms_frame_t *frame, bool interrupts);

/* Bytes that are certain to be in no frame. They may be of earlier packets. */
void bms_diagnose_noise(bms_link_t *link, const uint8_t *bytes, size_t length);

/* Bytes of this packet that are in no frame so far; and the last `count` of such that turn out to be in one. */
void bms_diagnose_stray_bytes(bms_link_t *link, unsigned wire, const uint8_t *bytes, size_t count);
void bms_diagnose_framed_bytes(bms_link_t *link, unsigned wire, size_t count);

void bms_diagnose_gap(bms_link_t *link);
void bms_diagnose_can_error(bms_link_t *link, bool is_bus_off);

/*
 * The findings that hold if the capture ends here, in `scope`. They belong to no packet.
 * The link is left as it is, so a live capture may go on.
 */
const bms_finding_t *bms_diagnose_end(bms_link_t *link, wmem_allocator_t *scope);

/* The framing of the last bytes, if they begin like a frame and do not end; else NULL. */
const bms_framer_t *bms_diagnose_cut_frame(const bms_link_t *link);

#endif
