/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Cuts a line into the numbers that may be parts of a CAN frame. Words are no tokens; they label the next one, or say
 * something about the frame:
 *
 *     10:15:02.100 can0 Standard ID: 0x351  DLC: 2  Data: 14 02
 *     stamp        bus  (says)       id          length   data, and one more number
 */
#ifndef BMS_CAPTURE_LOGS_CAN_TOKENS_H
#define BMS_CAPTURE_LOGS_CAN_TOKENS_H

#include "capture/logs/can/keywords.h"
#include "capture/logs/traffic.h"

/* Both leave room for the 64 bytes of CAN FD. A line with more is no CAN line. */
#define BMS_CAN_LINE_SIZE 640
#define BMS_MAX_TOKENS 88

typedef enum {
    BMS_TOKEN_NUMBER,  /* hexadecimal digits: 351, 0x14, 1402E803 */
    BMS_TOKEN_JOINED,  /* bytes, though some are times too: 14:02:E8, 12.34 */
    BMS_TOKEN_STAMP,   /* 10:15:02.100, 0.0125, a date */
    BMS_TOKEN_LITERAL, /* what stands between the quotes of b'...' */
} bms_token_kind_t;

typedef struct {
    uint16_t start, length; /* in the line's text, without a prefix such as 0x */
    uint16_t label_start;   /* of the word that gave it its role */
    uint8_t kind;           /* bms_token_kind_t */
    uint8_t role;           /* bms_token_role_t */
    uint8_t separator;      /* a hash of the punctuation before it; 0 for blanks alone */
    uint8_t gap;            /* the number of blanks before it */
    char next;              /* the punctuation after it, with '%' for degrees too; 0 if there is none */
    bool is_prefixed;       /* or otherwise marked as hexadecimal */
    bool has_letter;
    /* Letters alone, such as "D" or "FF", may be a word, so columns are counted without them. */
    bool is_column;
    bool follows_word;        /* directly */
    bool follows_other_words; /* anywhere before it, and no keywords */
    uint32_t says;            /* BMS_SAYS_*, of the words before it */
    uint32_t wording;         /* a hash of the words before it, without those that vary from frame to frame */
} bms_token_t;

typedef struct {
    uint64_t number;
    size_t count;
    uint32_t says; /* of all its words */
    uint32_t wording;
    bool has_other_words;
    bool is_row;             /* of a table with a heading */
    bool is_in_serial_frame; /* a serial format took its bytes, and they were part of one */
    uint16_t bus_start;
    char bus[BMS_LOG_NAME_SIZE]; /* from a word such as "can0" */
    char text[BMS_CAN_LINE_SIZE];
    bms_token_t tokens[BMS_MAX_TOKENS];
} bms_can_line_t;

/* Forgets the tokens and words, and keeps the text. */
void bms_can_line_clear(bms_can_line_t *line);

/* Adds the tokens of the string at `at`, which lies in the line's text. False if this cannot be a CAN line. */
bool bms_add_tokens(bms_can_line_t *line, const char *at);

static inline const char *bms_token_text(const bms_can_line_t *line, const bms_token_t *token)
{
    return line->text + token->start;
}

static inline const bms_token_t *bms_tokens_end(const bms_can_line_t *line)
{
    return line->tokens + line->count;
}

/* The first token with this role; NULL if there is none. */
const bms_token_t *bms_find_role(const bms_can_line_t *line, bms_token_role_t role);

/* The `count`th column from `token` on, counted from 1; NULL if there is none. */
const bms_token_t *bms_find_column(const bms_can_line_t *line, const bms_token_t *token, int count);

/* Short identifiers exist, but they need more to tell them from bytes. */
static inline bool bms_looks_like_id(const bms_token_t *token)
{
    return token->kind == BMS_TOKEN_NUMBER &&
           (token->role == BMS_ROLE_ID || (token->length >= 3 && token->length <= 10 && token->role <= BMS_ROLE_DATA));
}

#endif
