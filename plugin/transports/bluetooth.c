/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bluetooth LE: the writes and notifications of a serial-port characteristic. Each pair of devices is a bus. */
#include "dissectors/core/shared_fields.h"

#include <wiretap/wtap.h>

#include <epan/dissectors/packet-bluetooth.h>

#include <epan/dissectors/packet-btatt.h>
#include <epan/to_str.h>

#include "plugin/stream.h"
#include "plugin/transports/transports.h"

enum {
    ATT_WRITE_REQUEST = 0x12,
    ATT_NOTIFICATION = 0x1B,
    ATT_INDICATION = 0x1D,
    ATT_WRITE_COMMAND = 0x52,
};

#define CONNECTION_HANDLE_MASK 0x0FFF

static const char *const characteristics[] = {"ff01", "ff02", "ffe1", "ffe2", "fff1", "fff2"};

static dissector_handle_t uuid_handle;
static dissector_handle_t forced_handle;
static wmem_map_t *buses;

static void reset(void)
{
    buses = wmem_map_new(wmem_file_scope(), wmem_str_hash, g_str_equal);
}

static bms_sender_t sender_of(uint8_t opcode)
{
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

static bms_bus_t *find_bus(packet_info *pinfo, const bluetooth_data_t *adapter, bms_sender_t sender, bool is_forced)
{
    const char *device = device_name(pinfo, sender);
    /* The phone has attributes too, whose handles may be the same as the battery's. */
    bool is_local = (sender == BMS_SENDER_BMS) == (pinfo->p2p_dir == P2P_DIR_SENT) && pinfo->p2p_dir != P2P_DIR_UNKNOWN;
    const char *key =
        wmem_strdup_printf(pinfo->pool, "%u %u %d %s", adapter->interface_id, adapter->adapter_id, is_local, device);
    bms_bus_t *bus = wmem_map_lookup(buses, key);
    if (!bus) {
        bus = bms_bus_new(BMS_ON_BLUETOOTH, wmem_strconcat(wmem_file_scope(), "Bluetooth ", device, NULL));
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

static int dissect_value(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, const btatt_data_t *att, bool is_forced)
{
    bms_sender_t sender = att && att->bluetooth_data ? sender_of(att->opcode) : BMS_SENDER_UNKNOWN;
    if (sender == BMS_SENDER_UNKNOWN || is_module_chatter(tvb)) {
        return 0;
    }
    bms_bus_t *bus = find_bus(pinfo, att->bluetooth_data, sender, is_forced);
    bms_delivery_t delivery = bms_delivery_begin(pinfo, proto_tree_get_root(tree), bus);
    delivery.sender = sender;
    return bms_dissect_stream(&delivery, sender, tvb) ? (int)tvb_captured_length(tvb) : 0;
}

static int dissect_by_uuid(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    /* The Bluetooth table also serves L2CAP and RFCOMM, whose data is of other types. */
    const wmem_list_frame_t *carrier = wmem_list_frame_prev(wmem_list_tail(pinfo->layers));
    bool is_att =
        carrier && strcmp(proto_get_protocol_filter_name(GPOINTER_TO_INT(wmem_list_frame_data(carrier))), "btatt") == 0;
    return is_att ? dissect_value(tvb, pinfo, tree, data, false) : 0;
}

static int dissect_by_handle(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    return dissect_value(tvb, pinfo, tree, data, true);
}

void bms_register_bluetooth(void)
{
    uuid_handle = register_dissector("bms.uuid", dissect_by_uuid, bms_proto);
    forced_handle = register_dissector("bms.btatt", dissect_by_handle, bms_proto);
    register_init_routine(reset);
}

void bms_hand_off_bluetooth(void)
{
    for (size_t i = 0; i < array_length(characteristics); i++) {
        char long_form[sizeof "0000ff01-0000-1000-8000-00805f9b34fb"];
        g_snprintf(long_form, sizeof long_form, "0000%s-0000-1000-8000-00805f9b34fb", characteristics[i]);
        dissector_add_string("bluetooth.uuid", characteristics[i], uuid_handle);
        dissector_add_string("bluetooth.uuid", long_form, uuid_handle);
    }
    dissector_add_for_decode_as("btatt.handle", forced_handle);
}
