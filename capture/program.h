/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How bmscap and bmspoll start, and how they report a failure. */
#ifndef BMS_CAPTURE_PROGRAM_H
#define BMS_CAPTURE_PROGRAM_H

#include <glib.h>

#define BMS_EXIT_USAGE 2

/* Call it first. Messages begin with `name`. */
void bms_program_start(const char *name);

/* Prints `error`, which may be NULL, as befits the exit status. */
void bms_program_report(const GError *error, int status);

#endif
