/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A layout says where the lines of one log have the parts of a CAN frame, and how they write them. */
#ifndef BMS_CAPTURE_LOGS_CAN_LAYOUT_H
#define BMS_CAPTURE_LOGS_CAN_LAYOUT_H

#include "capture/logs/can/tokens.h"

/* Of one log: sent and received frames are often printed in different ways. Further lines are reported as unread. */
#define BMS_MAX_CAN_LAYOUTS 6

typedef enum {
    BMS_PADDED_HEX,   /* 14 02 */
    BMS_UNPADDED_HEX, /* 14 2 */
    BMS_DECIMAL,      /* 20 2 */
    BMS_PACKED_HEX,   /* 1402, 14:02 */
    BMS_LITERAL,      /* b'\x14\x02' */
    BMS_NOTATION_COUNT,
} bms_notation_t;

/* What stays the same from one byte to the next. */
typedef enum {
    BMS_SAME_GAP,
    BMS_RIGHT_ALIGNED, /* the gap and the number after it */
    BMS_LEFT_ALIGNED,  /* the gap and the number before it */
    BMS_SPACING_COUNT,
} bms_spacing_t;

/* A place is one of these, or a number of columns as its member says. */
enum {
    BMS_NOWHERE = 0,
    BMS_AT_LABEL = INT8_MAX,
    BMS_AFTER_DATA = INT8_MAX - 1,
    BMS_AT_CLOCK = INT8_MAX - 2, /* the first time of day in the line */
};

/* Has no padding, and so can be compared with memcmp(). */
typedef struct {
    uint64_t wordings; /* a Bloom filter of the wordings of its lines; all ones while it is being tried */

    /* These four tell the layout's lines from others. */
    int8_t id_at; /* from the start of the line, counted from 1 */
    bool id_is_prefixed;
    bool id_follows_words;
    char after_id;

    uint8_t id_radix;
    int8_t length_at;  /* after the identifier; before it if negative */
    int8_t data_at;    /* after the identifier */
    uint8_t notation;  /* bms_notation_t */
    uint8_t separator; /* between separate bytes, as in bms_token_t */
    uint8_t spacing;   /* bms_spacing_t */
    uint8_t pitch;     /* the width of what that keeps the same */

    bool has_tail;             /* further numbers follow the data as if they were more of it */
    bool wide_id_is_extended;  /* others have 3 digits, so 00000351 is an extended identifier */
    int8_t time_at, bus_at;    /* from the start of the line; after the data if negative */
    uint8_t time_decimals;     /* of the unit: 3 for milliseconds */
    bool time_unit_is_guessed; /* from the pace of the frames */
    bool time_wraps;           /* each minute */
    uint8_t unused[2];
    uint32_t openings; /* a Bloom filter of the words before its identifiers */
} bms_can_layout_t;
G_STATIC_ASSERT(sizeof(bms_can_layout_t) == offsetof(bms_can_layout_t, unused) + 2 + sizeof(uint32_t));

typedef enum {
    BMS_OTHER_LINE, /* it is not written like the layout's lines */
    BMS_NO_FRAME,   /* it is, but has no data where they have it */
    BMS_WRONG_DATA, /* it has data, but the length or the notation disagrees */
    BMS_FITS,
} bms_layout_fit_t;

/* One line, as one layout reads it. */
typedef struct {
    bms_can_frame_t frame;
    const bms_token_t *id, *length; /* `length` may be NULL */
    const bms_token_t *data, *end;  /* the tokens that are written like bytes, even beyond the frame's length */
    size_t byte_count;              /* of those */
    bool has_clear_start;           /* what precedes the data cannot be taken for a byte */
    bool has_clear_end;
    bool is_padded;      /* to 8 bytes */
    bool is_zero_padded; /* with zeros */
} bms_can_reading_t;

/* In words for the user; to be freed. */
char *bms_describe_can_layout(const bms_can_layout_t *layout);

#endif
