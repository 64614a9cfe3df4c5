/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/ydt1363/envelope.h"

#include "dissectors/ydt1363/identify.h"
#include "framing/ydt1363.h"

#define MODEL_LENGTH 10

const value_string bms_ydt_limit_states[] = {
    {0x00, "Normal"}, {0x01, "Below its limit"}, {0x02, "Above its limit"}, {0xF0, "Other fault"}, {0, NULL},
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
static bms_field_t protocol_version = FIELD(0, STRING, "protocol_version", "Protocol version");

static void dissect(bms_frame_t *frame)
{
    bms_ydt_dissect(frame);
}

void bms_ydt_register_dialect(bms_protocol_t *protocol)
{
    const bms_ydt_dialect_t *dialect = protocol->ydt;
    protocol->dissect = protocol->dissect ? protocol->dissect : dissect;
    bms_ydt_enlist(protocol);
    bms_field_t *const rows[] = {&start_mark,   &version,    &device_type, dialect->return_code,
                                 &length_field, &plain_text, &end_mark};
    for (size_t i = 0; i < array_length(rows); i++) {
        bms_register_field(protocol, rows[i]);
    }
    bms_register_fields(protocol, dialect->address_parts);
    if (bms_ydt_command(dialect, BMS_YDT_VERSION)) {
        bms_register_field(protocol, &protocol_version);
    }
    for (const bms_ydt_command_t *command = dialect->commands; command->name; command++) {
        bms_register_fields(protocol, command->request.table);
        bms_register_fields(protocol, command->response.table);
    }
}

static void add_request_code(const bms_view_t *header, const bms_ydt_frame_t *ydt, const bms_ydt_command_t *command)
{
    bms_frame_t *frame = header->frame;
    uint32_t argument = ydt->info_length ? ydt->info[0] : BMS_YDT_NO_ARGUMENT;
    bms_mark_request(frame, frame->message->damaged ? BMS_YDT_DAMAGED_REQUEST : argument);
    bms_add_command(header, BMS_YDT_AT_CODE, 1, ydt->command, command ? command->name : NULL);
    frame->message->traits |= command ? bms_ydt_request_traits(frame->message->protocol, command->code) : 0;
}

static void add_response_code(const bms_view_t *header, const bms_ydt_frame_t *ydt, const bms_ydt_command_t *command,
                              const bms_field_t *return_code)
{
    bms_mark_response(header->frame, ydt->request);
    header->frame->message->overtaken_request = ydt->overtaken_request;
    if (ydt->command != BMS_NONE) {
        bms_add_command(header, BMS_YDT_AT_CODE, !ydt->has_return_code, ydt->command, command ? command->name : NULL);
    }
    if (!ydt->has_return_code) {
        return;
    }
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

static void add_length(const bms_view_t *header)
{
    size_t characters = header->frame->length - BMS_YDT_MIN_LENGTH;
    uint16_t due = bms_ydt_length_field(characters);
    bms_add_field(header, 0, &length_field);
    if (bms_be16(header->data + BMS_YDT_AT_LENGTH) != due) {
        bms_add_problem(header, BMS_YDT_AT_LENGTH, 2, BMS_WRONG_LENGTH,
                        "Wrong length field: %zu characters of data call for 0x%04x", characters, due);
    }
}

/* NULL if INFO can be read. */
static const char *why_unreadable(const bms_ydt_frame_t *ydt, const bms_ydt_dialect_t *dialect,
                                  const bms_ydt_command_t *command)
{
    if (!dialect->commands->name) {
        return "The dialect is unknown, so the data is not decoded";
    }
    if (ydt->command == BMS_NONE) {
        return "The request was not seen, and the data does not tell what it answers";
    }
    if (ydt->is_command_doubtful) {
        return "The request was damaged, and the data does not tell what it answers";
    }
    return command ? NULL : "The command is unknown";
}

static void add_text(bms_frame_t *frame)
{
    const bms_view_t characters = bms_frame_view(frame);
    const bms_view_t text = bms_slice(&characters, BMS_YDT_INFO_OFFSET, frame->length - BMS_YDT_MIN_LENGTH, BMS_PLAIN);
    bms_add_string(&text, 0, text.length, &plain_text,
                   wmem_strndup(frame->pinfo->pool, (const char *)text.data, text.length));
}

static void add_info(const bms_view_t *header, const bms_ydt_frame_t *ydt, const bms_ydt_dialect_t *dialect,
                     const bms_ydt_command_t *command)
{
    const bms_frame_t *frame = header->frame;
    bool is_refusal = frame->message->refusal;
    if (ydt->has_text) {
        add_text(header->frame);
        return;
    }
    if (frame->message->damaged || (is_refusal && (ydt->info_length == 0 || !dialect->errors_have_info))) {
        return;
    }
    const char *obstacle =
        frame->length % 2 ? "The data has an odd number of digits" : why_unreadable(ydt, dialect, command);
    if (obstacle) {
        if (frame->length > BMS_YDT_MIN_LENGTH) {
            bms_add_problem(header, BMS_YDT_AT_INFO, ydt->info_length,
                            frame->length % 2 ? BMS_WRONG_LENGTH : BMS_NOT_UNDERSTOOD, "%s", obstacle);
        }
        return;
    }
    const bms_ydt_layout_t *layout = ydt->is_response ? &command->response : &command->request;
    bms_role_t role =
        ydt->is_response ? (is_refusal ? BMS_PLAIN : BMS_LIVE) : (command->writes ? BMS_WRITTEN : BMS_PLAIN);
    const bms_view_t info = bms_slice(header, BMS_YDT_AT_INFO, ydt->info_length, role);
    if (layout->dissect) {
        layout->dissect(&info, ydt);
    } else {
        bms_add_layout(&info, layout->table);
    }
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
                          "The checksum is the short kind, as from Dyness: it leaves out the two capacities");
    }
}

