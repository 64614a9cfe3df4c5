/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds out how a log is to be read, and reads it so. */
#ifndef BMS_CAPTURE_LOGS_LOG_H
#define BMS_CAPTURE_LOGS_LOG_H

#include "capture/logs/messages.h"

typedef struct {
    const char *format; /* NULL to recognise it */
    bms_serial_line_t line;
    uint64_t record_limit; /* 0 for none */
    uint64_t length_limit; /* reading ends soon after so many bytes; 0 for none */
} bms_log_request_t;

/* Fails if the log has no traffic or is ambiguous; the spool may have been given packets by then. */
bool bms_read_log(bms_log_file_t *source, const bms_log_request_t *request, bms_spool_t *spool,
                  bms_log_result_t *result, GError **error);

/* False, with the names in the message, if no format has this name. */
bool bms_find_log_format(const char *name, bms_format_id_t *format, GError **error);

#endif
