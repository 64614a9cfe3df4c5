/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A protocol between '~' and CR is a dialect: its headers and a table of commands. The engine does the rest.
 *
 *     ~ 20 02 46 42 E002 02 FD33 CR
 *       version, address, device type, command or return code, length, INFO, checksum: two hexadecimal digits a byte
 */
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
    const uint8_t *header;
    const uint8_t *info;
    size_t info_length; /* 0 if INFO is plain text */
    bool has_text;
    bool has_short_checksum;
    bool is_response;
    bool has_return_code;         /* false for a response that has its command in that place */
    uint32_t command;             /* BMS_NONE if it cannot be known */
    const bms_request_t *request; /* NULL if not captured */
    const bms_request_t *overtaken_request;
    bool is_command_doubtful; /* it comes from a damaged request, so INFO must not be read by it */
} bms_ydt_frame_t;

static inline const bms_ydt_frame_t *bms_ydt_frame(const bms_frame_t *frame)
{
    return frame->parsed;
}

/* What INFO holds: a function's business if there is one, else exactly the table, else nothing. */
typedef struct {
    bms_field_t *table;
    void (*dissect)(const bms_view_t *info, const bms_ydt_frame_t *ydt);
} bms_ydt_layout_t;

typedef struct {
    uint8_t code;
    const char *name;
    bms_ydt_layout_t request;
    bms_ydt_layout_t response;
    bool writes;     /* the request's values are settings */
    uint32_t traits; /* of the request; BMS_TRAIT_ASKS_* follow from the response's table, if there is one */

    /*
     * Optional: how well the INFO of a response fits this command. BMS_CERTAIN overrules the request, BMS_PROBABLE
     * counts unless another command was asked, and both prove the dialect. BMS_POSSIBLE counts only without a request.
     */
    bms_fit_t (*fit)(const bms_ydt_frame_t *ydt, bool is_asked);
    uint8_t telling_size; /* optional: a response of this size is BMS_POSSIBLE */
    /* Optional: with this much INFO or more, the frame is a response that has its command for a return code. */
    uint8_t echoed_from;
    bool takes_any_version;
} bms_ydt_command_t;

typedef struct {
    uint8_t device_type, version;
    bool is_default;     /* where dialects share a header and nothing tells them apart; else the first listed is */
    uint8_t only_answer; /* optional: the header occurs only on responses to this command, which repeat its code */
} bms_ydt_header_t;

#define HEADERS(...) .headers = ((const bms_ydt_header_t[]){__VA_ARGS__, {0}})

typedef struct bms_ydt_dialect {
    const bms_ydt_header_t *headers;
    const bms_ydt_command_t *commands; /* ends with a NULL name */
    bms_field_t *return_code;          /* a U8 row at offset 0, with .values */
    bms_field_t *address_parts;        /* optional: rows with a mask, at BMS_YDT_AT_ADDRESS */
    bool errors_have_info;
    const char *title; /* optional: in the preference, in place of the short name */
} bms_ydt_dialect_t;

/* NULL if the dialect has no such command. */
static inline const bms_ydt_command_t *bms_ydt_command(const bms_ydt_dialect_t *dialect, uint32_t code)
{
    const bms_ydt_command_t *command = dialect->commands;
    while (command->name && command->code != code) {
        command++;
    }
    return command->name ? command : NULL;
}

#endif
