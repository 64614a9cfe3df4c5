/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Other makers' dialects. Their layouts and scales differ, so only the header is decoded.
 *
 *     ~  version  address  device type  command or return code  length(2)  INFO  checksum(2)  CR
 */
#include "dissectors/ydt1363/envelope.h"
#include "dissectors/ydt1363/identify.h"
#include "dissectors/ydt1363/layouts.h"

static const bms_ydt_command_t no_commands[] = {{0}};
static const bms_ydt_dialect_t dialect = {.commands = no_commands, .return_code = &bms_ydt_return_code};

static void dissect(bms_frame_t *frame)
{
    const uint8_t *header = bms_ydt_frame(frame)->header;
    bms_ydt_dissect(frame);
    bms_add_remark(frame, "unknown dialect (version 0x%02X, device type 0x%02X)", header[BMS_YDT_AT_VERSION],
                   header[BMS_YDT_AT_DEVICE_TYPE]);
}

bms_protocol_t bms_protocol_ydt1363 = {
    .name = "YD/T 1363, unknown dialect",
    .short_name = "YD/T 1363",
    .filter_name = "ydt1363",
    .is_undecoded = true,
    .ydt = &dialect,
    .register_preferences = bms_ydt_register_dialect_preference,
    .dissect = dissect,
};
