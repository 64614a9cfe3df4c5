/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds out how a log is to be read, and reads it so. */
#ifndef BMS_CAPTURE_LOGS_LOG_H
#define BMS_CAPTURE_LOGS_LOG_H

#include "capture/logs/dispatch.h"

typedef struct {
    const char *format; /* NULL to recognise it */
    bms_line_t line;
    uint64_t record_limit; /* 0 for none */
} bms_log_request_t;

typedef struct {
    bms_log_properties_t properties;
    bms_log_counts_t counts;
} bms_log_result_t;

/* Fails if the log has no traffic or is ambiguous; the sink may have been given records by then. */
bool bms_read_log(bms_log_file_t *source, const bms_log_request_t *request, const bms_log_sink_t *sink,
                  bms_log_result_t *result, GError **error);

/* False, with the names in the message, if no format has this name. */
bool bms_find_log_format(const char *name, bms_format_id_t *format, GError **error);

static inline const bms_format_t *bms_first_format(bms_format_set_t formats)
{
    return bms_formats[g_bit_nth_lsf(formats, -1)];
}

#endif
