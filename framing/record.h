/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The capture format: what bmscap puts before a line's bytes in each record, and the plugin reads back. */
#ifndef BMS_FRAMING_RECORD_H
#define BMS_FRAMING_RECORD_H

#define BMS_RECORD_DISSECTOR "bms_serial"

enum {
    BMS_RECORD_VERSION = 1,
    BMS_RECORD_HEADER_LENGTH = 12,
};

enum {
    BMS_RECORD_AT_VERSION = 0,
    BMS_RECORD_AT_HEADER_LENGTH = 1,
    BMS_RECORD_AT_BUS = 2,
    BMS_RECORD_AT_SENDER = 3,
    BMS_RECORD_AT_BAUD = 4, /* four bytes, big-endian; 0 if unknown */
    BMS_RECORD_AT_DATA_BITS = 8,
    BMS_RECORD_AT_PARITY = 9,
    BMS_RECORD_AT_STOP_BITS = 10,
    BMS_RECORD_AT_FLAGS = 11,
};

typedef enum {
    BMS_SENDER_UNKNOWN,
    BMS_SENDER_HOST,
    BMS_SENDER_BMS,
    BMS_SENDER_COUNT,
} bms_sender_t;

typedef enum {
    BMS_PARITY_NONE,
    BMS_PARITY_ODD,
    BMS_PARITY_EVEN,
} bms_parity_t;

enum {
    BMS_RECORD_LINE_ERROR = 0x01, /* framing or parity */
    BMS_RECORD_BREAK = 0x02,
    BMS_RECORD_BYTES_LOST = 0x04, /* before this record */
    BMS_RECORD_TIME_MADE_UP = 0x08,
    BMS_RECORD_PROBING = 0x10,   /* read at a rate that was only being tried */
    BMS_RECORD_BLUETOOTH = 0x20, /* the bytes crossed a Bluetooth link, which has no pins and no baud rate */
};

#endif
