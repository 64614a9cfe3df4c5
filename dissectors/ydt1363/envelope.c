/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/ydt1363/envelope.h"

#include "dissectors/ydt1363/commands.h"
#include "dissectors/ydt1363/layouts.h"
#include "framing/ydt1363.h"

enum {
    VERSION_QUERY = 0x4F,
    MAX_SPARE_BYTES = 16,
};

static const value_string device_types[] = {
    {0x46, "Battery"},
    {0x4A, "Lithium iron phosphate battery"},
    {0, NULL},
};

static bms_field_t start_mark = FIELD(0, U8, "start", "Start", .flags = HEX);
static bms_field_t version = FIELD(BMS_YDT_AT_VERSION, U8, "version", "Version", .flags = HEX);
static bms_field_t device_type =
    FIELD(BMS_YDT_AT_DEVICE_TYPE, U8, "device_type", "Device type", .flags = HEX, .values = device_types);
static bms_field_t length_parts[] = {
    BITS(0xF000, "length.check", "Check digit", .flags = HEX),
    BITS(BMS_YDT_LENID_MASK, "length.characters", "Characters of data"),
    END,
};
static bms_field_t length_field = FIELD(BMS_YDT_AT_LENGTH, U16, "length", "Length", .bits = length_parts);
static bms_field_t end_mark = FIELD(0, U8, "end", "End", .flags = HEX);
static bms_field_t plain_text = FIELD(0, STRING, "text", "Data in plain text");

void bms_ydt_register_dialect(bms_protocol_t *protocol)
{
    const bms_ydt_dialect_t *dialect = protocol->ydt;
    protocol->dissect = protocol->dissect ? protocol->dissect : bms_ydt_dissect;
    bms_field_t *const rows[] = {&start_mark,   &version,    &device_type, dialect->return_code,
                                 &length_field, &plain_text, &end_mark};
    for (size_t i = 0; i < array_length(rows); i++) {
        bms_register_field(protocol, rows[i]);
    }
    bms_register_fields(protocol, dialect->address_parts);
    bms_ydt_register_commands(protocol);
}

static void add_request_code(const bms_view_t *header, const bms_ydt_frame_t *ydt, const bms_ydt_entry_t *entry)
{
    bms_frame_t *frame = header->frame;
    uint32_t argument = ydt->info_length ? ydt->info[0] : BMS_YDT_NO_ARGUMENT;
    bms_mark_request(frame, frame->message->damaged ? BMS_YDT_DAMAGED_REQUEST : argument);
    bms_add_command(header, BMS_YDT_AT_CODE, 1, ydt->command, entry ? entry->command->name : NULL);
    frame->message->traits |= entry ? entry->request_traits : 0;
}

static void add_return_code(const bms_view_t *header, const bms_ydt_frame_t *ydt)
{
    const bms_field_t *return_code = header->frame->message->protocol->ydt->return_code;
    if (ydt->command != BMS_NONE && !ydt->request) {
        bms_add_inference(header, BMS_YDT_AT_INFO, ydt->info_length, "Command, from the shape of the data: %s",
                          ydt->overtaken_request ? "it answers the request before the latest"
                                                 : "its request was not seen");
    }
    bms_add_field(header, BMS_YDT_AT_CODE, return_code);
    uint8_t code = ydt->header[BMS_YDT_AT_CODE];
    if (code != 0) {
        bms_add_refusal(header, BMS_YDT_AT_CODE, 1, val_to_str_const(code, return_code->values, "Unknown return code"));
    }
}

static void add_response_code(const bms_view_t *header, const bms_ydt_frame_t *ydt, const bms_ydt_entry_t *entry)
{
    bms_message_t *message = header->frame->message;
    bms_mark_response(header->frame, ydt->request);
    message->overtaken_request = ydt->overtaken_request;
    message->traits |= entry ? entry->request_traits & BMS_TRAIT_WHOLE_BANK : 0;
    if (ydt->command != BMS_NONE) {
        bms_add_command(header, BMS_YDT_AT_CODE, !ydt->has_return_code, ydt->command,
                        entry ? entry->command->name : NULL);
    }
    if (ydt->has_return_code) {
        add_return_code(header, ydt);
    } else if (entry && entry->command->echo == BMS_YDT_ECHO_BY_MISTAKE && !message->damaged) {
        message->traits |= BMS_TRAIT_COMMAND_ECHOED;
        bms_add_problem(header, BMS_YDT_AT_CODE, 1, BMS_IRREGULAR,
                        "The response repeats its command where return code 00 belongs");
    }
}

