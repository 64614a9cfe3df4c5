/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the words before some bytes say about them. */
#ifndef BMS_CAPTURE_LOGS_TEXT_LABEL_H
#define BMS_CAPTURE_LOGS_TEXT_LABEL_H

#include "capture/logs/text/stamp.h"
#include "framing/record.h"

typedef struct {
    bms_stamp_t stamp;
    bms_sender_t sender;
    uint32_t hash;          /* of the words and arrows, without numbers; 0 if there are none */
    bool has_other_words;   /* than directions, and fillers such as "data" */
    bool has_number;        /* other than the stamp */
    bool ends_in_direction; /* but for fillers */
    bool ends_in_count_word;
    bool starts_with_direction;
    bool has_left_arrow;
    bool is_retry;
    bool is_bluetooth;
    bool is_wired;               /* it names a UART or RS485 */
    const char *first_direction; /* where the first such word stands in the line; NULL if there is none */

    /* Set by bms_name_device(), in serial/devices.h. */
    uint32_t name;     /* a hash; 0 if there is none */
    uint8_t name_kind; /* bms_name_kind_t */
    bool is_device;    /* the name is known to be that of a device, which has this port */
    uint8_t port;
} bms_label_t;

/* `trust_right_arrow` is false where "->" and ">" are more likely decoration, as in the Arduino monitor. */
bms_label_t bms_read_label(const char *at, const char *end, bool trust_right_arrow);

static inline uint32_t bms_hash_text(uint32_t hash, const char *at, const char *end)
{
    for (; at < end; at++) {
        hash = hash * 33 + (uint8_t)*at;
    }
    return hash;
}

#endif
