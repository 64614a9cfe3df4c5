/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gives a frame to its dissector, and its message to the diagnosis and the reports. */
#ifndef BMS_PLUGIN_STREAMS_DISPATCH_H
#define BMS_PLUGIN_STREAMS_DISPATCH_H

#include "dissectors/registry.h"
#include "plugin/streams/delivery.h"

/* A frame of the delivery, at its next position. The caller adds what its transport knows. */
bms_frame_t bms_frame_begin(bms_delivery_t *delivery, const bms_bytes_t *bytes, bool damaged);

/* Dissects an identified frame, and passes its message on. `interrupts`: another frame broke off before it. */
void bms_deliver_frame(bms_delivery_t *delivery, bms_frame_t *frame, bool interrupts);

#endif
