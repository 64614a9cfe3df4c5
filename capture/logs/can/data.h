/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the data bytes of a CAN line from its tokens. */
#ifndef BMS_CAPTURE_LOGS_CAN_DATA_H
#define BMS_CAPTURE_LOGS_CAN_DATA_H

#include "capture/logs/can/layout.h"

/* Reads the bytes from `reading->data` on, and sets `end` and `byte_count`. False if no frame can hold so many. */
bool bms_read_can_data(const bms_can_layout_t *layout, const bms_can_line_t *line, bms_can_reading_t *reading);

/* Whether this token is one byte in the notation. */
bool bms_token_is_byte(const bms_can_line_t *line, const bms_token_t *token, bms_notation_t notation);

/* The layout's `pitch`, if the token and the one before it are two of its bytes. */
uint8_t bms_measure_pitch(bms_spacing_t spacing, const bms_token_t *token);

/* Whether the token stands apart from the one before it as the layout's bytes do. */
bool bms_is_spaced_like_data(const bms_can_layout_t *layout, const bms_token_t *token);

/* Whether the text with this token in it shows the bytes so far as characters, as in "31 32  12". */
bool bms_is_text_column(const bms_can_line_t *line, const bms_can_reading_t *reading, const bms_token_t *token);

#endif
