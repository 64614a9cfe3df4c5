/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the values that options take. */
#ifndef BMS_CAPTURE_OPTION_VALUES_H
#define BMS_CAPTURE_OPTION_VALUES_H

#include "capture/error.h"
#include "capture/line.h"

/* Returns a copy of `argv` with -c10 and -w- split in two. Users of tcpdump write them so, but GLib does not read them.
 */
char **bms_detach_option_values(const GOptionEntry *entries, char **argv);

bool bms_parse_baud(const char *text, bms_serial_line_t *line, GError **error);

/* As in 8N1. */
bool bms_parse_character_format(const char *text, bms_serial_line_t *line, GError **error);

/* These take positive values only, and leave the result alone if `text` is NULL. `option` is for the message. */
bool bms_parse_count(const char *option, const char *text, int64_t *count, GError **error);
bool bms_parse_time(const char *option, const char *text, int64_t *time_us, GError **error);
bool bms_parse_size(const char *option, const char *text, int64_t *bytes, GError **error);

#endif
