/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/dissection.h"

#include <stdio.h>

#include "dissectors/core/consistency.h"
#include "dissectors/core/descriptor.h"
#include "dissectors/core/info/summary.h"
#include "dissectors/core/internals.h"
#include "dissectors/core/shared_fields.h"
#include "dissectors/core/state/history.h"

static const char *device_name(const bms_frame_t *frame, uint32_t device)
{
    static char names[2][256][sizeof "Unit 0xFF"];
    bool is_foreign = frame->message->protocol->is_foreign;
    const char *kind = is_foreign ? "Unit" : "BMS";
    if (device == BMS_NONE) {
        return kind;
    }
    if (device > UINT8_MAX) {
        return wmem_strdup_printf(frame->pinfo->pool, "%s 0x%X", kind, device);
    }
    char *name = names[is_foreign][device];
    if (!*name) {
        snprintf(name, sizeof names[0][0], "%s 0x%02X", kind, device);
    }
    return name;
}

static void set_name(address *party, const char *name)
{
    set_address(party, AT_STRINGZ, (int)strlen(name) + 1, name);
}

void bms_show_talkers(const bms_frame_t *frame)
{
    const bms_message_t *message = frame->message;
    if (frame->transport != BMS_ON_SERIAL && frame->transport != BMS_ON_CAN) {
        return;
    }
    const char *device = device_name(frame, message->address);
    bool from_host = bms_is_from_host(message);
    set_name(&frame->pinfo->src, from_host ? "Host" : device);
    set_name(&frame->pinfo->dst, from_host ? device : "Host");
}

static void add_undecoded(const bms_frame_t *frame)
{
    int id = bms_hf[BMS_HF_UNDECODED]->id;
    for (size_t start = 0, end = 0; start < frame->length; start = end) {
        while (end < frame->length && frame->covered[end] == frame->covered[start]) {
            end++;
        }
        if (frame->covered[start]) {
            continue;
        }
        int length = (int)(end - start);
        size_t digit = start - frame->unhexed_origin;
        if (frame->unhexed && start >= frame->unhexed_origin && digit % 2 == 0 && length % 2 == 0 &&
            !frame->message->damaged) {
            proto_tree_add_bytes_with_length(frame->tree, id, frame->tvb, (int)start, length,
                                             frame->unhexed + digit / 2, length / 2);
        } else {
            proto_tree_add_item(frame->tree, id, frame->tvb, (int)start, length, ENC_NA);
        }
    }
}

static void add_generated(const bms_frame_t *frame, bms_shared_field_t field, uint32_t value)
{
    if (bms_is_wanted(frame, bms_hf[field])) {
        proto_item_set_generated(proto_tree_add_uint(frame->tree, bms_hf[field]->id, frame->tvb, 0, 0, value));
    }
}

static void add_pairing(const bms_frame_t *frame)
{
    const bms_message_t *message = frame->message;
    const bms_request_t *request = message->request;
    add_generated(frame, BMS_HF_DIRECTION, message->direction);
    uint32_t response_packet = message->direction == BMS_REQUEST ? bms_history_response_packet(frame) : 0;
    if (response_packet) {
        add_generated(frame, BMS_HF_RESPONSE_IN, response_packet);
    }
    if (!request) {
        return;
    }
    add_generated(frame, BMS_HF_REQUEST_IN, bms_position_packet(request->position));
    if (message->time_ns != BMS_UNTIMED && request->time_ns != BMS_UNTIMED &&
        bms_is_wanted(frame, bms_hf[BMS_HF_RESPONSE_TIME])) {
        int64_t delay = message->time_ns - request->time_ns;
        nstime_t time = {(time_t)(delay / BMS_SECOND), (int)(delay % BMS_SECOND)};
        proto_item_set_generated(
            proto_tree_add_time(frame->tree, bms_hf[BMS_HF_RESPONSE_TIME]->id, frame->tvb, 0, 0, &time));
    }
}

static void add_conclusions(bms_frame_t *frame)
{
    bms_message_t *message = frame->message;
    const bms_view_t whole = bms_frame_view(frame);
    if (frame->claim_basis) {
        bms_add_inference(&whole, 0, 0, "Taken for %s: %s", message->protocol->name, frame->claim_basis);
    }
    bool has_readings = false;
    for (const bms_pack_t *pack = message->packs; pack; pack = pack->next) {
        has_readings |= pack->present != 0;
        bms_check_consistency(&whole, pack);
    }
    if (has_readings && message->traits & BMS_TRAIT_WHOLE_BANK && bms_is_wanted(frame, bms_hf[BMS_HF_BANK])) {
        proto_item_set_generated(proto_tree_add_boolean(frame->tree, bms_hf[BMS_HF_BANK]->id, frame->tvb, 0, 0, true));
    }
    if (!has_readings && frame->lacks_values && message->name && !(message->traits & BMS_TRAIT_HOLDS_ALARMS)) {
        message->traits |= BMS_TRAIT_EMPTY;
    }
}

void bms_dissect_frame(bms_frame_t *frame, proto_tree *tree)
{
    const bms_protocol_t *protocol = frame->message->protocol;
    packet_info *pinfo = frame->pinfo;
    frame->root = tree;
    frame->is_visible = bms_tree_is_visible(tree);
    frame->is_told = frame->is_visible || (!frame->is_replayed && col_get_writable(pinfo->cinfo, COL_INFO));

    proto_item *item = NULL;
    if (tree) {
        if (!protocol->is_foreign) {
            proto_item_set_hidden(proto_tree_add_item(tree, bms_proto, frame->tvb, 0, -1, ENC_NA));
        }
        item = proto_tree_add_item(tree, protocol->id, frame->tvb, 0, -1, ENC_NA);
        frame->tree = proto_item_add_subtree(item, protocol->ett);
        if (bms_is_wanted(frame, bms_hf[BMS_HF_UNDECODED])) {
            frame->covered = wmem_alloc0(pinfo->pool, frame->length + 1);
        }
        frame->is_examined = frame->covered || bms_is_wanted(frame, bms_hf[BMS_HF_ABSENT]) ||
                             proto_field_is_referenced(tree, protocol->id);
    }

    frame->takes_details = frame->is_told;
    protocol->dissect(frame);
    add_conclusions(frame);
    if (frame->is_replayed) {
        return;
    }

    if (frame->covered) {
        add_undecoded(frame);
    }
    if (tree && !protocol->is_foreign) {
        add_pairing(frame);
    }
    bms_show_talkers(frame);
    frame->summary = frame->is_told ? bms_summarise(frame) : "";
    if (frame->is_visible) {
        proto_item_append_text(item, ", %s", frame->summary);
        for (const bms_pack_branch_t *branch = frame->pack_branches; branch; branch = branch->next) {
            proto_item_append_text(branch->item, "%s", bms_summarise_pack(frame, branch->pack));
        }
    }
}
