/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The command line. */
#ifndef BMS_CAPTURE_OPTIONS_H
#define BMS_CAPTURE_OPTIONS_H

#include "capture/error.h"
#include "capture/line.h"

typedef struct {
    char *port;
    char *log;        /* -r */
    char *log_format; /* NULL to recognise it */
    char *output;
    bms_line_t line;   /* with -r, unknown unless given */
    int64_t count;     /* of records; 0 for no limit */
    double duration_s; /* 0 for no limit */
    gboolean show_version;
} bms_options_t;

/* Prints the help and exits if that is asked for. Clear the options whatever it returns. */
bool bms_options_parse(bms_options_t *options, int argc, char **argv, GError **error);
void bms_options_clear(bms_options_t *options);

#endif
