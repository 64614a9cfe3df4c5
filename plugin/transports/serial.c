/* SPDX-License-Identifier: GPL-2.0-or-later */
/* bms_serial: the records that bmscap writes. */
#include "framing/bytes.h"
#include "plugin/streams/stream.h"
#include "plugin/transports/transports.h"

static int proto_serial = -1;
static int hf_version = -1;
static int hf_header_length = -1;
static int hf_bus = -1;
static int hf_sender = -1;
static int hf_baud = -1;
static int hf_data_bits = -1;
static int hf_parity = -1;
static int hf_stop_bits = -1;
static int hf_flags = -1;
static int hf_line_error = -1;
static int hf_break = -1;
static int hf_bytes_lost = -1;
static int hf_time_made_up = -1;
static int hf_probing = -1;
static int ett_serial = -1;
static int ett_flags = -1;
static expert_field ei_bad_header = EI_INIT;
static expert_field ei_line_error = EI_INIT;

static const value_string senders[] = {
    {BMS_SENDER_UNKNOWN, "Unknown"},
    {BMS_SENDER_HOST, "Host"},
    {BMS_SENDER_BMS, "BMS"},
    {0, NULL},
};

static const value_string parities[] = {
    {BMS_PARITY_NONE, "None"},
    {BMS_PARITY_ODD, "Odd"},
    {BMS_PARITY_EVEN, "Even"},
    {0, NULL},
};

static proto_item *add_header(tvbuff_t *tvb, proto_tree *root, const uint8_t *header)
{
    static int *const flags[] = {&hf_line_error, &hf_break, &hf_bytes_lost, &hf_time_made_up, &hf_probing, NULL};
    proto_item *item = proto_tree_add_item(root, proto_serial, tvb, 0, header[BMS_RECORD_AT_HEADER_LENGTH], ENC_NA);
    proto_tree *tree = proto_item_add_subtree(item, ett_serial);
    proto_item_append_text(item, ", Bus %u", header[BMS_RECORD_AT_BUS]);
    proto_tree_add_item(tree, hf_version, tvb, BMS_RECORD_AT_VERSION, 1, ENC_NA);
    proto_tree_add_item(tree, hf_header_length, tvb, BMS_RECORD_AT_HEADER_LENGTH, 1, ENC_NA);
    proto_tree_add_item(tree, hf_bus, tvb, BMS_RECORD_AT_BUS, 1, ENC_NA);
    proto_tree_add_item(tree, hf_sender, tvb, BMS_RECORD_AT_SENDER, 1, ENC_NA);
    uint32_t baud = bms_be32(header + BMS_RECORD_AT_BAUD);
    if (baud != 0) {
        proto_tree_add_item(tree, hf_baud, tvb, BMS_RECORD_AT_BAUD, 4, ENC_BIG_ENDIAN);
        proto_item_append_text(item, ", %u baud", baud);
    }
    if (header[BMS_RECORD_AT_DATA_BITS] != 0) {
        proto_tree_add_item(tree, hf_data_bits, tvb, BMS_RECORD_AT_DATA_BITS, 1, ENC_NA);
        proto_tree_add_item(tree, hf_parity, tvb, BMS_RECORD_AT_PARITY, 1, ENC_NA);
        proto_tree_add_item(tree, hf_stop_bits, tvb, BMS_RECORD_AT_STOP_BITS, 1, ENC_NA);
    }
    proto_tree_add_bitmask(tree, tvb, BMS_RECORD_AT_FLAGS, hf_flags, ett_flags, flags, ENC_NA);
    return item;
}

/* NULL if the header can be read. A later version may only add to it, so its number is no reason to refuse. */
static const char *header_fault(const uint8_t *header, unsigned length)
{
    if (length < BMS_RECORD_HEADER_LENGTH || length < header[BMS_RECORD_AT_HEADER_LENGTH]) {
        return "The record is shorter than its header";
    }
    if (header[BMS_RECORD_AT_VERSION] == 0) {
        return "There is no version 0 of the record header";
    }
    if (header[BMS_RECORD_AT_HEADER_LENGTH] < BMS_RECORD_HEADER_LENGTH) {
        return "The record header's length is too small";
    }
    return NULL;
}

