/* SPDX-License-Identifier: GPL-2.0-or-later */
/* bms: bare serial bytes in other tools' captures. USER0 is left to the user's DLT_USER table. */
#include "dissectors/core/internals.h"
#include "dissectors/core/shared_fields.h"
#include "plugin/streams/stream.h"
#include "plugin/transports/transports.h"

enum {
    RTAC_AT_EVENT = 8,
    RTAC_SENT_START = 1,
    RTAC_SENT_END = 3,
};

static dissector_handle_t rtac_handle;

/* A direction tells two wires apart, but not which of them is the battery's. */
static int dissect_wire(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, bool is_sent)
{
    bms_delivery_t delivery = bms_delivery_begin(pinfo, tree, bms_numbered_bus(pinfo, BMS_ON_SERIAL, 0));
    bms_dissect_stream(&delivery, is_sent, tvb, 0);
    return (int)tvb_captured_length(tvb);
}

static int dissect_raw(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    return dissect_wire(tvb, pinfo, tree, pinfo->p2p_dir == P2P_DIR_SENT);
}

/* Wireshark's RTAC dissector keeps the direction to itself. */
static int dissect_rtac(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    uint8_t event = bms_tvb_byte(bms_packet_tvb(pinfo), RTAC_AT_EVENT);
    return dissect_wire(tvb, pinfo, tree, event == RTAC_SENT_START || event == RTAC_SENT_END);
}

void bms_register_raw(void)
{
    register_dissector("bms", dissect_raw, bms_proto);
    rtac_handle = register_dissector("bms.rtac", dissect_rtac, bms_proto);
}

void bms_hand_off_raw(void)
{
    dissector_add_for_decode_as("rtacser.data", rtac_handle);
}
