/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Some forums and chats join pasted lines. The lines of a log begin alike, so they can be parted again:
 *
 *     can0 351 [2] 14 02 can0 355 [2] 62 00
 *     [10:15:02][D][uart_debug:114]: >>> 7E:32 [10:15:03][D][uart_debug:114]: <<< 7E:32
 */
#ifndef BMS_CAPTURE_LOGS_TEXT_RUN_TOGETHER_H
#define BMS_CAPTURE_LOGS_TEXT_RUN_TOGETHER_H

#include <stdbool.h>
#include <stddef.h>

/* Where a second line begins in the text, which must be followed by a line end or a NUL; 0 if none does. */
size_t bms_find_joined_line(const char *text, size_t length, bool was_joined);

#endif
