/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The digits of a YD/T 1363 frame that has lost its '~' or its CR. */
#ifndef BMS_CAPTURE_LOGS_SERIAL_NOTATION_BARE_FRAME_H
#define BMS_CAPTURE_LOGS_SERIAL_NOTATION_BARE_FRAME_H

#include <stdbool.h>
#include <stddef.h>

/* How many digits the header announces for the whole frame; 0 if there is no header, or its check fails. */
size_t bms_bare_frame_announced(const char *digits, size_t count);

/* Whether the last four digits are the checksum of the others. */
bool bms_bare_frame_checks(const char *digits, size_t count);

/* Whether digits without a '~' are such a frame, or the first line of one, rather than packed hex. */
bool bms_is_bare_frame(const char *digits, size_t count, bool may_go_on);

#endif
