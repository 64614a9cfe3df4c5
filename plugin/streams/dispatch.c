/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/streams/dispatch.h"

#include "dissectors/core/shared_fields.h"
#include "plugin/events.h"

/* Wireshark takes a long list of layers for runaway recursion, and a record may hold thousands of frames. */
#define MAX_LAYERS 32

static const struct {
    bms_protocol_t *protocol;
    const bms_framer_t *framer;
} entries[] = {
#define BMS_PROTOCOL(name, framer) {&bms_protocol_##name, &bms_framer_##framer},
#define BMS_CAN_PROTOCOL(name) {&bms_protocol_##name, NULL},
#include "framing/protocols.def"
};

bms_frame_t bms_frame_begin(bms_delivery_t *delivery, const bms_bytes_t *bytes, bool damaged)
{
    bms_message_t *message = wmem_new(delivery->pinfo->pool, bms_message_t);
    *message = (bms_message_t){
        .direction = BMS_UNSOLICITED,
        .address = BMS_NONE,
        .command = BMS_NONE,
        .damaged = damaged,
        .time_ns = delivery->time_ns,
    };
    return (bms_frame_t){
        .pinfo = delivery->pinfo,
        .tvb = bytes->tvb,
        .start = bytes->start,
        .bytes = bytes->data,
        .length = (size_t)bytes->length,
        .transport = delivery->bus->transport,
        .sender = delivery->sender,
        .message = message,
        .position = (*delivery->next_position)++,
        .history = delivery->bus->history,
        .is_tallied = delivery->has_listener,
    };
}

static bool may_carry(const bms_protocol_t *protocol, const bms_frame_t *frame, const bms_framer_t *framer)
{
    if (framer) {
        return protocol->framer == framer;
    }
    return protocol->uses_can_id && protocol->uses_can_id(frame->can_id, frame->is_extended);
}

bool bms_identify(bms_frame_t *frame, const bms_framer_t *framer)
{
    for (size_t i = 0; i < array_length(entries); i++) {
        const bms_protocol_t *protocol = entries[i].protocol;
        if (may_carry(protocol, frame, framer) && proto_is_protocol_enabled(protocol->registered) &&
            (!protocol->claims || protocol->claims(frame))) {
            frame->message->protocol = protocol;
            return true;
        }
    }
    return false;
}

bool bms_any_protocol_uses_can_id(uint32_t id, bool extended)
{
    for (size_t i = 0; i < array_length(entries); i++) {
        const bms_protocol_t *protocol = entries[i].protocol;
        if (protocol->uses_can_id && protocol->uses_can_id(id, extended)) {
            return true;
        }
    }
    return false;
}

static int dissect_frame(tvbuff_t *tvb, packet_info *pinfo _U_, proto_tree *tree, void *frame)
{
    bms_dissect_frame(frame, tree);
    return MAX((int)tvb_captured_length(tvb), 1);
}

static void run_dissector(bms_frame_t *frame, proto_tree *tree)
{
    const bms_protocol_t *protocol = frame->message->protocol;
    packet_info *pinfo = frame->pinfo;
    /* A handle adds the protocol's layer, which only a tree shows. */
    if (!tree && !protocol->is_foreign) {
        const char *carrier = pinfo->current_proto;
        pinfo->current_proto = protocol->short_name;
        bms_dissect_frame(frame, NULL);
        pinfo->current_proto = carrier;
        return;
    }
    call_dissector_only(protocol->handle, frame->tvb, pinfo, tree, frame);
    while (wmem_list_count(pinfo->layers) > MAX_LAYERS) {
        wmem_list_remove_frame(pinfo->layers, wmem_list_tail(pinfo->layers));
    }
}

void bms_deliver_frame(bms_delivery_t *delivery, bms_frame_t *frame, bool interrupts)
{
    run_dissector(frame, delivery->tree);
    bms_delivery_tell(delivery, frame->message->protocol->short_name, frame->summary);
    bms_watch_frame(delivery, frame, interrupts);
    bms_history_record(frame);
    bms_add_event(delivery,
                  &(bms_event_t){.kind = BMS_EVENT_MESSAGE, .length = frame->length, .message = frame->message});
}

static void register_protocol(bms_protocol_t *protocol)
{
    protocol->id = proto_register_protocol(protocol->name, protocol->short_name, protocol->filter_name);
    protocol->registered = find_protocol_by_id(protocol->id);
    protocol->handle = create_dissector_handle(dissect_frame, protocol->id);
    protocol->fields = g_ptr_array_new();
    int *ett = &protocol->ett;
    *ett = -1;
    proto_register_subtree_array(&ett, 1);
    protocol->register_fields(protocol);
    if (protocol->register_preferences) {
        protocol->register_preferences(prefs_register_protocol_subtree("BMS", protocol->id, NULL));
    }
}

void bms_register_protocols(void)
{
    for (size_t i = 0; i < array_length(entries); i++) {
        entries[i].protocol->framer = entries[i].framer;
        register_protocol(entries[i].protocol);
    }
}
