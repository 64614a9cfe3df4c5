/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/streams/dispatch.h"

#include "dissectors/core/dissection.h"
#include "dissectors/core/internals.h"
#include "dissectors/core/shared_fields.h"
#include "dissectors/core/state/hindsight.h"
#include "plugin/diagnosis/diagnosis.h"

bms_frame_t bms_frame_begin(bms_delivery_t *delivery, const bms_bytes_t *bytes, bool damaged)
{
    bms_position_t position = (*delivery->next_position)++;
    return (bms_frame_t){
        .pinfo = delivery->pinfo,
        .tvb = bytes->tvb,
        .start = bytes->start,
        .bytes = bytes->data,
        .length = (size_t)bytes->length,
        .transport = delivery->bus->transport,
        .sender = delivery->sender,
        .message = bms_message_new(delivery->pinfo->pool, position, delivery->time_ns, damaged),
        .position = position,
        .is_recorded = !PINFO_FD_VISITED(delivery->pinfo),
        .history = delivery->bus->history,
        .is_tallied = delivery->has_listener,
    };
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
    bms_trim_layers(pinfo);
}

static void pass_on(bms_delivery_t *delivery, bms_frame_t *frame, bool interrupts)
{
    bms_history_record(frame);
    bms_link_t *link = bms_delivery_link(delivery);
    if (link) {
        bms_diagnose_frame(link, frame, interrupts);
    }
    bms_add_event(delivery,
                  &(bms_event_t){.kind = BMS_EVENT_MESSAGE, .length = frame->length, .message = frame->message});
}

static bool replay(bms_frame_t *frame, void *delivery)
{
    if (!bms_identify(frame) || frame->message->protocol->is_foreign) {
        return false;
    }
    bms_dissect_frame(frame, NULL);
    pass_on(delivery, frame, false);
    return true;
}

void bms_deliver_frame(bms_delivery_t *delivery, bms_frame_t *frame, bool interrupts)
{
    /* First the earlier frames that this one has proved the protocol of, then those whose values it has changed. */
    bms_replay(frame, replay, delivery);
    run_dissector(frame, delivery->tree);
    bms_delivery_tell(delivery, frame->message->protocol->short_name, frame->summary);
    pass_on(delivery, frame, interrupts);
    bms_hold_if_undecided(frame);
    bms_replay(frame, replay, delivery);
}
