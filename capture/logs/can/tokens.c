/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/can/tokens.h"

#include "capture/logs/text/text.h"

/* A line with so many tokens and nothing like an identifier holds serial bytes; its rest need not be read. */
#define TOKENS_WITHOUT_ID 14

typedef struct {
    bms_can_line_t *line;
    bms_token_t next;     /* what is known of the next token so far */
    uint32_t open_switch; /* BMS_SAYS_* that a value may follow, as in "rtr=0" */
    const char *word_end; /* of the last word, if it may name a source file */
    unsigned next_index;  /* of "data[N]=" */
    bool has_id;
} lexer_t;

void bms_can_line_clear(bms_can_line_t *line)
{
    memset(&line->count, 0, offsetof(bms_can_line_t, bus) + 1 - offsetof(bms_can_line_t, count));
}

static const char *skip_word(const char *at)
{
    while (g_ascii_isalnum(*at) || *at == '_') {
        at++;
    }
    return at;
}

static bms_token_t *last_token(const lexer_t *lexer)
{
    return lexer->line->count > 0 ? &lexer->line->tokens[lexer->line->count - 1] : NULL;
}

static void close_switch(lexer_t *lexer, bool is_on)
{
    lexer->line->says |= is_on ? lexer->open_switch : lexer->open_switch & BMS_SAYS_EXTENDED ? BMS_SAYS_STANDARD : 0;
    lexer->open_switch = 0;
}

static void add_token(lexer_t *lexer, bms_token_kind_t kind, const char *start, const char *end)
{
    bms_can_line_t *line = lexer->line;
    bms_token_t *token = &line->tokens[line->count++];
    *token = lexer->next;
    if (lexer->open_switch) {
        bool is_value = end - start == 1 && *start <= '1';
        token->role = is_value && token->separator && token->role == BMS_ROLE_NONE ? BMS_ROLE_OTHER : token->role;
        close_switch(lexer, !is_value || *start == '1');
    }
    token->kind = (uint8_t)kind;
    token->start = (uint16_t)(start - line->text);
    token->length = (uint16_t)(end - start);
    token->says = line->says;
    token->wording = line->wording;
    token->follows_other_words = line->has_other_words;
    token->is_column = kind != BMS_TOKEN_NUMBER || token->is_prefixed || token->role == BMS_ROLE_ID;
    for (const char *at = start; at < end; at++) {
        token->has_letter |= *at > '9' && *at != ':';
        token->is_column |= *at <= '9';
    }
    const char *rest = bms_skip_blanks(skip_word(end));
    const bool has_degrees = *rest & 0x80 && (bms_take(&rest, "\u00B0") || bms_take(&rest, "\u2103"));
    const char after = (char)(has_degrees ? '%' : *rest);
    token->next = (char)(after & 0x80 ? '-' : g_ascii_isalnum(after) ? '\0' : after);
    if (lexer->word_end && lexer->word_end + 1 == start && start[-1] == ':' && (*end == ']' || *end == ')')) {
        token->role = BMS_ROLE_SOURCE_LINE;
    }
    const bool is_numbered =
        start > line->text && start[-1] == '#' && (start == line->text + 1 || !g_ascii_isalnum(start[-2]));
    token->role = is_numbered && !token->has_letter && token->role == BMS_ROLE_NONE ? BMS_ROLE_OTHER : token->role;
    lexer->has_id |= bms_looks_like_id(token);
    lexer->next = (bms_token_t){0};
}

/* The unit or "bytes" after a number labels that number. */
static bool labels_last_token(lexer_t *lexer, const bms_keyword_t *keyword, const char *start, const char *end)
{
    bms_token_t *last = last_token(lexer);
    if (!last || lexer->next.follows_word || lexer->next.separator || lexer->next.gap > 1 || *end == ':' ||
        *end == '=') {
        return false;
    }
    if (keyword->role == BMS_ROLE_TIME && keyword->says && last->role == BMS_ROLE_NONE) {
        last->role = BMS_ROLE_TIME;
        last->says |= keyword->says;
        return true;
    }
    if (keyword->role == BMS_ROLE_DATA && g_ascii_strncasecmp(start, "byte", 4) == 0 && last->length == 1 &&
        lexer->next_index == 0) {
        last->role = BMS_ROLE_LENGTH;
    }
    return false;
}

