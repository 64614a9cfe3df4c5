/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Serial bytes that a gateway forwards over TCP or UDP. Each conversation is a bus. */
#include "dissectors/core/shared_fields.h"

#include <epan/conversation.h>
#include <epan/dissectors/packet-tcp.h>
#include <epan/proto_data.h>
#include <epan/to_str.h>

#include "framing/marks.h"
#include "plugin/streams/stream.h"
#include "plugin/transports/transports.h"

#define MAX_IDLE_BYTES 4
#define PORT_HASHES 4096

typedef struct {
    bms_bus_t *bus;
    struct {
        size_t on_trial; /* bytes since a packet that began like a frame, while that frame may still come true */
        bool has_begun;
        uint32_t next_sequence;
    } wires[2];
} link_t;

/* Kept for a segment that does not follow on from the one before. */
typedef struct {
    int32_t ahead; /* of the expected sequence number; negative for bytes that have been seen */
} jump_t;

static dissector_handle_t handle;

/* How many wires are on trial, by their ports: most packets are then dismissed without finding their conversation. */
static unsigned trials[PORT_HASHES];

static void reset(void)
{
    memset(trials, 0, sizeof trials);
}

static link_t *new_link(packet_info *pinfo, conversation_t *conversation)
{
    const char *name =
        wmem_strdup_printf(wmem_file_scope(), "%s %s:%u with %s:%u", pinfo->ptype == PT_TCP ? "TCP" : "UDP",
                           address_to_str(pinfo->pool, &pinfo->src), pinfo->srcport,
                           address_to_str(pinfo->pool, &pinfo->dst), pinfo->destport);
    link_t *link = wmem_new0(wmem_file_scope(), link_t);
    link->bus = bms_bus_new(BMS_ON_NETWORK, name);
    conversation_add_proto_data(conversation, bms_proto, link);
    return link;
}

static unsigned wire_of(const packet_info *pinfo)
{
    int order = cmp_address(&pinfo->src, &pinfo->dst);
    return order != 0 ? order > 0 : pinfo->srcport > pinfo->destport;
}

static int32_t sequence_jump(link_t *link, packet_info *pinfo, const struct tcpinfo *tcp, unsigned length)
{
    if (PINFO_FD_VISITED(pinfo)) {
        const jump_t *jump = p_get_proto_data(wmem_file_scope(), pinfo, bms_proto, tcp->seq);
        return jump ? jump->ahead : 0;
    }
    unsigned wire = wire_of(pinfo);
    jump_t jump = {link->wires[wire].has_begun ? (int32_t)(tcp->seq - link->wires[wire].next_sequence) : 0};
    if ((int64_t)jump.ahead + length > 0) {
        link->wires[wire].next_sequence = tcp->seq + length;
    }
    link->wires[wire].has_begun = true;
    if (jump.ahead != 0) {
        p_add_proto_data(wmem_file_scope(), pinfo, bms_proto, tcp->seq,
                         wmem_memdup(wmem_file_scope(), &jump, sizeof jump));
    }
    return jump.ahead;
}

static bool dissect_link(link_t *link, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, const void *data)
{
    int64_t ahead = pinfo->ptype == PT_TCP && data ? sequence_jump(link, pinfo, data, tvb_reported_length(tvb)) : 0;
    if (-ahead >= (int64_t)tvb_captured_length(tvb)) {
        return false;
    }
    bms_delivery_t delivery = bms_delivery_begin(pinfo, tree, link->bus);
    delivery.flags = ahead > 0 ? BMS_RECORD_BYTES_LOST : 0;
    return bms_dissect_stream(&delivery, wire_of(pinfo), tvb, ahead < 0 ? (int)-ahead : 0);
}

static int dissect_network(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    if (pinfo->flags.in_error_pkt) {
        return 0;
    }
    conversation_t *conversation = find_or_create_conversation(pinfo);
    link_t *link = conversation_get_proto_data(conversation, bms_proto);
    dissect_link(link ? link : new_link(pinfo, conversation), tvb, pinfo, tree, data);
    return (int)tvb_captured_length(tvb);
}

static bool begins_like_frame(tvbuff_t *tvb)
{
    size_t length = MIN(tvb_captured_length(tvb), BMS_MAX_FRAME_LENGTH);
    const uint8_t *bytes = length ? tvb_get_ptr(tvb, 0, (int)length) : NULL;
    for (size_t skipped = 0; skipped < length && skipped <= MAX_IDLE_BYTES; skipped++) {
        uint8_t first = bytes[skipped];
        if (bms_may_start_frame(bytes + skipped, length - skipped)) {
            return true;
        }
        if (first != 0x00 && first != 0xFF && first != '\r' && first != '\n') {
            break;
        }
    }
    return false;
}

static unsigned *trials_at_ports(const packet_info *pinfo)
{
    return &trials[(pinfo->srcport * 31 + pinfo->destport) % PORT_HASHES];
}

static void set_trial(const packet_info *pinfo, size_t *on_trial, size_t length)
{
    *trials_at_ports(pinfo) += (unsigned)(length > 0) - (unsigned)(*on_trial > 0);
    *on_trial = length;
}

/* Once a conversation is claimed, it goes straight to dissect_network(). */
static bms_ws_bool_t try_network(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    if (PINFO_FD_VISITED(pinfo) || pinfo->flags.in_error_pkt) {
        return false;
    }
    bool is_promising = begins_like_frame(tvb);
    if (!is_promising && *trials_at_ports(pinfo) == 0) {
        return false;
    }
    conversation_t *conversation = find_or_create_conversation(pinfo);
    link_t *link = conversation_get_proto_data(conversation, bms_proto);
    unsigned wire = wire_of(pinfo);
    if (!is_promising && !(link && link->wires[wire].on_trial > 0)) {
        return false;
    }
    if (!link) {
        link = new_link(pinfo, conversation);
        link->bus->claimed_from = BMS_NOT_CLAIMED;
    }
    size_t *on_trial = &link->wires[wire].on_trial;
    size_t length = tvb_captured_length(tvb) + (is_promising ? 0 : *on_trial);
    bool is_claimed = dissect_link(link, tvb, pinfo, tree, data);
    bool may_come_true = !is_claimed && bms_undecided_bytes(link->bus, wire) + MAX_IDLE_BYTES >= length;
    set_trial(pinfo, on_trial, may_come_true ? length : 0);
    if (is_claimed) {
        conversation_set_dissector_from_frame_number(conversation, pinfo->num, handle);
    }
    return is_claimed;
}

void bms_register_network(void)
{
    handle = register_dissector("bms.network", dissect_network, bms_proto);
    register_init_routine(reset);
}

void bms_hand_off_network(void)
{
    dissector_add_for_decode_as_with_preference("tcp.port", handle);
    dissector_add_for_decode_as_with_preference("udp.port", handle);
    heur_dissector_add("tcp", try_network, "BMS over TCP", "bms_tcp", bms_proto, HEURISTIC_ENABLE);
    heur_dissector_add("udp", try_network, "BMS over UDP", "bms_udp", bms_proto, HEURISTIC_ENABLE);
}
