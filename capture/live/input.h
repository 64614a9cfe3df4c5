/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The descriptor behind a source: opened, read, and opened again after it has gone. */
#ifndef BMS_CAPTURE_LIVE_INPUT_H
#define BMS_CAPTURE_LIVE_INPUT_H

#include "capture/live/gateway.h"
#include "capture/live/line_marks.h"
#include "capture/live/live_source.h"

#define BMS_INPUT_READ_SIZE 4096

typedef struct {
    const bms_live_source_t *source;
    int descriptor; /* -1 while it is gone */
    bool has_wire;  /* its bytes took their time at the line's rate, just before they were read */
    bool is_file;   /* its bytes have no time at all */
    /* The rest is private. */
    char *reopen_path;
    bms_gateway_t *gateway;
    bms_line_marks_t marks;
    unsigned overruns;
} bms_input_t;

typedef struct {
    size_t length;
    bool follows_loss;
    uint8_t bytes[BMS_INPUT_READ_SIZE];
    uint8_t flags[BMS_INPUT_READ_SIZE]; /* BMS_RECORD_* of each byte */
} bms_input_chunk_t;

typedef enum {
    BMS_INPUT_READ,
    BMS_INPUT_GONE,  /* it may come back */
    BMS_INPUT_ENDED, /* for good; the error is set if that is a failure */
} bms_input_result_t;

/* Close the input whatever this returns. */
bool bms_input_open(bms_input_t *input, const bms_live_source_t *source, const bms_line_t *line, GError **error);
void bms_input_close(bms_input_t *input);

/* Call it when the descriptor is ready. The chunk may come back empty. */
bms_input_result_t bms_input_read(bms_input_t *input, bms_input_chunk_t *chunk, GError **error);

/* Lets go of the descriptor, so that a replugged adapter can have its old name. */
void bms_input_drop(bms_input_t *input);

/* One try, which does not wait. */
bool bms_input_reopen(bms_input_t *input, const bms_line_t *line, int64_t now_us);

#endif
