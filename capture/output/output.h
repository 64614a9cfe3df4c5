/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One pcap file, or standard output. */
#ifndef BMS_CAPTURE_OUTPUT_OUTPUT_H
#define BMS_CAPTURE_OUTPUT_OUTPUT_H

#include "capture/error.h"
#include "capture/line.h"

#define BMS_SNAP_LENGTH 262144

typedef struct bms_output bms_output_t;

typedef enum {
    BMS_OUTPUT_SERIAL,
    BMS_OUTPUT_CAN,
} bms_output_kind_t;

int bms_link_type(bms_output_kind_t kind);

/* Replaces the content of `packet` with the record as a capture holds it. */
void bms_encode_record(const bms_record_t *record, GByteArray *packet);

/* `path` is "-" for standard output. */
bms_output_t *bms_output_open(const char *path, bms_output_kind_t kind, GError **error);

/* Writes are buffered; the next flush or close reports their failure. */
void bms_output_write_record(bms_output_t *output, const bms_record_t *record);
void bms_output_write_packet(bms_output_t *output, int64_t time_us, const uint8_t *bytes, size_t length);

/* On failure the file is cut back to the last flush, so that it ends in a whole record. */
bool bms_output_flush(bms_output_t *output, GError **error);
bool bms_output_close(bms_output_t *output, GError **error);

/* The size of the file once it is flushed. */
uint64_t bms_output_size(const bms_output_t *output);

/* Whether the output is a pipe whose reader has gone away. */
bool bms_output_reader_left(const bms_output_t *output);

#endif
