/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Removes from a line what is not its text: colours, control characters and typography. */
#ifndef BMS_CAPTURE_LOGS_TEXT_CLEAN_H
#define BMS_CAPTURE_LOGS_TEXT_CLEAN_H

#include <stddef.h>

/* Works in place on a string, and returns its new length. NULs before `length` are removed. */
size_t bms_clean_line(char *text, size_t length);

/* The same for a forum's BBCode, and for the HTML that a copy from a web page may bring along. */
size_t bms_remove_markup(char *text, size_t length);

#endif
