/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the user is told about a log: what was read, or why nothing was. */
#ifndef BMS_CAPTURE_LOGS_MESSAGES_H
#define BMS_CAPTURE_LOGS_MESSAGES_H

#include "capture/logs/dispatch.h"

typedef struct {
    bms_log_properties_t properties;
    bms_log_counts_t counts;
} bms_log_result_t;

/* The sums over some formats; the first line is the earliest of theirs. */
bms_format_counts_t bms_add_up_formats(const bms_log_counts_t *counts, bms_format_set_t formats);

/* Lines of UTF-8, to be freed. Each warning begins with `warning_lead`. */
char *bms_describe_log(const bms_log_result_t *result, const char *warning_lead);

/* These set `error` and return false. `name` is the log's. */
bool bms_fail_unsettled(const char *name, const bms_log_result_t *result, GError **error);
bool bms_fail_without_traffic(const char *name, bms_format_set_t forced, const bms_log_counts_t *counts,
                              GError **error);

#endif
