/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Programs print what they have read again as they work on it: in another notation, under another label, cut
 * differently, or as a buffer that grows. Those bytes crossed the wire once. A retry crossed it again, and so did an
 * echo in the other direction.
 */
#ifndef BMS_CAPTURE_LOGS_SERIAL_REPRINTS_H
#define BMS_CAPTURE_LOGS_SERIAL_REPRINTS_H

#include "capture/logs/reader.h"

/* Adds those of the bytes that are no reprint, and returns whether there were any. */
bool bms_add_unless_reprinted(bms_log_reader_t *reader, const bms_origin_t *origin, const bms_label_t *label,
                              const uint8_t *bytes, size_t length);

/* Whether these bytes go on where the last reprint stopped. */
bool bms_continues_reprint(const bms_log_reader_t *reader, const uint8_t *bytes, size_t length);

/* Whether these bytes have been added lately, by any sender. */
bool bms_was_added(const bms_log_reader_t *reader, const uint8_t *bytes, size_t length);

/* Whether the last fragment holds these bytes. */
bool bms_was_just_added(const bms_log_reader_t *reader, const uint8_t *bytes, size_t length);

/* After a time-out, the same bytes are a new attempt. */
void bms_forget_history(bms_log_reader_t *reader);

#endif
