/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The protocols of framing/protocols.def: registers them, and finds the one that a frame belongs to. */
#ifndef BMS_REGISTRY_H
#define BMS_REGISTRY_H

#include "dissectors/core/protocol.h"

void bms_register_protocols(void);

/* `index` is below BMS_PROTOCOL_COUNT. */
const bms_protocol_t *bms_protocol_at(unsigned index);

/* Sets frame->message->protocol, if one gets the frame. */
bool bms_identify(bms_frame_t *frame);

#endif
