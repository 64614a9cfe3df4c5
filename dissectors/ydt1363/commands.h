/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The dialects and their commands, indexed for looking up. For the engine only. */
#ifndef BMS_DISSECTORS_YDT1363_COMMANDS_H
#define BMS_DISSECTORS_YDT1363_COMMANDS_H

#include "dissectors/ydt1363/dialect.h"

/* A command, and what follows from its tables. */
typedef struct bms_ydt_entry {
    const bms_ydt_command_t *command;
    uint32_t request_traits;
    size_t response_size; /* of its table; 0 if it has none */
    const struct bms_ydt_entry *next_with_shape;
} bms_ydt_entry_t;

typedef struct {
    const bms_protocol_t *protocol;
    bool has_version[UINT8_MAX + 1]; /* among its headers */
    const bms_ydt_entry_t *by_code[UINT8_MAX + 1];
    const bms_ydt_entry_t *first_with_shape; /* of the commands whose response can be told without its request */
} bms_ydt_index_t;

/* Those that have headers, in the order of their registration. Ends with NULL. */
extern const bms_ydt_index_t *bms_ydt_dialects[];
/* The one without, which takes what the others leave. */
extern const bms_ydt_index_t *bms_ydt_unknown;
extern const bms_ydt_index_t *bms_ydt_by_protocol[BMS_PROTOCOL_COUNT];

/* Indexes the commands, and registers the tables of their layouts. */
void bms_ydt_register_commands(bms_protocol_t *protocol);

/* NULL if the dialect has no such command. */
static inline const bms_ydt_entry_t *bms_ydt_entry(const bms_protocol_t *protocol, uint32_t code)
{
    return code <= UINT8_MAX ? bms_ydt_by_protocol[protocol->index]->by_code[code] : NULL;
}

#endif