static void add_keyword(lexer_t *lexer, const bms_keyword_t *keyword, const char *start)
{
    bms_can_line_t *line = lexer->line;
    uint32_t says = keyword->says;
    if (says & (BMS_SAYS_TRUE | BMS_SAYS_FALSE)) {
        /* After a bare identifier it tells whether that is extended. */
        const bms_token_t *last = last_token(lexer);
        bool is_after_id = last && bms_looks_like_id(last) && !lexer->next.follows_word;
        lexer->open_switch = is_after_id ? BMS_SAYS_EXTENDED : lexer->open_switch;
        close_switch(lexer, says & BMS_SAYS_TRUE);
        line->says |= is_after_id ? 0 : says;
        return;
    }
    close_switch(lexer, true);
    lexer->open_switch = keyword->role == BMS_ROLE_NONE ? says & BMS_SAYS_SWITCH : 0;
    /* "ID (hex)" and "time (ms)" keep their roles. */
    bool is_remark = lexer->next.role != BMS_ROLE_NONE && (says & (BMS_SAYS_RADIX | BMS_SAYS_UNIT) || !keyword->role);
    says = is_remark && lexer->next.role == BMS_ROLE_ID ? (says & ~BMS_SAYS_RADIX) | bms_says_of_id(says) : says;
    line->says |= says & ~lexer->open_switch;
    if (!is_remark && keyword->role != BMS_ROLE_NONE) {
        lexer->next.role = (uint8_t)keyword->role;
        lexer->next.label_start = (uint16_t)(start - line->text);
        line->wording = line->wording * 33 + keyword->role;
    }
}

/* "data[0]=14", "D1: 14" and "Data byte 2 = 14" number their bytes. `at` follows the word. */
static const char *take_index(lexer_t *lexer, const char *at)
{
    const bool has_bracket = *at == '[';
    const char *digit = at + (has_bracket || *at == ' ');
    const char *sign = bms_count_digits(digit) == 1 ? bms_skip_blanks(digit + 1 + (digit[1] == ']')) : "";
    const unsigned index = (unsigned)(*digit - '0');
    const bool is_first = lexer->next_index == 0 && index == 1 && digit == at;
    if ((*sign != '=' && *sign != ':') || (index != lexer->next_index && !is_first)) {
        return NULL;
    }
    if (lexer->next_index > 0) {
        lexer->next = (bms_token_t){.gap = 1, .label_start = lexer->next.label_start};
    }
    lexer->next.role = BMS_ROLE_DATA;
    lexer->next_index = index + 1;
    return bms_skip_blanks(sign + 1);
}

/* Reads a word, which may be a keyword with a number glued on: "DLC8", "ID0x351", "can0". Returns where to go on. */
static const char *read_word(lexer_t *lexer, const char *start, const char *end)
{
    bms_can_line_t *line = lexer->line;
    const char *digits = start;
    while (digits < end && !g_ascii_isdigit(*digits)) {
        digits++;
    }
    const uint32_t hash = bms_hash_word(start, digits);
    const bms_keyword_t *keyword = bms_find_keyword(hash);
    if (keyword && labels_last_token(lexer, keyword, start, end)) {
        return end;
    }
    const bool names_bus = keyword && digits < end && end - digits <= 2 &&
                           (keyword->says == BMS_SAYS_CAN || keyword->role == BMS_ROLE_BUS) &&
                           keyword->role != BMS_ROLE_ID && keyword->role != BMS_ROLE_LENGTH;
    if (names_bus && !*line->bus) {
        bms_copy_text(line->bus, sizeof line->bus, start, end);
        line->bus_start = (uint16_t)(start - line->text);
    }
    if (keyword) {
        add_keyword(lexer, keyword, start);
        lexer->word_end = keyword->role <= BMS_ROLE_BUS && bms_count_digits(end + (*end == ':')) >= 3 ? end : NULL;
    } else {
        close_switch(lexer, true);
        lexer->word_end = end;
        lexer->next.role = BMS_ROLE_NONE;
        line->has_other_words = true;
        /* A single letter is a log's level, which varies. */
        line->wording = line->wording * 33 + (digits - start > 1 ? hash : 0);
    }
    lexer->next = (bms_token_t){.role = names_bus ? BMS_ROLE_NONE : lexer->next.role,
                                .label_start = lexer->next.label_start,
                                .follows_word = true};
    const char *after_index = keyword && keyword->role == BMS_ROLE_DATA ? take_index(lexer, digits) : NULL;
    if (after_index) {
        return after_index;
    }
    return keyword && keyword->role != BMS_ROLE_NONE && !names_bus ? digits : end;
}

