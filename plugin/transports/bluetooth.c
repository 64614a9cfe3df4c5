/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bluetooth LE: the writes and notifications of a serial-port characteristic. Each pair of devices is a bus. */
#include "dissectors/core/shared_fields.h"

#include <wiretap/wtap.h>

#include <epan/dissectors/packet-bluetooth.h>

#include <epan/dissectors/packet-btatt.h>
#include <epan/proto_data.h>
#include <epan/to_str.h>

#include "dissectors/core/internals.h"
#include "plugin/streams/stream.h"
#include "plugin/transports/characteristics.h"
#include "plugin/transports/transports.h"

enum {
    ATT_WRITE_REQUEST = 0x12,
    ATT_NOTIFICATION = 0x1B,
    ATT_INDICATION = 0x1D,
    ATT_WRITE_COMMAND = 0x52,
};

#define CONNECTION_HANDLE_MASK 0x0FFF
#define DECLARATION_UUID "2803"

static int proto_declared = -1;
static dissector_handle_t uuid_handle;
static dissector_handle_t forced_handle;
static dissector_handle_t declared_handle;
static dissector_handle_t declaration_handle;
static wmem_map_t *buses;

static void reset(void)
{
    buses = wmem_map_new(wmem_file_scope(), wmem_str_hash, g_str_equal);
}

/* What ATT was given by its carrier, or NULL. Either type has an interface_id and an adapter_id. */
#if BMS_WIRESHARK_AT_LEAST(4, 6)
typedef btl2cap_data_t adapter_t;

static const adapter_t *adapter_of(const btatt_data_t *att)
{
    return att ? att->l2cap_data : NULL;
}
#else
typedef bluetooth_data_t adapter_t;

static const adapter_t *adapter_of(const btatt_data_t *att)
{
    return att ? att->bluetooth_data : NULL;
}
#endif

static bms_sender_t sender_of(const btatt_data_t *att)
{
    uint8_t opcode = adapter_of(att) ? att->opcode : 0;
    if (opcode == ATT_WRITE_REQUEST || opcode == ATT_WRITE_COMMAND) {
        return BMS_SENDER_HOST;
    }
    return opcode == ATT_NOTIFICATION || opcode == ATT_INDICATION ? BMS_SENDER_BMS : BMS_SENDER_UNKNOWN;
}

/* A log that begins after a connection was made has no addresses, and ATT does not pass the connection's handle on. */
static const char *device_name(packet_info *pinfo, bms_sender_t sender)
{
    static const uint8_t unknown[6];
    const address *device = sender == BMS_SENDER_BMS ? &pinfo->dl_src : &pinfo->dl_dst;
    int encapsulation = pinfo->rec->rec_header.packet_header.pkt_encap;
    bool is_h4 = encapsulation == WTAP_ENCAP_BLUETOOTH_H4 || encapsulation == WTAP_ENCAP_BLUETOOTH_H4_WITH_PHDR;
    bool is_unknown = device->len != sizeof unknown || memcmp(device->data, unknown, sizeof unknown) == 0;
    if (is_unknown && (is_h4 || encapsulation == WTAP_ENCAP_BLUETOOTH_LINUX_MONITOR)) {
        uint16_t handle = tvb_get_letohs(bms_packet_tvb(pinfo), is_h4) & CONNECTION_HANDLE_MASK;
        return wmem_strdup_printf(pinfo->pool, "connection 0x%03x", handle);
    }
    return address_to_str(pinfo->pool, device);
}

static const char *device_key(packet_info *pinfo, const adapter_t *adapter, bms_sender_t sender)
{
    /* The phone has attributes too, whose handles may be the same as the battery's. */
    bool is_local = (sender == BMS_SENDER_BMS) == (pinfo->p2p_dir == P2P_DIR_SENT) && pinfo->p2p_dir != P2P_DIR_UNKNOWN;
    return wmem_strdup_printf(pinfo->pool, "%u %u %d %s", adapter->interface_id, adapter->adapter_id, is_local,
                              device_name(pinfo, sender));
}

static bms_bus_t *find_bus(packet_info *pinfo, const adapter_t *adapter, bms_sender_t sender, bool is_forced)
{
    const char *key = device_key(pinfo, adapter, sender);
    bms_bus_t *bus = wmem_map_lookup(buses, key);
    if (!bus) {
        const char *name = wmem_strconcat(wmem_file_scope(), "Bluetooth ", device_name(pinfo, sender), NULL);
        bus = bms_bus_new(BMS_ON_BLUETOOTH, name);
        bus->claimed_from = is_forced ? 0 : BMS_NOT_CLAIMED;
        wmem_map_insert(buses, wmem_strdup(wmem_file_scope(), key), bus);
    }
    return bus;
}

