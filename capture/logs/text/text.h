/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Steps through a line of text. A `take` function moves on only if it succeeds. */
#ifndef BMS_CAPTURE_LOGS_TEXT_TEXT_H
#define BMS_CAPTURE_LOGS_TEXT_TEXT_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline bool bms_is_blank(char character)
{
    return character == ' ' || character == '\t';
}

static inline const char *bms_skip_blanks(const char *at)
{
    while (bms_is_blank(*at)) {
        at++;
    }
    return at;
}

static inline const char *bms_skip_token(const char *at)
{
    while (*at && !bms_is_blank(*at)) {
        at++;
    }
    return at;
}

static inline const char *bms_skip_punctuation(const char *at)
{
    while (*at && !g_ascii_isalnum(*at)) {
        at++;
    }
    return at;
}

static inline size_t bms_count_digits(const char *at)
{
    size_t count = 0;
    while (g_ascii_isdigit(at[count])) {
        count++;
    }
    return count;
}

static inline size_t bms_count_hex_digits(const char *at)
{
    size_t count = 0;
    while (g_ascii_isxdigit(at[count])) {
        count++;
    }
    return count;
}

/* The value of `count` digits that are known to be valid. */
static inline uint64_t bms_number_at(const char *digits, size_t count, unsigned radix)
{
    uint64_t value = 0;
    for (size_t i = 0; i < count; i++) {
        value = value * radix + (unsigned)((digits[i] & 0xF) + (digits[i] > '9' ? 9 : 0));
    }
    return value;
}

static inline uint8_t bms_byte_at(const char *digits)
{
    return (uint8_t)bms_number_at(digits, 2, 16);
}

static inline void bms_unhex(const char *digits, size_t count, uint8_t *bytes)
{
    for (size_t i = 0; i < count; i++) {
        bytes[i] = bms_byte_at(digits + 2 * i);
    }
}

/* Whether two hexadecimal digits stand here as a word of their own. */
static inline bool bms_is_hex_pair(const char *at)
{
    return g_ascii_isxdigit(at[0]) && g_ascii_isxdigit(at[1]) && !g_ascii_isalnum(at[2]);
}

static inline bool bms_take(const char **at, const char *text)
{
    const char *next = *at;
    for (; *text; text++, next++) {
        if (*next != *text) {
            return false;
        }
    }
    *at = next;
    return true;
}

/* Copies as much as fits, and ends it with a NUL. */
static inline void bms_copy_text(char *to, size_t size, const char *at, const char *end)
{
    size_t length = MIN((size_t)(end - at), size - 1);
    memcpy(to, at, length);
    to[length] = '\0';
}

/* Takes up to nine decimal or eight hexadecimal digits that no letter follows. */
static inline bool bms_take_number(const char **at, unsigned radix, uint32_t *value)
{
    size_t count = radix == 16 ? bms_count_hex_digits(*at) : bms_count_digits(*at);
    if (count == 0 || count > (radix == 16 ? 8U : 9U) || g_ascii_isalnum((*at)[count])) {
        return false;
    }
    *value = (uint32_t)bms_number_at(*at, count, radix);
    *at += count;
    return true;
}

/* Takes a backslash escape, and returns its byte; -1 if it is none, or cut short. */
static inline int bms_take_escape(const char **at)
{
    static const char names[] = "abtnvfre0\"'\\";
    static const char values[] = "\a\b\t\n\v\f\r\033\0\"'\\";
    const char *escape = *at;
    if (escape[0] != '\\' || !escape[1]) {
        return -1;
    }
    if (escape[1] == 'x' && g_ascii_isxdigit(escape[2]) && g_ascii_isxdigit(escape[3])) {
        *at += 4;
        return bms_byte_at(escape + 2);
    }
    const char *name = strchr(names, escape[1]);
    *at += name ? 2 : 0;
    return name ? values[name - names] : -1;
}

/* Takes exactly `count` pairs of hexadecimal digits, each after blanks. */
static inline bool bms_take_hex_pairs(const char **at, size_t count, uint8_t *bytes)
{
    const char *next = *at;
    for (size_t i = 0; i < count; i++, next += 2) {
        next = bms_skip_blanks(next);
        if (!bms_is_hex_pair(next)) {
            return false;
        }
        bytes[i] = bms_byte_at(next);
    }
    *at = next;
    return true;
}

#endif
