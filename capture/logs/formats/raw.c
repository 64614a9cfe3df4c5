/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bytes of a line as they came. */
#include "capture/logs/pass.h"

static bool read_file(bms_pass_t *pass, bms_log_file_t *source, GError **error)
{
    const bms_origin_t origin = {0};
    for (size_t length;
         !bms_pass_is_over(pass, source) && (length = bms_log_file_read(source, pass->bytes, BMS_LINE_PART_LENGTH));) {
        bms_pass_add_serial(pass, &origin, pass->bytes, length);
    }
    return bms_log_file_check(source, error);
}

const bms_format_t bms_format_raw = {.name = "raw", .title = "a binary dump", .read_file = read_file};
