/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SocketCAN error frames. Wireshark hands them to no dissector, so they are picked up after it is done. */
#include "plugin/transports/can.h"

#include <epan/dissectors/packet-socketcan.h>
#include <wiretap/wtap.h>

#include "dissectors/core/shared_fields.h"
#include "plugin/events.h"
#include "plugin/transports/transports.h"

#define ERROR_FRAME_LENGTH 16

static int proto_can = -1;

/* 0 if the packet cannot be an error frame. That is the last thing in its packet, whatever comes before. */
static uint32_t identifier(tvbuff_t *tvb, const packet_info *pinfo)
{
    const wmem_list_frame_t *innermost = wmem_list_tail(pinfo->layers);
    if (!innermost || GPOINTER_TO_INT(wmem_list_frame_data(innermost)) != proto_can ||
        tvb_captured_length(tvb) < ERROR_FRAME_LENGTH) {
        return 0;
    }
    int start = (int)tvb_captured_length(tvb) - ERROR_FRAME_LENGTH;
    bool is_big_endian =
        pinfo->rec->rec_header.packet_header.pkt_encap == WTAP_ENCAP_SOCKETCAN || G_BYTE_ORDER == G_BIG_ENDIAN;
    return is_big_endian ? tvb_get_ntohl(tvb, start) : tvb_get_letohl(tvb, start);
}

static int dissect_error(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    uint32_t id = identifier(tvb, pinfo);
    /* To lose arbitration is normal. */
    if ((id & CAN_FLAG_MASK) != CAN_ERR_FLAG || id == (CAN_ERR_FLAG | CAN_ERR_LOSTARB)) {
        return 0;
    }
    bms_delivery_t delivery = bms_can_delivery(pinfo, tree, 0);
    bms_watch_can_error(&delivery, id & CAN_ERR_BUSOFF);
    bms_add_event(&delivery, &(bms_event_t){.kind = BMS_EVENT_CAN_ERROR});
    bms_delivery_end(&delivery);
    return 0;
}

void bms_register_can_errors(void)
{
    /* In name only, so that Wireshark spares every packet the adding and removing of a layer. */
    int id = proto_register_protocol_in_name_only("BMS watch on CAN error frames", "BMS CAN errors", "bms_can_errors",
                                                  bms_proto, FT_PROTOCOL);
    register_postdissector(register_dissector("bms.can_errors", dissect_error, id));
}

void bms_hand_off_can_errors(void)
{
    proto_can = proto_get_id_by_filter_name("can");
}
