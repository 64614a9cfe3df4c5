/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/can/engine.h"

#include "dissectors/can/content.h"

enum {
    CANOPEN_HEARTBEAT = 0x700,
    CANOPEN_NODE_MASK = 0x7F,
    CANOPEN_STATE_MASK = 0x7F,
};

typedef struct {
    const bms_can_message_t *message;
    uint32_t address;
} match_t;

static bms_field_t padding = FIELD(0, BYTES, "padding", "Padding");
static bms_field_t raw_data = FIELD(0, BYTES, "data", "Undocumented data");

/* Recognition */

/* Keyed by the node. */
static const bms_memory_kind_t canopen_node = {sizeof(bool)};

static bool is_heartbeat_id(uint32_t id, bool is_extended)
{
    return !is_extended && id > CANOPEN_HEARTBEAT && id <= CANOPEN_HEARTBEAT + CANOPEN_NODE_MASK;
}

/* Booting, stopped, operational or pre-operational. */
static bool holds_canopen_state(const bms_frame_t *frame)
{
    uint8_t state = frame->length == 1 ? frame->bytes[0] & CANOPEN_STATE_MASK : 1;
    return state == 0x00 || state == 0x04 || state == 0x05 || state == 0x7F;
}

bool bms_can_is_of_interest(uint32_t id, bool is_extended)
{
    return bms_can_look_up(id, is_extended) || is_heartbeat_id(id, is_extended);
}

static const bms_can_message_t *select_row(const bms_can_message_t *first, const bms_frame_t *frame)
{
    unsigned selector = frame->length > 0 ? FIRST_BYTE(frame->bytes[0]) : 0;
    for (const bms_can_message_t *message = first; bms_can_share_identifier(message, first); message++) {
        if (message->selector == 0 || message->selector == selector) {
            return message;
        }
    }
    return NULL;
}

static bool may_be_ours(bms_frame_t *frame, const bms_can_protocol_t *table)
{
    if ((table->needs_full_length && frame->length != BMS_CAN_LENGTH) ||
        (table->is_foreign && table->is_foreign(frame))) {
        return false;
    }
    return !table->avoids_canopen || !bms_recall(frame, &canopen_node, frame->can_id & CANOPEN_NODE_MASK);
}

static uint32_t sender_traits(const bms_can_message_t *message)
{
    return (message->sender == BMS_CAN_CALL ? BMS_TRAIT_CALL : 0) |
           (message->sender != BMS_CAN_BATTERY && !message->is_request ? BMS_TRAIT_FROM_HOST : 0);
}

static bms_fit_t fit_of(const bms_frame_t *frame, const bms_can_protocol_t *table, const bms_can_message_t *message)
{
    if (table->warns_of_short_frames && frame->length != BMS_CAN_LENGTH) {
        return BMS_POSSIBLE;
    }
    return message->fit ? message->fit(frame) : BMS_POSSIBLE;
}

static bool wins_claim(bms_frame_t *frame, const bms_protocol_t *protocol, uint32_t address, bms_fit_t fit)
{
    /* Inverters fill their calls as they like: an odd one says nothing against the battery's frames before it. */
    bool is_odd_call = fit == BMS_MISFIT && bms_can_row_of(frame)->sender == BMS_CAN_CALL;
    const bms_claim_t claim = {protocol, address, is_odd_call ? BMS_POSSIBLE : fit, frame->can_id,
                               protocol->can->forgiven_misfits};
    return bms_weigh_claims(frame, &claim, 1);
}

const bms_protocol_t *bms_can_identify(bms_frame_t *frame)
{
    if (is_heartbeat_id(frame->can_id, frame->is_extended) && holds_canopen_state(frame)) {
        *(bool *)bms_memory(frame, &canopen_node, frame->can_id & CANOPEN_NODE_MASK) = true;
        return NULL;
    }
    const bms_can_entry_t *entry = bms_can_look_up(frame->can_id, frame->is_extended);
    const bms_can_message_t *message = entry ? select_row(entry->message, frame) : NULL;
    if (!message || !bms_is_enabled(entry->protocol) ||
        !(frame->is_forced || may_be_ours(frame, entry->protocol->can))) {
        return NULL;
    }
    const bms_protocol_t *protocol = entry->protocol;
    const bms_can_protocol_t *table = protocol->can;
    frame->parsed = wmem_memdup(frame->pinfo->pool, &(match_t){message, entry->address}, sizeof(match_t));
    if (frame->is_forced) {
        return message->is_never_claimed ? NULL : protocol;
    }
    uint32_t address = table->is_proved_by_address ? entry->address : BMS_NONE;
    bool is_owner = !message->is_never_claimed && bms_owns(frame, protocol, address);
    bms_fit_t fit = is_owner ? BMS_POSSIBLE : fit_of(frame, table, message);
    if (!message->is_never_claimed && wins_claim(frame, protocol, address, fit)) {
        return protocol;
    }
    /* A battery with a wrong byte order is a suspect too, but a call is one only by its content. */
    if (fit != BMS_UNRELATED && (fit != BMS_MISFIT || message->sender == BMS_CAN_BATTERY)) {
        frame->message->suspect = protocol;
        frame->message->address = entry->address;
    }
    return NULL;
}