/* The end of bytes that one sign joins, as in 14:02:E8; NULL if there are none here. */
static const char *find_joined_end(const lexer_t *lexer, const char *start, size_t digits)
{
    const char sign = start[digits];
    if (digits > 2 || lexer->next.role == BMS_ROLE_LENGTH) {
        return NULL;
    }
    const char *end = start + digits;
    size_t parts = 1;
    bool are_pairs = digits == 2;
    for (; *end == sign && (digits = bms_count_hex_digits(end + 1)) > 0; end += 1 + digits, parts++) {
        if (digits > 2 || g_ascii_isalnum(end[1 + digits])) {
            return NULL;
        }
        are_pairs &= digits == 2;
    }
    return parts > (sign == '.' && !are_pairs ? 2 : 1) ? end : NULL;
}

/* The end of a date or a number with decimals; NULL if there is none here. */
static const char *find_decimal_end(const lexer_t *lexer, const char *start)
{
    const size_t first = bms_count_digits(start);
    const char sign = start[first];
    const size_t second = sign ? bms_count_digits(start + first + 1) : 0;
    if (first == 0 || second == 0 || g_ascii_isalpha(sign)) {
        return NULL;
    }
    const char *end = start + first + 1 + second;
    if (sign == ',') {
        /* A decimal comma, where commas do not separate the columns. */
        bool is_first = start == lexer->line->text || bms_is_blank(start[-1]) || start[-1] == ';';
        return is_first && !lexer->has_id && second >= 3 && (bms_is_blank(*end) || *end == ';') && *bms_skip_blanks(end)
                   ? end
                   : NULL;
    }
    if (*end == sign && g_ascii_isxdigit(end[1])) {
        const size_t third = bms_count_digits(end + 1);
        const bool is_date = second <= 2 && first + third >= 5 && (first == 4 || third == 4) && end[1 + third] != sign;
        return is_date && sign != ':' ? end + 1 + third : NULL;
    }
    return sign == '.' && (!g_ascii_isxdigit(*end) || end[1] == '-' || end[1] == '+') ? end : NULL;
}

/* Reads digits that punctuation joins to more digits; NULL if they are separate numbers. */
static const char *read_compound(lexer_t *lexer, const char *start, size_t digits)
{
    const char sign = start[digits];
    if (!sign || !strchr(".:-,/", sign) || !g_ascii_isxdigit(start[digits + 1])) {
        return NULL;
    }
    /* In "351:8:00:00:00" the sign separates all columns. */
    const bms_token_t *last = last_token(lexer);
    if (last && sign != ',' && start[-1] == sign && bms_token_text(lexer->line, last) + last->length == start - 1) {
        return NULL;
    }
    const char *joined_end = sign != ',' && sign != '/' ? find_joined_end(lexer, start, digits) : NULL;
    const char *end = start;
    bms_stamp_t stamp;
    if (!bms_take_clock_stamp(&end, &stamp)) {
        end = joined_end ? NULL : find_decimal_end(lexer, start);
    }
    if (joined_end && (!end || joined_end >= end)) {
        add_token(lexer, BMS_TOKEN_JOINED, start, joined_end);
        return joined_end;
    }
    if (end) {
        add_token(lexer, BMS_TOKEN_STAMP, start, end);
    }
    return end;
}

/* At the opening quote. */
static const char *read_literal(lexer_t *lexer, const char *quote)
{
    const char *end = quote + 1;
    while (*end && *end != *quote) {
        end += end[0] == '\\' && end[1] ? 2 : 1;
    }
    if (*end) {
        add_token(lexer, BMS_TOKEN_LITERAL, quote + 1, end);
    }
    return end + (*end != '\0');
}

/* OVMS writes "1R11" or "2T29": the bus, the direction, and the bits of the identifier. */
static bool read_crtd_type(lexer_t *lexer, const char *start, const char *end)
{
    const char *type = start + g_ascii_isdigit(*start);
    if (end - type != 3 || (*type != 'R' && *type != 'T') ||
        (strncmp(type + 1, "11", 2) != 0 && strncmp(type + 1, "29", 2) != 0)) {
        return false;
    }
    bms_copy_text(lexer->line->bus, sizeof lexer->line->bus, start, type);
    lexer->line->says |= BMS_SAYS_CAN | (type[1] == '1' ? BMS_SAYS_STANDARD : BMS_SAYS_EXTENDED);
    lexer->next = (bms_token_t){.role = BMS_ROLE_ID, .follows_word = true};
    return true;
}

