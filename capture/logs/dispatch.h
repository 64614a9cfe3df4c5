/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a log once from its start, and gives each line to the first format that knows it. */
#ifndef BMS_CAPTURE_LOGS_DISPATCH_H
#define BMS_CAPTURE_LOGS_DISPATCH_H

#include "capture/logs/reader.h"

extern const bms_format_t *const bms_formats[BMS_FORMAT_COUNT];

static inline const bms_format_t *bms_first_format(bms_format_set_t formats)
{
    return bms_formats[g_bit_nth_lsf(formats, -1)];
}

bms_format_set_t bms_formats_of_kind(bms_format_set_t formats, bms_output_kind_t kind);

/* May add to `properties`. The lines before were then read without them, so the caller should read again. */
bool bms_read_once(bms_log_file_t *source, const bms_reader_setup_t *setup, bms_log_properties_t *properties,
                   bms_log_counts_t *counts, GError **error);

#endif
