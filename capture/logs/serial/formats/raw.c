/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A binary dump: the bytes of a serial line as they came, as from cat /dev/ttyUSB0 > dump.bin. */
#include "capture/logs/reader.h"

static bool read_file(bms_log_reader_t *reader, bms_log_file_t *source, GError **error)
{
    const bms_origin_t origin = {0};
    for (size_t length; !bms_reader_is_over(reader, source) &&
                        (length = bms_log_file_read(source, reader->bytes, BMS_LINE_PART_LENGTH));) {
        bms_reader_add_serial(reader, &origin, reader->bytes, length);
    }
    return bms_log_file_check(source, error);
}

const bms_format_t bms_format_raw = {.name = "raw", .title = "a binary dump", .read_file = read_file};