/* Reads whatever starts with a letter or digit, or with "\x". */
static const char *read_item(lexer_t *lexer, const char *start)
{
    const bool is_prefixed =
        (*start == '0' || *start == '\\') && (start[1] | 0x20) == 'x' && g_ascii_isxdigit(start[2]);
    const char *digits = start + (is_prefixed ? 2 : 0);
    const char *digits_end = digits + bms_count_hex_digits(digits);
    const char *end = skip_word(digits_end);
    const char *next = NULL;
    if (end == start + 1 && *start == 'b' && (*end == '\'' || *end == '"')) {
        return read_literal(lexer, end);
    }
    if (end == start + 2 && (*start == 'D' || *start == 'B') && (*end == '=' || (*end == ':' && end[1] == ' ')) &&
        (next = take_index(lexer, start + 1))) {
        return next;
    }
    /* Espressif's examples print "Byte: 0 = 14, 1 = 02". */
    if (end == start + 1 && end[0] == ' ' && end[1] == '=' &&
        (lexer->next.role == BMS_ROLE_DATA || lexer->next_index > 0) && (next = take_index(lexer, start))) {
        return next;
    }
    if (end == digits_end && !is_prefixed && (next = read_compound(lexer, start, (size_t)(end - start)))) {
        return next;
    }
    const char suffix = (char)(end == digits_end + 1 && digits_end - digits >= 2 ? *digits_end | 0x20 : 0);
    if (end == digits_end || suffix == 'h' || (suffix == 'x' && (g_ascii_isdigit(*start) || end - start > 5))) {
        if (end - start == 3 && g_ascii_strncasecmp(start, "dec", 3) == 0 && lexer->next.role != BMS_ROLE_ID) {
            return read_word(lexer, start, end);
        }
        lexer->line->says |= suffix == 'x' ? BMS_SAYS_EXTENDED : 0;
        lexer->next.is_prefixed = is_prefixed || suffix == 'h';
        add_token(lexer, BMS_TOKEN_NUMBER, digits, digits_end);
        return end;
    }
    if (read_crtd_type(lexer, start, end)) {
        return end;
    }
    if (!g_ascii_isdigit(*start)) {
        return read_word(lexer, start, end);
    }
    /* "1234ms" has a number in it; other units mean that it is a reading. */
    const char *unit = start + bms_count_digits(start);
    const bms_keyword_t *keyword = bms_find_keyword(bms_hash_word(unit, end));
    if (keyword && keyword->role == BMS_ROLE_TIME) {
        add_token(lexer, BMS_TOKEN_NUMBER, start, unit);
        return unit;
    }
    lexer->next = (bms_token_t){.follows_word = true};
    return end;
}

static const char *read_punctuation(lexer_t *lexer, const char *at)
{
    if (*at == ' ') {
        lexer->next.gap += lexer->next.gap < UINT8_MAX;
        return at + 1;
    }
    const char *start = at;
    const bms_keyword_t *keyword = *at & 0x80 ? bms_take_chinese_keyword(&at) : NULL;
    if (keyword) {
        add_keyword(lexer, keyword, start);
        lexer->next.follows_word = true;
        return at;
    }
    /* Any character beyond ASCII counts as one dash, whatever its encoding. */
    if (!(*at & 0x80) || !(at[1] & 0x80)) {
        lexer->next.separator = (uint8_t)((lexer->next.separator * 5 + (*at & 0x80 ? '-' : *at)) % UINT8_MAX + 1);
    }
    return at + 1;
}

bool bms_add_tokens(bms_can_line_t *line, const char *at)
{
    lexer_t lexer = {.line = line, .has_id = line->is_row};
    while (*at) {
        if (line->count == BMS_MAX_TOKENS || (line->count == TOKENS_WITHOUT_ID && !lexer.has_id)) {
            return false;
        }
        const bool is_escape = at[0] == '\\' && at[1] == 'x' && g_ascii_isxdigit(at[2]);
        at = g_ascii_isalnum(*at) || is_escape ? read_item(&lexer, at) : read_punctuation(&lexer, at);
    }
    close_switch(&lexer, true);
    return true;
}

const bms_token_t *bms_find_role(const bms_can_line_t *line, bms_token_role_t role)
{
    for (const bms_token_t *token = line->tokens; token < bms_tokens_end(line); token++) {
        if (token->role == role) {
            return token;
        }
    }
    return NULL;
}

const bms_token_t *bms_find_column(const bms_can_line_t *line, const bms_token_t *token, int count)
{
    for (; token < bms_tokens_end(line); token++) {
        if (token->is_column && --count == 0) {
            return token;
        }
    }
    return NULL;
}