static void add_length(const bms_view_t *header)
{
    size_t characters = header->frame->length - BMS_YDT_MIN_LENGTH;
    uint16_t due = bms_ydt_length_field(characters);
    bms_add_field(header, 0, &length_field);
    uint16_t sent = bms_be16(header->data + BMS_YDT_AT_LENGTH);
    if (sent != due) {
        size_t announced = sent & BMS_YDT_LENID_MASK;
        if (header->frame->message->damaged && announced > characters && sent == bms_ydt_length_field(announced)) {
            header->frame->message->traits |= BMS_TRAIT_CUT_SHORT;
        }
        bms_add_problem(header, BMS_YDT_AT_LENGTH, 2, BMS_WRONG_LENGTH,
                        "Wrong length field: %zu characters of data call for 0x%04x", characters, due);
    }
}

/* NULL if INFO can be read. */
static const char *why_unreadable(const bms_ydt_frame_t *ydt, const bms_ydt_dialect_t *dialect,
                                  const bms_ydt_entry_t *entry)
{
    if (!dialect->headers) {
        return "The dialect is unknown, so the data is not decoded";
    }
    if (ydt->command == BMS_NONE) {
        return "The request was not seen, and the data does not tell what it answers";
    }
    if (ydt->is_command_doubtful) {
        return "The request was damaged, and the data does not tell what it answers";
    }
    return entry ? NULL : "The command is unknown";
}

/*
 * A wrong size alone does not overrule the request. But the values are unsafe in a response that has the size of
 * another command, if that is in use or no few spare bytes explain the difference.
 */
static const bms_ydt_entry_t *likelier_command(const bms_view_t *info, const bms_ydt_entry_t *asked)
{
    const bms_protocol_t *protocol = info->frame->message->protocol;
    if (info->length == asked->response_size) {
        return NULL;
    }
    for (const bms_ydt_entry_t *other = bms_ydt_by_protocol[protocol->index]->first_with_shape; other;
         other = other->next_with_shape) {
        if (other->command->response->fit_of_size && other->response_size == info->length &&
            (info->length > asked->response_size + MAX_SPARE_BYTES ||
             bms_latest_request(info->frame, protocol, other->command->code))) {
            return other;
        }
    }
    return NULL;
}

static void add_layout(const bms_view_t *info, const bms_ydt_layout_t *layout, const bms_ydt_entry_t *entry)
{
    const bms_ydt_entry_t *other = layout && layout->fit_of_size ? likelier_command(info, entry) : NULL;
    if (!layout) {
        bms_expect_length(info, 0);
    } else if (other) {
        /* The request's own answer may still come, after the next request. */
        info->frame->message->is_first_answer = false;
        bms_add_problem(
            info, 0, info->length, BMS_WRONG_LENGTH,
            "Wrong length: %zu bytes would answer command 0x%02x, so frames may be lost and none is decoded",
            info->length, other->command->code);
    } else if (layout->is_text && info->width != 1) {
        bms_add_problem(info, 0, info->length, BMS_NOT_UNDERSTOOD, "The data is not the plain text that is due");
    } else if (layout->records) {
        bms_ydt_add_records(info, layout->records);
    } else if (layout->dissect) {
        layout->dissect(info);
    } else {
        bms_add_layout(info, layout->table);
    }
}

/* Text that no layout is known for is shown whole. */
static void add_text(bms_frame_t *frame, const bms_ydt_frame_t *ydt, const bms_ydt_entry_t *entry)
{
    const bms_view_t characters = bms_frame_view(frame);
    const bms_ydt_layout_t *layout = entry && ydt->is_response ? entry->command->response : NULL;
    bool has_layout = layout && layout->is_text && ydt->text_length == entry->response_size && !frame->message->refusal;
    const bms_view_t text =
        bms_slice(&characters, BMS_YDT_INFO_OFFSET, ydt->text_length, has_layout ? BMS_LIVE : BMS_PLAIN);
    if (has_layout) {
        add_layout(&text, layout, entry);
        return;
    }
    bms_add_string(&text, 0, text.length, &plain_text,
                   wmem_strndup(frame->pinfo->pool, (const char *)text.data, text.length));
    if (layout && entry->request_traits & (BMS_TRAIT_ASKS_VALUES | BMS_TRAIT_ASKS_LIMITS)) {
        frame->message->traits |= BMS_TRAIT_EMPTY;
    }
}

