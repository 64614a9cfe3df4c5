/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a protocol tells the plugin about itself, and the list of all protocols. */
#ifndef BMS_DISSECTORS_CORE_DESCRIPTOR_H
#define BMS_DISSECTORS_CORE_DESCRIPTOR_H

#include "dissectors/core/message.h"
#include "framing/framer.h"

struct bms_frame;

struct bms_protocol {
    const char *name;        /* "Acme RS485" */
    const char *short_name;  /* in the Protocol column */
    const char *filter_name; /* "acme" */
    /* It is no BMS protocol, and is decoded only to say what else is on the bus. */
    bool is_foreign;
    /* It is a battery's, but only the envelope is decoded. */
    bool is_undecoded;

    /* Its tables, for the engine of its family. The engine registers them and, unless there is a .dissect, decodes. */
    const struct bms_modbus_map *modbus;
    const struct bms_can_protocol *can;
    const struct bms_ydt_dialect *ydt;
    /* Optional: the Bluetooth characteristics on which it travels, ending with 0. */
    const uint16_t *bluetooth_uuids;
    /* Optional: what else to try if nothing answers over Bluetooth. One sentence. */
    const char *bluetooth_advice;

    /* Calls bms_register_fields() for each table that no engine knows of. */
    void (*register_fields)(bms_protocol_t *protocol);
    /* Optional. */
    void (*register_preferences)(module_t *module);

    /* Fills the tree and the message. */
    void (*dissect)(struct bms_frame *frame);

    /* Private: set on registration. */
    const bms_framer_t *framer; /* NULL if it travels on CAN alone */
    unsigned index;             /* in framing/protocols.def */
    int id;
    protocol_t *registered;
    int ett;
    dissector_handle_t handle;
    GPtrArray *fields; /* header_field_info by a row's slot */
};

#define BMS_PROTOCOL(name, framer) BMS_CAN_PROTOCOL(name)
#define BMS_CAN_PROTOCOL(name) extern bms_protocol_t bms_protocol_##name;
#include "framing/protocols.def"
#undef BMS_PROTOCOL
#undef BMS_CAN_PROTOCOL

enum {
#define BMS_PROTOCOL(name, framer) BMS_CAN_PROTOCOL(name)
#define BMS_CAN_PROTOCOL(name) BMS_INDEX_OF_##name,
#include "framing/protocols.def"
#undef BMS_PROTOCOL
#undef BMS_CAN_PROTOCOL
    BMS_PROTOCOL_COUNT
};

_Static_assert(BMS_PROTOCOL_COUNT <= 64, "a set of protocols has 64 bits");

/* Protocols of one family share their addresses: a framing, or on CAN one protocol's identifiers. */
static inline const void *bms_family(const bms_protocol_t *protocol)
{
    return protocol->framer ? (const void *)protocol->framer : protocol;
}

static inline bool bms_is_enabled(const bms_protocol_t *protocol)
{
    return proto_is_protocol_enabled(protocol->registered);
}

#endif
