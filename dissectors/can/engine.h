/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Recognises and decodes the protocols that are tables of CAN identifiers. For the registry and the plugin. */
#ifndef BMS_CAN_ENGINE_H
#define BMS_CAN_ENGINE_H

#include "dissectors/can/lookup.h"

void bms_can_register_table(bms_protocol_t *protocol);

/* Whether frames with this identifier are worth offering to bms_can_identify(). */
bool bms_can_is_of_interest(uint32_t id, bool is_extended);

/* NULL if no protocol gets the frame. Its message then names a suspect, if the identifier and content allow one. */
const bms_protocol_t *bms_can_identify(bms_frame_t *frame);

/* The row of a frame that has a protocol or a suspect. */
const bms_can_message_t *bms_can_row_of(const bms_frame_t *frame);

#endif
