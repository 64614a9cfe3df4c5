/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Registers the protocols of framing/protocols.def, and gives each frame to the one that claims it. */
#ifndef BMS_PLUGIN_STREAMS_DISPATCH_H
#define BMS_PLUGIN_STREAMS_DISPATCH_H

#include "dissectors/core/protocol.h"
#include "plugin/streams/delivery.h"

/* A frame of the delivery, at its next position. The caller adds what its transport knows. */
bms_frame_t bms_frame_begin(bms_delivery_t *delivery, const bms_bytes_t *bytes, bool damaged);

/* Sets frame->message->protocol, if one claims the frame. `framer` is NULL on CAN. */
bool bms_identify(bms_frame_t *frame, const bms_framer_t *framer);

/* Dissects an identified frame, and passes its message on. `interrupts`: another frame broke off before it. */
void bms_deliver_frame(bms_delivery_t *delivery, bms_frame_t *frame, bool interrupts);

bool bms_any_protocol_uses_can_id(uint32_t id, bool extended);

void bms_register_protocols(void);

#endif