static void add_info(const bms_view_t *header, const bms_ydt_frame_t *ydt, const bms_ydt_entry_t *entry)
{
    const bms_frame_t *frame = header->frame;
    const bms_ydt_dialect_t *dialect = frame->message->protocol->ydt;
    bool is_refusal = frame->message->refusal;
    if (frame->message->damaged || (is_refusal && (ydt->info_length == 0 || !dialect->errors_have_info))) {
        return;
    }
    const char *obstacle =
        frame->length % 2 ? "The data has an odd number of digits" : why_unreadable(ydt, dialect, entry);
    if (obstacle) {
        if (frame->length > BMS_YDT_MIN_LENGTH) {
            bms_add_problem(header, BMS_YDT_AT_INFO, ydt->info_length,
                            frame->length % 2 ? BMS_WRONG_LENGTH : BMS_NOT_UNDERSTOOD, "%s", obstacle);
        }
        return;
    }
    const bms_ydt_command_t *command = entry->command;
    const bms_ydt_layout_t *layout = ydt->is_response ? command->response : bms_ydt_request_layout(command);
    bms_role_t role =
        ydt->is_response ? (is_refusal ? BMS_PLAIN : BMS_LIVE) : (command->writes ? BMS_WRITTEN : BMS_PLAIN);
    const bms_view_t info = bms_slice(header, BMS_YDT_AT_INFO, ydt->info_length, role);
    add_layout(&info, ydt->layout ? ydt->layout : layout, entry);
}

static void add_checksum(const bms_view_t *header, const bms_ydt_frame_t *ydt)
{
    const bms_frame_t *frame = header->frame;
    uint8_t checksum[2];
    bms_view_t trailer = *header;
    trailer.data = checksum;
    trailer.length = sizeof checksum;
    trailer.origin = frame->length - BMS_YDT_TRAILER_LENGTH;
    bms_ydt_unhex(frame->bytes + trailer.origin, sizeof checksum, checksum);
    bms_add_checksum(&trailer, 0, sizeof checksum,
                     frame->message->damaged ? bms_ydt_checksum(frame->bytes, frame->length) : bms_be16(checksum));
    if (ydt->has_short_checksum) {
        bms_add_inference(&trailer, 0, sizeof checksum,
                          "The checksum is the short kind: it leaves out the two capacities");
    }
}

void bms_ydt_dissect(bms_frame_t *frame)
{
    const bms_ydt_dialect_t *dialect = frame->message->protocol->ydt;
    const bms_ydt_frame_t *ydt = frame->parsed;
    const bms_ydt_entry_t *entry = bms_ydt_entry(frame->message->protocol, ydt->command);
    const bms_view_t characters = bms_frame_view(frame);
    const bms_view_t header = bms_text_view(frame, 1, ydt->header, BMS_YDT_AT_INFO + ydt->info_length);

    bms_add_field(&characters, 0, &start_mark);
    bms_add_field(&header, 0, &version);
    bms_add_address(&header, BMS_YDT_AT_ADDRESS, 1, ydt->header[BMS_YDT_AT_ADDRESS]);
    bms_add_fields(&header, 0, dialect->address_parts);
    bms_add_field(&header, 0, &device_type);
    if (ydt->is_response) {
        add_response_code(&header, ydt, entry);
    } else {
        add_request_code(&header, ydt, entry);
    }
    frame->message->traits |= entry && ydt->command == VERSION_QUERY ? BMS_TRAIT_VERSION_QUERY : 0;
    add_length(&header);
    if (ydt->text_length > 0) {
        add_text(frame, ydt, entry);
    } else {
        add_info(&header, ydt, entry);
    }
    add_checksum(&header, ydt);
    bms_add_field(&characters, (int)frame->length - 1, &end_mark);
}
