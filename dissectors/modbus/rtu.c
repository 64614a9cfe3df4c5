/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/modbus/rtu.h"

#include <string.h>

#define RANGE_END 6
#define MOST_COILS 2000

static const value_string functions[] = {
    {BMS_MODBUS_READ_COILS, "Read coils"},
    {BMS_MODBUS_READ_DISCRETE_INPUTS, "Read discrete inputs"},
    {BMS_MODBUS_READ_HOLDING, "Read holding registers"},
    {BMS_MODBUS_READ_INPUT, "Read input registers"},
    {BMS_MODBUS_WRITE_COIL, "Write coil"},
    {BMS_MODBUS_WRITE_REGISTER, "Write register"},
    {BMS_MODBUS_DIAGNOSTICS, "Diagnostics"},
    {BMS_MODBUS_WRITE_COILS, "Write coils"},
    {BMS_MODBUS_WRITE_REGISTERS, "Write registers"},
    {BMS_MODBUS_REPORT_ID, "Report identity"},
    {BMS_MODBUS_MASK_WRITE, "Mask write register"},
    {BMS_MODBUS_READ_WRITE, "Read and write registers"},
    {0, NULL},
};

const value_string bms_modbus_exceptions[] = {
    {1, "Illegal function"},
    {2, "Illegal register address"},
    {3, "Illegal value"},
    {4, "Device failure"},
    {5, "Acknowledged, not done yet"},
    {6, "Device busy"},
    {7, "Negative acknowledgement"},
    {8, "Memory parity error"},
    {10, "Gateway path unavailable"},
    {11, "Gateway target did not respond"},
    {0, NULL},
};

const char *bms_modbus_function_name(uint8_t function)
{
    const char *name = try_val_to_str(function, functions);
    const bms_modbus_own_function_t *own = name ? NULL : bms_modbus_own_function(function);
    return own ? own->name : name;
}

const char *bms_modbus_exception_name(uint8_t code)
{
    return val_to_str_const(code, bms_modbus_exceptions, "Unknown exception");
}

bool bms_is_modbus(const bms_protocol_t *protocol)
{
    return protocol->framer == &bms_framer_modbus;
}

static bool is_read(uint8_t function)
{
    return function <= BMS_MODBUS_READ_INPUT;
}

static bool writes_one(uint8_t function)
{
    return function == BMS_MODBUS_WRITE_COIL || function == BMS_MODBUS_WRITE_REGISTER;
}

static bool writes_many(uint8_t function)
{
    return function == BMS_MODBUS_WRITE_COILS || function == BMS_MODBUS_WRITE_REGISTERS;
}

static void read_own_range(bms_modbus_frame_t *modbus, size_t length)
{
    uint8_t function = modbus->function;
    modbus->has_range = !modbus->is_exception && length >= RANGE_END + BMS_MODBUS_CRC_LENGTH &&
                        (writes_one(function) || writes_many(function) || (is_read(function) && !modbus->is_reply));
    if (modbus->has_range) {
        modbus->start = bms_be16(modbus->bytes + 2);
        modbus->quantity = writes_one(function) ? 1 : bms_be16(modbus->bytes + 4);
    }
}

static void read_data(bms_modbus_frame_t *modbus, size_t length)
{
    bool is_counted = modbus->is_reply ? is_read(modbus->function) : writes_many(modbus->function);
    size_t at_count = modbus->is_reply ? 2 : RANGE_END;
    if (is_counted && !modbus->is_exception && length > at_count &&
        length == at_count + 1 + modbus->bytes[at_count] + BMS_MODBUS_CRC_LENGTH) {
        modbus->data = modbus->bytes + at_count + 1;
        modbus->data_length = modbus->bytes[at_count];
    }
}

/* A read's reply does not name its registers. One of another size is not this request's, and must not borrow them. */
static bool fits(const bms_modbus_frame_t *reply, size_t length, const bms_request_t *request)
{
    size_t quantity = request->argument & UINT16_MAX;
    if (reply->has_range) {
        return reply->start == request->argument >> 16;
    }
    if (reply->is_exception || !is_read(reply->function)) {
        return true;
    }
    size_t due = reply->function <= BMS_MODBUS_READ_DISCRETE_INPUTS ? (quantity + 7) / 8 : 2 * quantity;
    return length == 3 + reply->has_wide_count + due + BMS_MODBUS_CRC_LENGTH;
}

static const bms_request_t *find_request(const bms_frame_t *frame, const bms_modbus_frame_t *reply)
{
    const bms_request_t *request = NULL;
    for (unsigned age = 0; (request = bms_recent_request(frame, age)); age++) {
        if (bms_is_modbus(request->protocol) && bms_modbus_unit_answers(reply->unit, (uint8_t)request->address)) {
            /* An acknowledgement names its registers, so it may be a second answer: some send a record first. */
            bool is_awaited = bms_request_is_open(frame, request) || (age == 0 && reply->has_range);
            bool answers = is_awaited && request->command == reply->function && fits(reply, frame->length, request);
            return answers ? request : NULL;
        }
    }
    return NULL;
}

