/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Recognises and decodes the protocols that are register maps. For the registry. */
#ifndef BMS_MODBUS_ENGINE_H
#define BMS_MODBUS_ENGINE_H

#include "dissectors/core/protocol.h"

void bms_modbus_register_map(bms_protocol_t *protocol);
void bms_modbus_register_preferences(const bms_protocol_t *protocol, module_t *module);

/* NULL if no map gets the frame. */
const bms_protocol_t *bms_modbus_identify(bms_frame_t *frame);

/* The protocols whose maps are registered, in order, ending with NULL. */
const bms_protocol_t *const *bms_modbus_protocols(void);

#endif