/* Some radio modules send this of their own accord, even in the middle of a frame. */
static bool is_module_chatter(tvbuff_t *tvb)
{
    return tvb_captured_length(tvb) == 4 && tvb_memeql(tvb, 0, (const uint8_t *)"AT\r\n", 4) == 0;
}

/* A value that is turned down by its handle is offered again by its UUID, but must join its stream only once. */
static bool is_offered_again(tvbuff_t *tvb, packet_info *pinfo)
{
    if (p_get_proto_data(pinfo->pool, pinfo, proto_declared, 0) == tvb) {
        return true;
    }
    p_set_proto_data(pinfo->pool, pinfo, proto_declared, 0, tvb);
    return false;
}

static int dissect_value(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, const btatt_data_t *att, bool is_forced)
{
    bms_sender_t sender = sender_of(att);
    if (sender == BMS_SENDER_UNKNOWN || is_module_chatter(tvb) || is_offered_again(tvb, pinfo)) {
        return 0;
    }
    bms_bus_t *bus = find_bus(pinfo, adapter_of(att), sender, is_forced);
    bms_delivery_t delivery = bms_delivery_begin(pinfo, proto_tree_get_root(tree), bus);
    delivery.sender = sender;
    return bms_dissect_stream(&delivery, sender, tvb, 0) ? (int)tvb_captured_length(tvb) : 0;
}

/* The table of UUIDs also serves L2CAP and RFCOMM, whose data is of other types. */
static bool is_called_by_att(const packet_info *pinfo)
{
    const wmem_list_frame_t *carrier = wmem_list_frame_prev(wmem_list_tail(pinfo->layers));
    return carrier && GPOINTER_TO_INT(wmem_list_frame_data(carrier)) == proto_get_id_by_filter_name("btatt");
}

static int dissect_by_uuid(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return is_called_by_att(pinfo) ? dissect_value(tvb, pinfo, tree, data, false) : 0;
}

static int dissect_by_choice(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return dissect_value(tvb, pinfo, tree, data, true);
}

static int dissect_if_declared(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const btatt_data_t *att = data;
    bms_sender_t sender = sender_of(att);
    bool is_ours = sender != BMS_SENDER_UNKNOWN &&
                   bms_is_declared(pinfo, device_key(pinfo, adapter_of(att), sender), pinfo->match_uint);
    uint8_t layer = bms_layer_number(pinfo);
    int length = is_ours ? dissect_value(tvb, pinfo, tree, att, false) : 0;
    bms_restore_layer_number(pinfo, layer);
    return length;
}

/* Takes no bytes, so that Wireshark goes on to dissect them. */
static int overhear_declaration(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree _U_, void *data)
{
    const btatt_data_t *att = data;
    if (is_called_by_att(pinfo) && adapter_of(att)) {
        bms_note_declaration(tvb, pinfo, device_key(pinfo, adapter_of(att), BMS_SENDER_BMS));
    }
    return 0;
}

void bms_register_bluetooth(void)
{
    /* A table takes one dissector of each protocol, and that of handles has the one for Decode As. */
    proto_declared = proto_register_protocol_in_name_only("BMS on a declared characteristic", "BMS if declared",
                                                          "bms_declared", bms_proto, FT_PROTOCOL);
    uuid_handle = register_dissector("bms.uuid", dissect_by_uuid, bms_proto);
    forced_handle = register_dissector("bms.btatt", dissect_by_choice, bms_proto);
    declared_handle = register_dissector("bms.declared", dissect_if_declared, proto_declared);
    /* Two handles in one table may not share a description, which is the protocol's name unless one is given. */
    declaration_handle = register_dissector_with_description("bms.declaration", "BMS watch on declarations",
                                                             overhear_declaration, bms_proto);
    register_init_routine(reset);
    bms_register_characteristics();
}

void bms_hand_off_bluetooth(void)
{
    dissector_add_for_decode_as("btatt.handle", forced_handle);
    dissector_add_string("bluetooth.uuid", DECLARATION_UUID, declaration_handle);
    bms_hand_off_characteristics(uuid_handle, declared_handle);
}
