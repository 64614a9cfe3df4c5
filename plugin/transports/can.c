/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Classic CAN data frames. */
#include "plugin/transports/can.h"

#include <epan/dissectors/packet-socketcan.h>
#include <wiretap/wtap.h>

#include "dissectors/can/engine.h"
#include "dissectors/core/internals.h"
#include "dissectors/core/shared_fields.h"
#include "dissectors/core/state/hindsight.h"
#include "plugin/diagnosis/diagnosis.h"
#include "plugin/streams/dispatch.h"
#include "plugin/transports/transports.h"

#define MAX_DATA_LENGTH 8
#define SLL2_AT_INTERFACE 4

static dissector_handle_t forced_handle;
static bool known_standard_ids[CAN_SFF_MASK + 1];

static bool is_known(uint32_t id, bool is_extended)
{
    return bms_can_is_of_interest(id, is_extended);
}

static bms_bus_t *find_bus(const packet_info *pinfo, uint16_t bus_id)
{
    /* A capture on "any" is one interface to Wireshark. */
    bool names_interface = bus_id == 0 && pinfo->rec->rec_header.packet_header.pkt_encap == WTAP_ENCAP_SLL2;
    uint32_t number = names_interface ? tvb_get_ntohl(bms_packet_tvb(pinfo), SLL2_AT_INTERFACE) : bus_id;
    return bms_numbered_bus(pinfo, BMS_ON_CAN, number);
}

bms_delivery_t bms_can_delivery(packet_info *pinfo, proto_tree *tree, uint16_t bus_id)
{
    bms_delivery_t delivery = bms_delivery_begin(pinfo, tree, find_bus(pinfo, bus_id));
    /* SocketCAN has no flag for made-up times, so bmscap puts them into the first second of 1970. */
    if (pinfo->abs_ts.secs == 0) {
        delivery.time_ns = BMS_UNTIMED;
    }
    return delivery;
}

static bool is_whole_data_frame(tvbuff_t *tvb, const struct can_info *can)
{
    return !can->fd && !(can->id & (CAN_RTR_FLAG | CAN_ERR_FLAG)) && can->len <= MAX_DATA_LENGTH &&
           tvb_captured_length(tvb) == can->len;
}

/* Decode As tries the heuristic next, so only that reports a frame that nobody claims. */
static bool offer_frame(bms_delivery_t *delivery, bms_frame_t *frame)
{
    bool is_claimed = bms_identify(frame);
    if (is_claimed) {
        bms_deliver_frame(delivery, frame, false);
    } else if (!frame->is_forced) {
        bms_link_t *link = bms_delivery_link(delivery);
        if (link) {
            bms_diagnose_frame(link, frame, false);
        }
        bms_history_record(frame);
        bms_hold_if_undecided(frame);
        bms_add_event(delivery, &(bms_event_t){.kind = BMS_EVENT_OTHER_CAN, .length = frame->length});
    }
    bms_delivery_end(delivery);
    return is_claimed;
}

static void count_unknown_frame(packet_info *pinfo, bms_bus_t *bus, size_t length)
{
    bus->link.unknown_can_frames += !PINFO_FD_VISITED(pinfo);
    if (bms_has_listener()) {
        bms_delivery_t delivery = {.pinfo = pinfo, .bus = bus, .has_listener = true};
        bms_add_event(&delivery, &(bms_event_t){.kind = BMS_EVENT_OTHER_CAN, .length = length});
        bms_send_events(pinfo, delivery.events);
    }
}

static bool dissect_can(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, const struct can_info *can, bool is_forced)
{
    if (!can) {
        return false;
    }
    bool is_extended = can->id & CAN_EFF_FLAG;
    uint32_t id = can->id & (is_extended ? CAN_EFF_MASK : CAN_SFF_MASK);
    if (!(is_extended ? is_known(id, true) : known_standard_ids[id]) || !is_whole_data_frame(tvb, can)) {
        if (!is_forced) {
            count_unknown_frame(pinfo, find_bus(pinfo, can->bus_id), can->len);
        }
        return false;
    }
    bms_delivery_t delivery = bms_can_delivery(pinfo, tree, can->bus_id);
    const bms_bytes_t bytes = bms_bytes_from(tvb, 0);
    bms_frame_t frame = bms_frame_begin(&delivery, &bytes, false);
    frame.can_id = id;
    frame.is_extended = is_extended;
    frame.is_forced = is_forced;
    return offer_frame(&delivery, &frame);
}

static bms_ws_bool_t try_can(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return dissect_can(tvb, pinfo, tree, data, false);
}

static int dissect_forced(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return dissect_can(tvb, pinfo, tree, data, true) ? MAX((int)tvb_captured_length(tvb), 1) : 0;
}

void bms_register_can(void)
{
    forced_handle = register_dissector("bms.can", dissect_forced, bms_proto);
}

void bms_hand_off_can(void)
{
    for (uint32_t id = 0; id <= CAN_SFF_MASK; id++) {
        known_standard_ids[id] = is_known(id, false);
    }
    dissector_add_for_decode_as("can.subdissector", forced_handle);
    heur_dissector_add("can", try_can, "BMS over CAN", "bms_can", bms_proto, HEURISTIC_ENABLE);
}