bms_view_t bms_ydt_dissect(bms_frame_t *frame)
{
    const bms_ydt_dialect_t *dialect = frame->message->protocol->ydt;
    const bms_ydt_frame_t *ydt = frame->parsed;
    const bms_ydt_command_t *command = bms_ydt_command(dialect, ydt->command);
    const bms_view_t characters = bms_frame_view(frame);
    const bms_view_t header = bms_text_view(frame, 1, ydt->header, BMS_YDT_AT_INFO + ydt->info_length);

    bms_add_field(&characters, 0, &start_mark);
    bms_add_field(&header, 0, &version);
    bms_add_address(&header, BMS_YDT_AT_ADDRESS, 1, ydt->header[BMS_YDT_AT_ADDRESS]);
    bms_add_fields(&header, 0, dialect->address_parts);
    bms_add_field(&header, 0, &device_type);
    if (ydt->is_response) {
        add_response_code(&header, ydt, command, dialect->return_code);
    } else {
        add_request_code(&header, ydt, command);
    }
    frame->message->traits |= command && command->code == BMS_YDT_VERSION ? BMS_TRAIT_VERSION_QUERY : 0;
    add_length(&header);
    add_info(&header, ydt, dialect, command);
    add_checksum(&header, ydt);
    bms_add_field(&characters, (int)frame->length - 1, &end_mark);
    return header;
}

void bms_ydt_tell_version(const bms_view_t *info, const bms_ydt_frame_t *ydt)
{
    uint8_t version = ydt->header[BMS_YDT_AT_VERSION];
    bms_view_t header = *info;
    header.origin -= BMS_YDT_AT_INFO * header.width;
    header.data = ydt->header;
    header.length = BMS_YDT_AT_INFO;
    bms_add_string(&header, BMS_YDT_AT_VERSION, 1, &protocol_version,
                   wmem_strdup_printf(info->frame->pinfo->pool, "%X.%X", version >> 4, version & 0xF));
    bms_expect_length(info, 0);
}

