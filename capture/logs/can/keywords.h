/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words that programs print beside the parts of a CAN frame, and put above them in a table. */
#ifndef BMS_CAPTURE_LOGS_CAN_KEYWORDS_H
#define BMS_CAPTURE_LOGS_CAN_KEYWORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What a word says that the number after it is. */
typedef enum {
    BMS_ROLE_NONE,
    BMS_ROLE_OTHER, /* a counter, a register, a checksum */
    BMS_ROLE_DATA,
    BMS_ROLE_BUS,
    BMS_ROLE_TIME,
    BMS_ROLE_LENGTH,
    BMS_ROLE_ID,
    BMS_ROLE_SOURCE_LINE, /* as in "[canbus:351]" */
} bms_token_role_t;

/* What words say about the frame, or about how it is written. */
enum {
    BMS_SAYS_CAN = 1 << 0,
    BMS_SAYS_STANDARD = 1 << 1,
    BMS_SAYS_EXTENDED = 1 << 2,
    BMS_SAYS_REMOTE = 1 << 3,
    BMS_SAYS_ERROR = 1 << 4, /* an error frame with SocketCAN's details */
    BMS_SAYS_FD = 1 << 5,
    BMS_SAYS_FAULT = 1 << 6, /* the line is about an error or is a command, and holds no frame */
    BMS_SAYS_DIRECTION = 1 << 7,
    BMS_SAYS_R = 1 << 8, /* received, or remote */
    BMS_SAYS_TRUE = 1 << 9,
    BMS_SAYS_FALSE = 1 << 10,
    BMS_SAYS_HEX = 1 << 11,
    BMS_SAYS_DECIMAL = 1 << 12,
    BMS_SAYS_HEX_ID = 1 << 13,
    BMS_SAYS_DECIMAL_ID = 1 << 14,
    BMS_SAYS_SECONDS = 1 << 15,
    BMS_SAYS_MILLISECONDS = 1 << 16,
    BMS_SAYS_MICROSECONDS = 1 << 17,

    /* These may be given a value, as in "rtr=0". */
    BMS_SAYS_SWITCH = BMS_SAYS_EXTENDED | BMS_SAYS_REMOTE | BMS_SAYS_ERROR | BMS_SAYS_FD,
    BMS_SAYS_RADIX = BMS_SAYS_HEX | BMS_SAYS_DECIMAL,
    BMS_SAYS_UNIT = BMS_SAYS_SECONDS | BMS_SAYS_MILLISECONDS | BMS_SAYS_MICROSECONDS,
};

/* The same for the identifier as `says` has for the data. */
static inline uint32_t bms_says_of_id(uint32_t says)
{
    return (says & BMS_SAYS_HEX ? BMS_SAYS_HEX_ID : 0) | (says & BMS_SAYS_DECIMAL ? BMS_SAYS_DECIMAL_ID : 0);
}

typedef struct {
    const char *text;
    bms_token_role_t role;
    uint32_t says;
} bms_keyword_t;

/* Ignores case and underscores. Never 0. */
uint32_t bms_hash_word(const char *at, const char *end);

/* NULL if the word with this hash is no keyword. */
const bms_keyword_t *bms_find_keyword(uint32_t hash);

/* Takes a Chinese keyword, in UTF-8 or GBK; NULL if there is none here. */
const bms_keyword_t *bms_take_chinese_keyword(const char **at);

#endif
