/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The command line. */
#ifndef BMS_CAPTURE_BMSPOLL_OPTIONS_H
#define BMS_CAPTURE_BMSPOLL_OPTIONS_H

#include "capture/bmspoll/plan.h"
#include "capture/error.h"
#include "capture/live/source_spec.h"

typedef struct {
    bms_source_spec_t source;
    bms_scope_t scope;
    char *output; /* NULL to end after the search */
    int64_t listen_us;
    int64_t interval_us;
    int64_t cycles;      /* 0 for no limit */
    int64_t duration_us; /* of the polling; 0 for no limit */
    gboolean show_version;
} bms_poll_options_t;

/* Prints the help and exits if that is asked for. Clear the options whatever it returns. */
bool bms_poll_options_parse(bms_poll_options_t *options, char **argv, GError **error);
void bms_poll_options_clear(bms_poll_options_t *options);

#endif
