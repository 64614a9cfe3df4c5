/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Other makers' dialects. Their layouts and scales differ, so only the header is decoded. */
#include "dissectors/ydt1363/envelope.h"
#include "dissectors/ydt1363/identify.h"

static const value_string return_codes[] = {
    {0x00, "Success"},         {0x01, "Wrong version"},
    {0x02, "Wrong checksum"},  {0x03, "Wrong length check digit"},
    {0x04, "Unknown command"}, {0x05, "Malformed command"},
    {0x06, "Invalid data"},    {0, NULL},
};

static bms_field_t return_code = FIELD(0, U8, "return_code", "Return code", .flags = HEX, .values = return_codes);
static const bms_ydt_command_t no_commands[] = {{0}};
static const bms_ydt_dialect_t dialect = {.commands = no_commands, .return_code = &return_code};

static void dissect(bms_frame_t *frame)
{
    const bms_view_t header = bms_ydt_dissect(frame);
    bms_add_remark(frame, "unknown dialect (version 0x%02X, device type 0x%02X)", header.data[BMS_YDT_AT_VERSION],
                   header.data[BMS_YDT_AT_DEVICE_TYPE]);
}

bms_protocol_t bms_protocol_ydt1363 = {
    .name = "YD/T 1363, unknown dialect",
    .short_name = "YD/T 1363",
    .filter_name = "ydt1363",
    .ydt = &dialect,
    .register_preferences = bms_ydt_register_dialect_preference,
    .dissect = dissect,
};
