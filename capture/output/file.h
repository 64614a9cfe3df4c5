/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The only place that opens what -w names. A path of "-" is standard output. */
#ifndef BMS_CAPTURE_OUTPUT_FILE_H
#define BMS_CAPTURE_OUTPUT_FILE_H

#include <stdio.h>

#include "capture/error.h"

bool bms_is_standard_output(const char *path);

/* Refuses a terminal, a serial port or a disk, without opening it: opening a port raises RTS. */
bool bms_output_file_check(const char *path, GError **error);

/* Also refuses what could not be opened for writing, for a program that opens its output much later. */
bool bms_output_file_check_writable(const char *path, GError **error);

/* Checks, then opens for writing. */
FILE *bms_output_file_open(const char *path, GError **error);

/* Opens a FIFO without waiting for its other end. Anything else stays unopened. Returns -1, with errno set, on failure.
 */
int bms_open_fifo(const char *path, int access_mode);

/* Sets `error` from the errno `cause`, with its cure, and returns false. */
bool bms_output_file_fail(const char *path, int cause, GError **error);

#endif