/* The request before the unit's latest, if nothing has answered it and this reply would. */
static const bms_request_t *find_overtaken_request(const bms_frame_t *frame, const bms_modbus_frame_t *reply)
{
    const bms_request_t *request = bms_recent_request(frame, 1);
    bool is_awaited = bms_request_is_open(frame, request) && bms_is_modbus(request->protocol) &&
                      bms_modbus_unit_answers(reply->unit, (uint8_t)request->address);
    return is_awaited && request->command == reply->function && fits(reply, frame->length, request) ? request : NULL;
}

void bms_modbus_pair(bms_modbus_frame_t *reply, const bms_request_t *request)
{
    reply->request = request;
    if (reply->is_exception || !(writes_one(reply->function) || writes_many(reply->function))) {
        uint32_t argument = request ? request->argument : 0;
        reply->has_range = argument != 0;
        reply->start = (uint16_t)(argument >> 16);
        reply->quantity = (uint16_t)argument;
    }
}

bms_modbus_frame_t bms_modbus_read_as(const bms_frame_t *frame, bool is_reply)
{
    bms_modbus_frame_t modbus = {
        .bytes = frame->bytes,
        .unit = frame->bytes[0],
        .device = frame->bytes[0],
        .function = frame->bytes[1] & (uint8_t)~BMS_MODBUS_EXCEPTION,
        .is_reply = is_reply,
        .is_exception = frame->bytes[1] & BMS_MODBUS_EXCEPTION,
    };
    modbus.has_wide_count = is_reply && !modbus.is_exception && is_read(modbus.function) && frame->bytes[2] == 0;
    read_own_range(&modbus, frame->length);
    read_data(&modbus, frame->length);
    if (is_reply) {
        bms_modbus_pair(&modbus, find_request(frame, &modbus));
    }
    return modbus;
}

/*
 * The answer to a single write is its copy, a read has the length of a reply of three bytes or of one register with a
 * wide count, and a maker's own function may have any shape in either direction.
 */
static bool is_ambiguous(const bms_frame_t *frame)
{
    const uint8_t *bytes = frame->bytes;
    return writes_one(bytes[1]) || (bytes[1] < BMS_MODBUS_EXCEPTION && !bms_modbus_is_standard(bytes[1])) ||
           (is_read(bytes[1]) && frame->is_reply && frame->length == BMS_MODBUS_READ_LENGTH);
}

const bms_modbus_frame_t *bms_modbus_read(bms_frame_t *frame)
{
    if (!frame->parsed) {
        bool goes_by_wire = frame->sender != BMS_SENDER_UNKNOWN && is_ambiguous(frame);
        bms_modbus_frame_t *modbus = wmem_new(frame->pinfo->pool, bms_modbus_frame_t);
        *modbus = bms_modbus_read_as(frame, goes_by_wire ? frame->sender == BMS_SENDER_BMS : frame->is_reply);
        frame->parsed = modbus;
    }
    return frame->parsed;
}

void bms_modbus_mark(bms_frame_t *frame, const bms_modbus_frame_t *modbus)
{
    if (modbus->is_reply) {
        bms_mark_response(frame, modbus->request);
        frame->message->overtaken_request = modbus->request ? NULL : find_overtaken_request(frame, modbus);
        return;
    }
    bms_mark_request(frame, frame->message->damaged ? 0 : bms_modbus_argument(modbus));
    if (writes_one(modbus->function)) {
        frame->message->traits |= BMS_TRAIT_REPLY_IS_COPY;
    }
}

/* Without printf, since half the frames of a bus come here. */
void bms_modbus_tell_range(bms_frame_t *frame, const bms_modbus_frame_t *modbus, const char *label)
{
    wmem_allocator_t *pool = frame->pinfo->pool;
    char *text = wmem_alloc(pool, BMS_NUMBER_LENGTH + sizeof " registers from 0x0000");
    char *end = text;
    bool is_one = label || modbus->quantity == 1;
    /* Some makers put a code where the quantity belongs. */
    if (!is_one && modbus->quantity <= MOST_COILS) {
        end = bms_write_number(end, modbus->quantity);
        *end++ = ' ';
    }
    const char *noun = bms_modbus_is_of_coils(modbus) ? "coil" : "register";
    if (!frame->message->name || !strstr(frame->message->name, noun)) {
        end = g_stpcpy(g_stpcpy(end, noun), is_one ? " " : "s ");
    }
    end = g_stpcpy(end, is_one ? "0x" : "from 0x");
    for (int shift = 12; shift >= 0; shift -= 4) {
        *end++ = "0123456789ABCDEF"[modbus->start >> shift & 0xF];
    }
    *end = '\0';
    bms_add_plain_remark(frame, label ? wmem_strconcat(pool, text, " (", label, ")", NULL) : text);
}

void bms_modbus_add_crc(bms_frame_t *frame)
{
    size_t at_crc = frame->length - BMS_MODBUS_CRC_LENGTH;
    bms_view_t view = bms_frame_view(frame);
    view.little_endian = true;
    bms_add_checksum(&view, at_crc, BMS_MODBUS_CRC_LENGTH,
                     frame->message->damaged ? bms_crc16_modbus(frame->bytes, at_crc)
                                             : bms_le16(frame->bytes + at_crc));
}
