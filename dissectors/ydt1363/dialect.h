/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which dialect a YD/T 1363 frame is in, which way it goes, and what it answers. */
#ifndef BMS_DISSECTORS_YDT1363_DIALECT_H
#define BMS_DISSECTORS_YDT1363_DIALECT_H

#include "dissectors/core/protocol.h"

/* Offsets in bytes, after the '~'. */
enum {
    BMS_YDT_AT_VERSION = 0,
    BMS_YDT_AT_ADDRESS = 1,
    BMS_YDT_AT_DEVICE_TYPE = 2,
    BMS_YDT_AT_CODE = 3,
    BMS_YDT_AT_LENGTH = 4,
    BMS_YDT_AT_INFO = 6,
};

enum {
    BMS_YDT_ANALOG = 0x42,
    BMS_YDT_ALARMS = 0x44,
    BMS_YDT_THRESHOLDS = 0x47,
    BMS_YDT_VERSION = 0x4F,
    BMS_YDT_MAKER = 0x51,
};

/* A request's argument is the first byte of its INFO, or one of these. */
enum {
    BMS_YDT_ALL_PACKS = 0xFF,
    BMS_YDT_NO_ARGUMENT = 0x100,
    BMS_YDT_DAMAGED_REQUEST = 0x200,
};

typedef struct {
    const bms_protocol_t *protocol;
    const uint8_t *header;
    const uint8_t *info;
    size_t info_length; /* 0 if INFO is plain text */
    bool has_text;
    bool has_short_checksum;
    bool is_response;
    bool has_return_code;         /* false for a response that has its command in that place */
    uint32_t command;             /* BMS_NONE if it cannot be known */
    const bms_request_t *request; /* NULL if not captured */
    bool is_command_doubtful;     /* it comes from a damaged request, so INFO must not be read by it */
} bms_ydt_frame_t;

/* Works it out once for each frame. */
bms_ydt_frame_t *bms_ydt_classify(bms_frame_t *frame);

/* The size of the response to a Pylontech command, where that alone tells the command; else 0. */
size_t bms_pylon_telling_size(uint32_t command);

void bms_ydt_register_dialect_preference(module_t *module);

#endif
