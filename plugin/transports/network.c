/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Serial bytes that a gateway forwards over TCP or UDP. Each conversation is a bus. */
#include "dissectors/core/shared_fields.h"

#include <epan/conversation.h>
#include <epan/dissectors/packet-tcp.h>
#include <epan/proto_data.h>
#include <epan/to_str.h>

#include "plugin/streams/stream.h"
#include "plugin/transports/transports.h"
#include "plugin/transports/trial.h"

#define PORT_HASHES 4096

typedef struct {
    bms_bus_t *bus; /* NULL until a checksum has held, or the user has asked */
    struct {
        bms_trial_t trial;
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

static link_t *new_link(conversation_t *conversation)
{
    link_t *link = wmem_new0(wmem_file_scope(), link_t);
    conversation_add_proto_data(conversation, bms_proto, link);
    return link;
}

static bms_bus_t *new_bus(packet_info *pinfo)
{
    const char *name =
        wmem_strdup_printf(wmem_file_scope(), "%s %s:%u with %s:%u", pinfo->ptype == PT_TCP ? "TCP" : "UDP",
                           address_to_str(pinfo->pool, &pinfo->src), pinfo->srcport,
                           address_to_str(pinfo->pool, &pinfo->dst), pinfo->destport);
    return bms_bus_new(BMS_ON_NETWORK, name);
}

static unsigned wire_of(const packet_info *pinfo)
{
    int order = cmp_address(&pinfo->src, &pinfo->dst);
    return order != 0 ? order > 0 : pinfo->srcport > pinfo->destport;
}

static int32_t sequence_jump(link_t *link, packet_info *pinfo, const struct tcpinfo *tcp, unsigned length)
{
    if (pinfo->ptype != PT_TCP || !tcp) {
        return 0;
    }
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

static bool has_new_bytes(tvbuff_t *tvb, int64_t ahead)
{
    return -ahead < (int64_t)tvb_captured_length(tvb);
}

static int first_new_byte(int64_t ahead)
{
    return ahead < 0 ? (int)-ahead : 0;
}

static bool dissect_bus(bms_bus_t *bus, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, int64_t ahead)
{
    bms_delivery_t delivery = bms_delivery_begin(pinfo, tree, bus);
    delivery.flags = ahead > 0 ? BMS_RECORD_BYTES_LOST : 0;
    return bms_dissect_stream(&delivery, wire_of(pinfo), tvb, first_new_byte(ahead));
}

static int dissect_network(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    if (pinfo->flags.in_error_pkt) {
        return 0;
    }
    conversation_t *conversation = find_or_create_conversation(pinfo);
    link_t *link = conversation_get_proto_data(conversation, bms_proto);
    link = link ? link : new_link(conversation);
    if (!link->bus) {
        link->bus = new_bus(pinfo);
    }
    int64_t ahead = sequence_jump(link, pinfo, data, tvb_reported_length(tvb));
    if (has_new_bytes(tvb, ahead)) {
        dissect_bus(link->bus, tvb, pinfo, tree, ahead);
    }
    return (int)tvb_captured_length(tvb);
}

static bool begins_like_frame(tvbuff_t *tvb)
{
    size_t length = MIN(tvb_captured_length(tvb), BMS_MAX_FRAME_LENGTH);
    return length > 0 && bms_begins_like_frame(tvb_get_ptr(tvb, 0, (int)length), length);
}

static unsigned *trials_at_ports(const packet_info *pinfo)
{
    return &trials[(pinfo->srcport * 31 + pinfo->destport) % PORT_HASHES];
}

/* Whether the packet completes a good frame. If so, the link has a bus, which has all bytes before the packet's. */
static bool passes_trial(link_t *link, tvbuff_t *tvb, packet_info *pinfo, int64_t ahead)
{
    unsigned wire = wire_of(pinfo);
    bms_trial_t *trial = &link->wires[wire].trial;
    if (ahead > 0) {
        bms_trial_end(trial);
    }
    const bms_bytes_t bytes = bms_bytes_from(tvb, first_new_byte(ahead));
    if (!bms_trial_add(trial, pinfo, &bytes)) {
        return false;
    }
    if (!link->bus) {
        link->bus = new_bus(pinfo);
        link->bus->claimed_from = BMS_NOT_CLAIMED;
    }
    bms_trial_hand_over(trial, pinfo, link->bus, wire);
    return true;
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
    bool was_on_trial = link && bms_trial_is_open(&link->wires[wire].trial);
    if (!is_promising && !was_on_trial) {
        return false;
    }
    link = link ? link : new_link(conversation);
    int64_t ahead = sequence_jump(link, pinfo, data, tvb_reported_length(tvb));
    bool has_passed = has_new_bytes(tvb, ahead) && passes_trial(link, tvb, pinfo, ahead);
    *trials_at_ports(pinfo) += (unsigned)bms_trial_is_open(&link->wires[wire].trial) - (unsigned)was_on_trial;
    if (!has_passed || !dissect_bus(link->bus, tvb, pinfo, tree, ahead)) {
        return false;
    }
    bms_trial_hand_over(&link->wires[!wire].trial, pinfo, link->bus, !wire);
    conversation_set_dissector_from_frame_number(conversation, pinfo->num, handle);
    return true;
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
