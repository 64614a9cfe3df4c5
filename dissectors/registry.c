/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/registry.h"

#include "dissectors/can/engine.h"
#include "dissectors/core/dissection.h"
#include "dissectors/modbus/engine.h"
#include "dissectors/ydt1363/envelope.h"
#include "dissectors/ydt1363/identify.h"

static const struct {
    bms_protocol_t *protocol;
    const bms_framer_t *framer;
} entries[] = {
#define BMS_PROTOCOL(name, framer) {&bms_protocol_##name, &bms_framer_##framer},
#define BMS_CAN_PROTOCOL(name) {&bms_protocol_##name, NULL},
#include "framing/protocols.def"
};

const bms_protocol_t *bms_protocol_at(unsigned index)
{
    return entries[index].protocol;
}

/* A framing's own protocol, or the one that takes what its engine leaves. */
static const bms_protocol_t *protocol_of_framing(bms_frame_t *frame)
{
    for (size_t i = 0; i < array_length(entries); i++) {
        const bms_protocol_t *protocol = entries[i].protocol;
        bool may_carry = entries[i].framer == frame->framer && !protocol->modbus && !protocol->ydt;
        if (may_carry && bms_is_enabled(protocol)) {
            return protocol;
        }
    }
    return NULL;
}

bool bms_identify(bms_frame_t *frame)
{
    const bms_protocol_t *protocol = NULL;
    if (!frame->framer) {
        frame->message->protocol = bms_can_identify(frame);
        return frame->message->protocol != NULL;
    }
    if (frame->framer == &bms_framer_modbus) {
        protocol = bms_modbus_identify(frame);
    } else if (frame->framer == &bms_framer_ydt1363) {
        protocol = bms_ydt_identify(frame);
    }
    frame->message->protocol = protocol ? protocol : protocol_of_framing(frame);
    return frame->message->protocol != NULL;
}

static int dissect_frame(tvbuff_t *tvb, packet_info *pinfo _U_, proto_tree *tree, void *frame)
{
    bms_dissect_frame(frame, tree);
    return MAX((int)tvb_captured_length(tvb), 1);
}

static void register_fields(bms_protocol_t *protocol)
{
    protocol->fields = g_ptr_array_new();
    if (protocol->modbus) {
        bms_modbus_register_map(protocol);
    }
    if (protocol->can) {
        bms_can_register_table(protocol);
    }
    if (protocol->ydt) {
        bms_ydt_register_dialect(protocol);
    }
    if (protocol->register_fields) {
        protocol->register_fields(protocol);
    }
}

static void register_preferences(const bms_protocol_t *protocol)
{
    if (!protocol->modbus && !protocol->register_preferences) {
        return;
    }
    module_t *module = prefs_register_protocol_subtree("BMS", protocol->id, NULL);
    if (protocol->modbus) {
        bms_modbus_register_preferences(protocol, module);
    }
    if (protocol->register_preferences) {
        protocol->register_preferences(module);
    }
}

void bms_register_protocols(void)
{
    for (unsigned i = 0; i < array_length(entries); i++) {
        bms_protocol_t *protocol = entries[i].protocol;
        protocol->index = i;
        protocol->framer = entries[i].framer;
        protocol->id = proto_register_protocol(protocol->name, protocol->short_name, protocol->filter_name);
        protocol->registered = find_protocol_by_id(protocol->id);
        protocol->handle = create_dissector_handle(dissect_frame, protocol->id);
        int *ett = &protocol->ett;
        *ett = -1;
        proto_register_subtree_array(&ett, 1);
        register_fields(protocol);
        register_preferences(protocol);
    }
}