bool bms_ydt_begins_with_model(const bms_ydt_frame_t *ydt)
{
    for (size_t i = 0; i < MODEL_LENGTH; i++) {
        if (ydt->info[i] != 0 && !g_ascii_isprint(ydt->info[i])) {
            return false;
        }
    }
    return true;
}

bool bms_ydt_names_seplos_board(const uint8_t *info)
{
    bool has_board_number = info[0] == '1' && info[1] >= '0' && info[1] <= '2' && g_ascii_isdigit(info[2]) &&
                            g_ascii_isdigit(info[3]) && info[4] == '-';
    return has_board_number || memcmp(info, "EMU", 3) == 0 || memcmp(info + 12, "CAN", 3) == 0;
}

bool bms_ydt_expect_identity(const bms_view_t *info, size_t length)
{
    if (bms_expect_length(info, length)) {
        return true;
    }
    for (size_t i = 0; i < MIN(info->length, MODEL_LENGTH); i++) {
        if (!g_ascii_isprint(info->data[i]) && (info->data[i] != 0 || i == 0)) {
            return false;
        }
    }
    return true;
}

void bms_ydt_add_placeholder(const bms_view_t *info, const bms_ydt_record_t *record, const bms_field_t *row)
{
    const bms_view_t bytes = bms_slice(info, record->start, record->end - record->start, BMS_PLAIN);
    unsigned pack = record->number ? record->number : info->data[BMS_YDT_AT_PACK_BYTE];
    bms_add_field(&bytes, 0, row);
    if (pack == BMS_YDT_ALL_PACKS) {
        bms_add_remark(info->frame, "empty record");
    } else {
        bms_add_remark(info->frame, "pack %u unreachable", pack);
    }
}

void bms_ydt_add_records(const bms_view_t *info, const bms_ydt_frame_t *ydt, const bms_ydt_preamble_t *preamble,
                         const bms_ydt_shape_t *shape, bms_ydt_record_dissector_t dissect_record)
{
    if (info->length == BMS_YDT_FIRST_RECORD) {
        bms_add_field(info, 0, preamble->flag);
        bms_add_field(info, BMS_YDT_AT_PACK_BYTE, preamble->pack);
        bms_add_remark(info->frame, "no record, as for a pack that is not there");
        return;
    }
    bms_ydt_shape_t fitted = *shape;
    unsigned count = bms_ydt_find_tail(info->data, info->length, &fitted, false);
    if (count == 0) {
        bms_add_problem(info, 0, info->length, BMS_WRONG_LENGTH,
                        "Wrong length: the records do not end with the %zu bytes of data, so none is decoded",
                        info->length);
        return;
    }
    if (shape->millivolts_per_step && info->role == BMS_LIVE) {
        bms_expect_vitals(info->frame);
    }
    bool lists_packs = count > 1 || (ydt->request && ydt->request->argument == BMS_YDT_ALL_PACKS &&
                                     info->data[BMS_YDT_AT_PACK_BYTE] == count);
    bms_add_field(info, 0, preamble->flag);
    bms_add_field(info, BMS_YDT_AT_PACK_BYTE, lists_packs ? preamble->pack_count : preamble->pack);

    bms_ydt_record_t record = {.end = BMS_YDT_FIRST_RECORD};
    for (unsigned number = 1; bms_ydt_record_at(info->data, info->length, record.end, &fitted, &record); number++) {
        size_t length = record.end - record.start;
        bms_view_t pack = *info;
        if (count > 1) {
            record.number = number;
            bms_begin_pack(info->frame, number);
            pack = bms_branch(info, record.start, length, "Pack %u", number);
        }
        dissect_record(&pack, &record);
        if (shape->millivolts_per_step && !bms_ydt_voltages_agree(info->data, &record, shape)) {
            bms_add_problem(&pack, record.start, length, BMS_IRREGULAR,
                            "The pack voltage is more than 5 %% off the sum of the cells: a scale may be wrong");
        }
    }
}
