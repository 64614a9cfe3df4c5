/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The characteristics on which batteries offer a serial port, and the handles that a device has declared for them.
 * Wireshark keeps those too, but 4.0 mixes up devices, and 4.4 misses long UUIDs and every Write Command.
 */
#ifndef BMS_PLUGIN_TRANSPORTS_CHARACTERISTICS_H
#define BMS_PLUGIN_TRANSPORTS_CHARACTERISTICS_H

#include "dissectors/core/compat.h"

void bms_register_characteristics(void);

/* `by_uuid` gets the values whose UUID Wireshark knows; `by_handle` those of handles that any device has declared. */
void bms_hand_off_characteristics(dissector_handle_t by_uuid, dissector_handle_t by_handle);

/* `tvb` is the value of a characteristic declaration. */
void bms_note_declaration(tvbuff_t *tvb, const packet_info *pinfo, const char *device);

bool bms_is_declared(const packet_info *pinfo, const char *device, uint32_t handle);

#endif
