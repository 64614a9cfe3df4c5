/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the free-text formats remember together while a log is read. It all starts zeroed. */
#ifndef BMS_CAPTURE_LOGS_SERIAL_STATE_H
#define BMS_CAPTURE_LOGS_SERIAL_STATE_H

#include "capture/logs/text/label.h"
#include "capture/logs/traffic.h"
#include "framing/framer.h"

#define BMS_HISTORY_PRINTERS 8

/* The latest bytes of one sender, by which reprints are recognised. */
typedef struct {
    bms_origin_t origin; /* of the last fragment */
    unsigned format;     /* bms_format_id_t */
    /* A printer is one print statement of the program: a format and a label. These added bytes, the latest first. */
    uint32_t printers[BMS_HISTORY_PRINTERS];
    size_t length;
    size_t turn_length;     /* since another sender last spoke */
    size_t fragment_length; /* of the last one */
    size_t unframed_length; /* since the last frame ended */
    uint32_t reprinter;     /* that last printed some of these bytes again; 0 if bytes were added since */
    size_t reprint_end;
    uint8_t bytes[2 * BMS_MAX_FRAME_LENGTH];
} bms_history_t;

/* A name that stood before some data. */
typedef struct {
    uint32_t hash;
    uint8_t kind;         /* bms_name_kind_t */
    uint8_t senders;      /* a bit for each */
    bool has_own_request; /* one that was no reprint */
    uint32_t requests[4]; /* hashes of the first different ones */
} bms_name_t;

typedef struct {
    bms_origin_t heading;
    bool has_heading; /* that no data has followed yet */

    /* About the last data. */
    bms_origin_t origin;
    bool is_under_heading; /* that gave it its direction */
    uint64_t data_line;    /* counted like bms_log_counts_t.lines */
    unsigned format;       /* bms_format_id_t */
    bms_label_t label;
    uint32_t style;
    uint32_t data_labels[BMS_SENDER_COUNT];

    bms_history_t histories[BMS_SENDER_COUNT];
    bms_name_t names[BMS_LOG_PORTS];
    unsigned name_count; /* one more than fit, if there were more */
} bms_free_text_t;

#endif