static int dissect_serial(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    unsigned length = tvb_captured_length(tvb);
    const uint8_t *header = tvb_get_ptr(tvb, 0, (int)length);
    const char *fault = header_fault(header, length);
    if (fault) {
        col_set_str(pinfo->cinfo, COL_PROTOCOL, "BMS");
        col_set_str(pinfo->cinfo, COL_INFO, fault);
        proto_item *item = proto_tree_add_item(tree, proto_serial, tvb, 0, (int)length, ENC_NA);
        expert_add_info_format(pinfo, item, &ei_bad_header, "%s", fault);
        return (int)length;
    }
    proto_item *item = proto_field_is_referenced(tree, proto_serial) ? add_header(tvb, tree, header) : tree;

    bms_bus_t *bus = bms_numbered_bus(pinfo, BMS_ON_SERIAL, header[BMS_RECORD_AT_BUS]);
    bms_delivery_t delivery = bms_delivery_begin(pinfo, tree, bus);
    uint8_t sender = header[BMS_RECORD_AT_SENDER];
    delivery.sender = sender < BMS_SENDER_COUNT ? sender : BMS_SENDER_UNKNOWN;
    delivery.baud = bms_be32(header + BMS_RECORD_AT_BAUD);
    delivery.flags = header[BMS_RECORD_AT_FLAGS];
    if (delivery.flags & BMS_RECORD_BLUETOOTH) {
        bus->link.transport = BMS_ON_BLUETOOTH;
    }
    if (delivery.flags & BMS_RECORD_TIME_MADE_UP) {
        delivery.time_ns = BMS_UNTIMED;
    }
    if (delivery.flags & (BMS_RECORD_LINE_ERROR | BMS_RECORD_BREAK)) {
        expert_add_info(pinfo, item, &ei_line_error);
    }
    if (delivery.sender != BMS_SENDER_UNKNOWN) {
        const char *name = senders[delivery.sender].strptr;
        set_address(&pinfo->src, AT_STRINGZ, (int)strlen(name) + 1, name);
    }
    bms_dissect_stream(&delivery, delivery.sender, tvb, header[BMS_RECORD_AT_HEADER_LENGTH]);
    return (int)length;
}

void bms_register_serial(void)
{
    /* clang-format off */
    static hf_register_info fields[] = {
        {&hf_version, {"Version", "bms_serial.version", FT_UINT8, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_header_length, {"Header length", "bms_serial.header_length", FT_UINT8, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_bus, {"Bus", "bms_serial.bus", FT_UINT8, BASE_DEC, NULL, 0, "Two taps of one UART share a bus", HFILL}},
        {&hf_sender, {"Sender", "bms_serial.sender", FT_UINT8, BASE_DEC, VALS(senders), 0, "Unknown on a shared RS485 pair", HFILL}},
        {&hf_baud, {"Baud rate", "bms_serial.baud", FT_UINT32, BASE_DEC, NULL, 0, "Absent if unknown", HFILL}},
        {&hf_data_bits, {"Data bits", "bms_serial.data_bits", FT_UINT8, BASE_DEC, NULL, 0, "Absent if unknown", HFILL}},
        {&hf_parity, {"Parity", "bms_serial.parity", FT_UINT8, BASE_DEC, VALS(parities), 0, NULL, HFILL}},
        {&hf_stop_bits, {"Stop bits", "bms_serial.stop_bits", FT_UINT8, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_flags, {"Flags", "bms_serial.flags", FT_UINT8, BASE_HEX, NULL, 0, NULL, HFILL}},
        {&hf_line_error, {"Framing or parity error", "bms_serial.flags.line_error", FT_BOOLEAN, 8, NULL, BMS_RECORD_LINE_ERROR, NULL, HFILL}},
        {&hf_break, {"Break", "bms_serial.flags.break", FT_BOOLEAN, 8, NULL, BMS_RECORD_BREAK, NULL, HFILL}},
        {&hf_bytes_lost, {"Bytes lost before this record", "bms_serial.flags.bytes_lost", FT_BOOLEAN, 8, NULL, BMS_RECORD_BYTES_LOST, NULL, HFILL}},
        {&hf_time_made_up, {"Time stamp made up", "bms_serial.flags.time_made_up", FT_BOOLEAN, 8, NULL, BMS_RECORD_TIME_MADE_UP, NULL, HFILL}},
        {&hf_probing, {"Baud rate on trial", "bms_serial.flags.probing", FT_BOOLEAN, 8, NULL, BMS_RECORD_PROBING, NULL, HFILL}},
    };
    static ei_register_info experts[] = {
        {&ei_bad_header, {"bms_serial.bad_header", PI_MALFORMED, PI_ERROR, "The record header cannot be read", EXPFILL}},
        {&ei_line_error, {"bms_serial.line_error", PI_SEQUENCE, PI_NOTE, "The adapter reported a framing error, a parity error or a break", EXPFILL}},
    };
    /* clang-format on */
    static int *subtrees[] = {&ett_serial, &ett_flags};
    proto_serial = proto_register_protocol("BMS serial capture", "BMS serial", BMS_RECORD_DISSECTOR);
    proto_register_field_array(proto_serial, fields, array_length(fields));
    proto_register_subtree_array(subtrees, array_length(subtrees));
    expert_register_field_array(expert_register_protocol(proto_serial), experts, array_length(experts));
    register_dissector(BMS_RECORD_DISSECTOR, dissect_serial, proto_serial);
}
