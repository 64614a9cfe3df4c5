/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From an identifier to its row. It runs on all CAN traffic, so its cost must not grow with the protocols. */
#ifndef BMS_CAN_LOOKUP_H
#define BMS_CAN_LOOKUP_H

#include "dissectors/can/table.h"

typedef struct {
    const bms_protocol_t *protocol;
    const bms_can_message_t *message; /* the first with this identifier */
    uint32_t address;                 /* BMS_NONE if it has none */
} bms_can_entry_t;

static inline bool bms_can_share_identifier(const bms_can_message_t *one, const bms_can_message_t *other)
{
    return one->id == other->id && one->is_extended == other->is_extended;
}

void bms_can_enter_identifiers(const bms_protocol_t *protocol);

/* NULL if no protocol has it. */
const bms_can_entry_t *bms_can_look_up(uint32_t id, bool is_extended);

/* The identifier that a row has at this address. */
uint32_t bms_can_id_at(const bms_can_protocol_t *table, const bms_can_message_t *message, uint32_t address);

#endif
