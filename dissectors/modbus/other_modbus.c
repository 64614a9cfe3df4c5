/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Modbus RTU that is no BMS's. It is paired for the findings' sake, and decoded by Wireshark's own dissector.
 *
 *     unit  function  data  CRC(2)
 */
#include "dissectors/core/protocol.h"

#include <epan/dissectors/packet-mbtcp.h>
#include <epan/exceptions.h>
#include <epan/show_exception.h>

#include "dissectors/core/dissection.h"
#include "dissectors/core/internals.h"
#include "dissectors/modbus/rtu.h"

/* Wireshark's dissector would misread the liberties that the framer allows. */
static bool is_standard(const bms_modbus_frame_t *modbus)
{
    switch (modbus->function) {
    case BMS_MODBUS_READ_HOLDING:
    case BMS_MODBUS_READ_INPUT:
        return !modbus->is_reply || modbus->is_exception || modbus->data;
    case BMS_MODBUS_WRITE_REGISTERS:
        return modbus->is_reply || modbus->data;
    default:
        return bms_modbus_is_standard(modbus->function);
    }
}

/* The request, if Wireshark's dissector has seen it too. */
static const bms_request_t *shared_request(const bms_modbus_frame_t *modbus)
{
    const bms_request_t *request = modbus->request;
    return request && request->protocol == &bms_protocol_other_modbus && request->address == modbus->unit ? request
                                                                                                          : NULL;
}

/* An exception must not take the rest of the packet's frames with it. */
static void call_wireshark(const bms_frame_t *frame, modbus_data_t *data)
{
    tvbuff_t *pdu = tvb_new_subset_length(frame->tvb, frame->start + 1, (int)frame->length - 1 - BMS_MODBUS_CRC_LENGTH);
    TRY
    {
        call_dissector_only(find_dissector("modbus"), pdu, frame->pinfo, frame->root, data);
    }
    CATCH_NONFATAL_ERRORS
    {
        show_exception(pdu, frame->pinfo, frame->root, EXCEPT_CODE, GET_MESSAGE);
    }
    ENDTRY;
}

static void hand_to_wireshark(bms_frame_t *frame, const bms_modbus_frame_t *modbus)
{
    packet_info *pinfo = frame->pinfo;
    const bms_request_t *request = shared_request(modbus);
    /* Wireshark pairs by transaction number, which RTU lacks. */
    bms_position_t asked_at = request ? request->position : frame->position;
    modbus_data_t data = {
        .packet_type = modbus->is_reply ? RESPONSE_PACKET : QUERY_PACKET,
        .mbtcp_transid = (uint16_t)(bms_position_packet(asked_at) * 251 + asked_at),
        .unit_id = modbus->unit,
    };
    const uint32_t ports[] = {pinfo->srcport, pinfo->destport};
    const uint32_t packet = pinfo->num;
    if (modbus->is_reply && !request) {
        /* It would search all the conversation's requests in vain, so use a conversation without any. */
        pinfo->srcport = pinfo->destport = UINT16_MAX;
    } else if (request && bms_position_packet(asked_at) == packet) {
        bms_set_packet_number(pinfo, packet + 1);
    }
    bms_show_talkers(frame);
    call_wireshark(frame, &data);
    bms_set_packet_number(pinfo, packet);
    pinfo->srcport = ports[0];
    pinfo->destport = ports[1];
}

static bms_field_t unit = FIELD(0, U8, "unit", "Unit");
static bms_field_t pdu = FIELD(1, BYTES, "pdu", "Function and data");

static void dissect(bms_frame_t *frame)
{
    const bms_modbus_frame_t *modbus = bms_modbus_read(frame);
    bms_message_t *message = frame->message;
    bms_modbus_mark(frame, modbus);
    message->address = modbus->unit;
    message->command = modbus->function;
    message->name = bms_modbus_function_name(modbus->function);
    message->refusal = modbus->is_exception ? bms_modbus_exception_name(frame->bytes[2]) : NULL;
    const bms_modbus_own_function_t *own = bms_modbus_own_function(modbus->function);
    if (own && own->polls_packs) {
        message->traits |= BMS_TRAIT_PACK_LINK;
    }
    frame->confirms_write = modbus->is_reply && modbus->has_range && !bms_modbus_is_read(modbus);
    if (modbus->has_range && frame->is_told) {
        bms_modbus_tell_range(frame, modbus, NULL);
    }

    const bms_view_t whole = bms_frame_view(frame);
    const bms_view_t body = bms_slice(&whole, 0, frame->length - BMS_MODBUS_CRC_LENGTH, BMS_ENVELOPE);
    bms_add_field(&body, 0, &unit);
    bms_add_field(&body, 0, &pdu);
    bms_modbus_add_crc(frame);
    if (message->damaged || !is_standard(modbus)) {
        return;
    }
    if (modbus->is_reply && modbus->data && !shared_request(modbus)) {
        bms_add_problem(
            &body, 1, body.length, BMS_NOT_UNDERSTOOD,
            "The Modbus dissector lacks the request: its register numbers count from 0 and are no addresses");
    }
    hand_to_wireshark(frame, modbus);
}

static void register_fields(bms_protocol_t *protocol)
{
    bms_register_field(protocol, &unit);
    bms_register_field(protocol, &pdu);
}

bms_protocol_t bms_protocol_other_modbus = {
    .name = "Modbus RTU of another device",
    .short_name = "Other Modbus",
    .filter_name = "other_modbus",
    .is_foreign = true,
    .register_fields = register_fields,
    .dissect = dissect,
};