const bms_can_message_t *bms_can_row_of(const bms_frame_t *frame)
{
    return ((const match_t *)frame->parsed)->message;
}

/* Decoding */

void bms_can_add_padding(const bms_view_t *data, size_t offset)
{
    if (bms_can_is_zero_from(data->frame, offset)) {
        bms_add_field(data, (int)offset, &padding);
    }
}

void bms_can_add_rest(const bms_view_t *data, size_t offset)
{
    bms_add_field(data, (int)offset, bms_can_is_zero_from(data->frame, offset) ? &padding : &raw_data);
}

void bms_can_add_doubtful(const bms_view_t *data, const bms_field_t *row, bool is_reading)
{
    const bms_view_t view = bms_slice(data, 0, data->length, is_reading ? data->role : BMS_PLAIN);
    bms_add_field(&view, 0, row);
}

void bms_can_add_name(const bms_view_t *data, const char *name)
{
    bms_add_command(data, 0, 0, data->frame->can_id, name);
}

void bms_can_add_rows(const bms_view_t *data, const bms_field_t *rows)
{
    if (!rows) {
        bms_add_field(data, 0, &raw_data);
        return;
    }
    bms_add_fields(data, 0, rows);
    /* A row that takes the rest of the frame has no size. */
    if (data->tree && bms_field_size(rows) > 0) {
        bms_can_add_padding(data, bms_table_size(rows));
    }
}

static const bms_request_t *find_request(const bms_frame_t *frame, const match_t *match)
{
    const bms_request_t *request = NULL;
    for (unsigned age = 0; (request = bms_recent_request(frame, age)); age++) {
        bool is_to_us = request->address == BMS_NONE || request->address == match->address;
        if (request->protocol == frame->message->protocol && is_to_us &&
            request->argument == match->message->answers_selector &&
            bms_can_look_up(request->command, frame->is_extended)->message->id == match->message->answers) {
            break;
        }
    }
    return request;
}

static void dissect(bms_frame_t *frame)
{
    const match_t *match = frame->parsed;
    const bms_can_message_t *message = match->message;
    bms_view_t data = bms_frame_view(frame);
    const bms_can_protocol_t *table = frame->message->protocol->can;
    data.little_endian = table->little_endian;
    data.role = message->sender == BMS_CAN_BATTERY ? BMS_LIVE : BMS_PLAIN;

    frame->message->traits |= message->traits | sender_traits(message);
    if (message->is_request) {
        bms_mark_request(frame, message->selector);
    } else if (message->answers) {
        bms_mark_response(frame, find_request(frame, match));
    }
    if (match->address != BMS_NONE) {
        bms_add_address(&data, 0, 0, match->address);
    }
    if (message->name) {
        bms_can_add_name(&data, message->name);
    }
    if (message->has_layout && !message->has_layout(frame)) {
        bms_can_add_rows(&data, NULL);
    } else {
        (message->dissect ? message->dissect : bms_can_add_rows)(&data, message->rows);
    }
    if (table->warns_of_short_frames) {
        bms_expect_length(&data, BMS_CAN_LENGTH);
    }
}

void bms_can_register_table(bms_protocol_t *protocol)
{
    bms_can_enter_identifiers(protocol);
    if (protocol->dissect) {
        return;
    }
    protocol->dissect = dissect;
    bms_register_field(protocol, &padding);
    bms_register_field(protocol, &raw_data);
    for (const bms_can_message_t *message = protocol->can->messages; message->id; message++) {
        bms_register_fields(protocol, message->rows);
        for (bms_field_t *const *rows = message->more_rows; rows && *rows; rows++) {
            bms_register_fields(protocol, *rows);
        }
    }
}
