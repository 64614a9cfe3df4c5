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
#include "dissectors/ydt1363/records.h"

/* Offsets in bytes, after the '~'. */
enum {
    BMS_YDT_AT_VERSION = 0,
    BMS_YDT_AT_ADDRESS = 1,
    BMS_YDT_AT_DEVICE_TYPE = 2,
    BMS_YDT_AT_CODE = 3,
    BMS_YDT_AT_LENGTH = 4,
    BMS_YDT_AT_INFO = 6,
};

/* A request's argument is the first byte of its INFO, or one of these. */
enum {
    BMS_YDT_ALL_PACKS = 0xFF,
    BMS_YDT_NO_ARGUMENT = 0x100,
    BMS_YDT_DAMAGED_REQUEST = 0x200,
};

typedef struct bms_ydt_layout bms_ydt_layout_t;
typedef struct bms_ydt_command bms_ydt_command_t;

typedef struct {
    const uint8_t *header;
    const uint8_t *info;
    size_t info_length; /* 0 if INFO is plain text */
    size_t text_length; /* 0 unless it is */
    bool has_short_checksum;
    bool is_response;
    bool has_return_code;         /* false for a response that has its command in that place */
    uint32_t command;             /* BMS_NONE if it cannot be known */
    const bms_request_t *request; /* NULL if not captured */
    const bms_request_t *overtaken_request;
    bool is_command_doubtful;       /* it comes from a damaged request, so INFO must not be read by it */
    const bms_ydt_layout_t *layout; /* if the header decides it, rather than the command */
} bms_ydt_frame_t;

static inline const bms_ydt_frame_t *bms_ydt_frame(const bms_frame_t *frame)
{
    return frame->parsed;
}

/* The rows of a preamble, all at offset 0. A table that ends before the last has no placeholders. */
enum {
    BMS_YDT_FLAG_ROW,
    BMS_YDT_PACK_ROW,
    BMS_YDT_PACK_COUNT_ROW,
    BMS_YDT_PLACEHOLDER_ROW, /* BYTES: a record of zeros, which stands for a pack that is not there */
};

/* One form of an answer that is a record for each pack. */
typedef struct {
    const bms_ydt_shape_t *shape;
    bms_field_t *preamble;
    void (*dissect)(const bms_view_t *info, const bms_ydt_record_t *record);
    uint8_t only_version;
    bool is_relayed; /* a master passes on a slave's record from its own address, and the pack byte names the slave */
} bms_ydt_records_t;

/* What INFO holds: records if there are any, else a function's business if there is one, else exactly the table. */
struct bms_ydt_layout {
    bms_field_t *table;
    void (*dissect)(const bms_view_t *info);
    const bms_ydt_records_t *records; /* RECORDS(): the first form that fits counts */
    bms_field_t *const *uses;         /* USES(): further tables of the functions, so that they are registered */
    bool is_text;                     /* INFO is plain text, one character a byte */

    /*
     * Optional: how well a response fits. BMS_CERTAIN overrules the request, BMS_PROBABLE counts unless another
     * command was asked, and both prove the dialect. BMS_POSSIBLE counts only without a request. Records need neither.
     */
    bms_fit_t (*fit)(const bms_ydt_frame_t *ydt);
    bms_fit_t fit_of_size; /* of any response that is as long as the table */
    bool is_fallback;      /* it yields to another dialect's layout that fits as well */
};

#define TABLE(rows) (&(const bms_ydt_layout_t){.table = (rows)})
#define RECORDS(...) .records = ((const bms_ydt_records_t[]){__VA_ARGS__, {0}})
#define USES(...) .uses = ((bms_field_t *const[]){__VA_ARGS__, NULL})

/* Whether a response may have its command where the return code belongs. Its INFO then tells it from a request. */
typedef enum {
    BMS_YDT_NO_ECHO,
    BMS_YDT_ECHO_BY_DESIGN,
    BMS_YDT_ECHO_BY_MISTAKE,
} bms_ydt_echo_t;

struct bms_ydt_command {
    uint8_t code;
    const char *name;
    const bms_ydt_layout_t *request; /* NULL if it needs no INFO */
    const bms_ydt_layout_t *response;
    bool writes; /* the request's values are settings */
    /* Of the request. BMS_TRAIT_ASKS_* follow from the response's tables; BMS_TRAIT_WHOLE_BANK holds for both. */
    uint32_t traits;
    bms_ydt_echo_t echo;
    bool takes_any_version;
};

/* clang-format off */
#define READS(cid2, title, asked, ...)  {.code = (cid2), .name = (title), .request = (asked), .response = __VA_ARGS__}
#define WRITES(cid2, title, sent, ...)  READS(cid2, title, sent, __VA_ARGS__, .writes = true)
/* clang-format on */

/* Where dialects share a header, the first listed gets what nothing tells apart, unless another owns the header. */
typedef struct {
    uint8_t device_type, version;
    bool is_owner;    /* others are guests here: a proof gives one of them all requests, and no weak shape counts */
    bool needs_proof; /* a guest that gets not even its own commands before that */
    /* Optional: the header occurs only on responses to this command, which repeat its code and have this layout. */
    uint8_t only_answer;
    const bms_ydt_layout_t *layout;
} bms_ydt_header_t;

#define HEADERS(...) .headers = ((const bms_ydt_header_t[]){__VA_ARGS__, {0}})

typedef struct bms_ydt_dialect {
    const bms_ydt_header_t *headers;
    const bms_ydt_command_t *commands; /* ends with {0} */
    bms_field_t *return_code;          /* a U8 row at offset 0, with .values */
    bms_field_t *address_parts;        /* optional: rows with a mask, at BMS_YDT_AT_ADDRESS */
    bool errors_have_info;
    const char *title; /* optional: in the preference, in place of the short name */
} bms_ydt_dialect_t;

#endif
