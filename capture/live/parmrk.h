/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Undoes the escapes of termios's PARMRK: FF FF is a data byte FF, FF 00 00 a break, FF 00 x a damaged byte x. */
#ifndef BMS_CAPTURE_LIVE_PARMRK_H
#define BMS_CAPTURE_LIVE_PARMRK_H

#include <stddef.h>
#include <stdint.h>

/* How much of an escape the last read ended in. Starts zeroed. */
typedef struct {
    uint8_t escape_length;
} bms_parmrk_t;

/*
 * Writes each line byte to `bytes`, which may be `input`, and its BMS_RECORD_* flags to `flags`.
 * Returns how many, at most `length`.
 */
size_t bms_parmrk_decode(bms_parmrk_t *decoder, const uint8_t *input, size_t length, uint8_t *bytes, uint8_t *flags);

#endif
