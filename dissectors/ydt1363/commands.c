/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/ydt1363/commands.h"

#include "dissectors/ydt1363/layouts.h"

const bms_ydt_index_t *bms_ydt_dialects[BMS_PROTOCOL_COUNT + 1];
const bms_ydt_index_t *bms_ydt_unknown;
const bms_ydt_index_t *bms_ydt_by_protocol[BMS_PROTOCOL_COUNT];

/* Returns the set of readings that its tables give. */
static uint32_t register_layout(bms_protocol_t *protocol, const bms_ydt_layout_t *layout)
{
    if (!layout) {
        return 0;
    }
    bms_register_fields(protocol, layout->table);
    uint32_t readings = bms_table_readings(layout->table);
    for (bms_field_t *const *table = layout->uses; table && *table; table++) {
        bms_register_fields(protocol, *table);
        readings |= bms_table_readings(*table);
    }
    for (const bms_ydt_records_t *form = layout->records; form && form->shape; form++) {
        bms_register_fields(protocol, form->preamble);
    }
    return readings;
}

void bms_ydt_register_commands(bms_protocol_t *protocol)
{
    static size_t count;
    bms_ydt_index_t *dialect = wmem_new0(wmem_epan_scope(), bms_ydt_index_t);
    dialect->protocol = protocol;
    bms_ydt_by_protocol[protocol->index] = dialect;
    *(protocol->ydt->headers ? &bms_ydt_dialects[count++] : &bms_ydt_unknown) = dialect;
    for (const bms_ydt_header_t *header = protocol->ydt->headers; header && header->device_type; header++) {
        dialect->has_version[header->version] = true;
    }

    const bms_ydt_entry_t **link = &dialect->first_with_shape;
    for (const bms_ydt_command_t *command = protocol->ydt->commands; command->name; command++) {
        const bms_ydt_layout_t *response = command->response;
        bms_ydt_entry_t *entry = wmem_new0(wmem_epan_scope(), bms_ydt_entry_t);
        register_layout(protocol, bms_ydt_request_layout(command));
        entry->command = command;
        entry->request_traits = command->traits | (command->writes ? BMS_TRAIT_WRITES : 0) |
                                bms_asks_for(register_layout(protocol, response));
        entry->response_size = response && response->table ? bms_table_size(response->table) : 0;
        if (dialect->by_code[command->code]) {
            g_error("%s lists the command 0x%02X twice", protocol->name, command->code);
        }
        dialect->by_code[command->code] = entry;
        if (response && (response->records || response->fit || response->fit_of_size)) {
            *link = entry;
            link = &entry->next_with_shape;
        }
    }
    for (const bms_ydt_header_t *header = protocol->ydt->headers; header && header->device_type; header++) {
        register_layout(protocol, header->layout);
    }
}
