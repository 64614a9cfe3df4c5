/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The command line. */
#ifndef BMS_CAPTURE_BMSCAP_OPTIONS_H
#define BMS_CAPTURE_BMSCAP_OPTIONS_H

#include "capture/error.h"
#include "capture/live/source_spec.h"
#include "capture/output/rotation.h"

typedef struct {
    GArray *sources; /* of bms_source_spec_t; empty with -r */
    unsigned bus_count;
    char **logs;      /* -r; NULL if there is none */
    char *log_format; /* NULL to recognise it */
    char *output;
    bms_serial_line_t line; /* of the log; unknown unless given */
    int64_t count;          /* of records; 0 for no limit */
    int64_t duration_us;    /* 0 for no limit */
    bms_rotation_limits_t rotation;
    gboolean quiet;
    gboolean list_ports;
    gboolean show_version;
} bms_options_t;

/* Prints the help and exits if that is asked for. Clear the options whatever it returns. */
bool bms_options_parse(bms_options_t *options, char **argv, GError **error);
void bms_options_clear(bms_options_t *options);

#endif
