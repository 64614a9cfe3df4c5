/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SocketCAN error frames. Wireshark hands them to no dissector, so they are picked up after it is done. */
#include "plugin/transports/can.h"

#include <epan/dissectors/packet-socketcan.h>
#include <wiretap/wtap.h>

#include "dissectors/core/internals.h"
#include "dissectors/core/shared_fields.h"
#include "plugin/diagnosis/diagnosis.h"
#include "plugin/transports/transports.h"

enum {
    ERROR_FRAME_LENGTH = 16,
    AT_CONTROLLER_STATE = 9,
};

/* From <linux/can/error.h>; Wireshark's header lacks them. */
enum {
    HAS_ERROR_COUNTERS = 0x200,
    RECEIVE_OVERFLOW = 0x01,
    TRANSMIT_OVERFLOW = 0x02,
    ERROR_ACTIVE_AGAIN = 0x40,
};

static int proto_can = -1;
static pref_t *byte_swap;

static int frame_start(tvbuff_t *tvb)
{
    return (int)tvb_captured_length(tvb) - ERROR_FRAME_LENGTH;
}

/* 0 if the packet cannot be an error frame. That is the last thing in its packet, whatever comes before. */
static uint32_t identifier(tvbuff_t *tvb, const packet_info *pinfo)
{
    const wmem_list_frame_t *innermost = wmem_list_tail(pinfo->layers);
    if (!innermost || GPOINTER_TO_INT(wmem_list_frame_data(innermost)) != proto_can ||
        tvb_captured_length(tvb) < ERROR_FRAME_LENGTH) {
        return 0;
    }
    bool is_big_endian =
        pinfo->rec->rec_header.packet_header.pkt_encap == WTAP_ENCAP_SOCKETCAN || G_BYTE_ORDER == G_BIG_ENDIAN;
    bool is_swapped = bms_is_preference_set(byte_swap);
    return is_big_endian != is_swapped ? tvb_get_ntohl(tvb, frame_start(tvb)) : tvb_get_letohl(tvb, frame_start(tvb));
}

/* To lose arbitration is normal, full buffers are the adapter's own trouble, and a recovery is good news. */
static bool is_bus_fault(uint32_t id, uint8_t controller_state)
{
    uint32_t classes = id & CAN_EFF_MASK & ~(uint32_t)HAS_ERROR_COUNTERS;
    uint32_t harmless = CAN_ERR_LOSTARB;
    if (controller_state != 0 && !(controller_state & ~(RECEIVE_OVERFLOW | TRANSMIT_OVERFLOW | ERROR_ACTIVE_AGAIN))) {
        harmless |= CAN_ERR_CTRL;
    }
    return classes == 0 || classes & ~harmless;
}

static int dissect_error(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    uint32_t id = identifier(tvb, pinfo);
    if ((id & CAN_FLAG_MASK) != CAN_ERR_FLAG ||
        !is_bus_fault(id, bms_tvb_byte(tvb, frame_start(tvb) + AT_CONTROLLER_STATE))) {
        return 0;
    }
    bms_delivery_t delivery = bms_can_delivery(pinfo, tree, 0);
    bms_link_t *link = bms_delivery_link(&delivery);
    if (link) {
        bms_diagnose_can_error(link, id & CAN_ERR_BUSOFF);
    }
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
    byte_swap = prefs_find_preference(prefs_find_module("can"), "byte_swap");
}
