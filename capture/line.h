/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A serial line, and a record of what was heard on it. */
#ifndef BMS_CAPTURE_LINE_H
#define BMS_CAPTURE_LINE_H

#include <stddef.h>
#include <stdint.h>

#include "framing/record.h"

typedef struct {
    uint8_t bus;
    bms_sender_t sender;
    uint32_t baud;     /* 0 if unknown */
    uint8_t data_bits; /* 0 if these three are unknown */
    bms_parity_t parity;
    uint8_t stop_bits;
} bms_serial_line_t;

typedef struct {
    const bms_serial_line_t *line;
    int64_t time_us; /* of the first byte, since the epoch */
    uint8_t flags;   /* BMS_RECORD_* */
    const uint8_t *bytes;
    size_t length;
} bms_record_t;

/* How long `count` characters take on the wire; 0 if the rate is unknown. */
static inline int64_t bms_line_duration_us(const bms_serial_line_t *line, size_t count)
{
    int64_t bits = line->data_bits ? 1 + line->data_bits + (line->parity != BMS_PARITY_NONE) + line->stop_bits : 10;
    return line->baud ? (int64_t)count * bits * 1000000 / line->baud : 0;
}

#endif
