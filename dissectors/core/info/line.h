/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A line of bounded length: a title, and a list of items after it. Inline, since every packet has one. Core only. */
#ifndef BMS_DISSECTORS_CORE_INFO_LINE_H
#define BMS_DISSECTORS_CORE_INFO_LINE_H

#include <string.h>

#include "dissectors/core/text.h"

#define BMS_LINE_LENGTH 200
#define BMS_ELLIPSIS "..."

typedef struct {
    char *start;
    char *end;
    char *limit;       /* leaves room for the ellipsis and the NUL */
    const char *title; /* what the items need not say again */
    char separator;    /* stands before the next item, with a blank; ':' until the first */
    bool has_label;    /* after the first label, a bare value would seem to belong to it */
    bool is_cut;
} bms_line_t;

static inline bms_line_t bms_line_new(wmem_allocator_t *scope)
{
    char *start = wmem_alloc(scope, BMS_LINE_LENGTH + BMS_NUMBER_LENGTH);
    return (bms_line_t){start, start, start + BMS_LINE_LENGTH - sizeof BMS_ELLIPSIS, "", ':', false, false};
}

static inline const char *bms_line_finish(const bms_line_t *line)
{
    *line->end = '\0';
    if (line->is_cut) {
        memcpy(line->end, BMS_ELLIPSIS, sizeof BMS_ELLIPSIS);
    }
    return line->start;
}

/* A piece that does not fit is left out whole, so that no number or character is cut in two. */
static inline void bms_line_put_sized(bms_line_t *line, const char *text, size_t length)
{
    line->is_cut |= length > (size_t)(line->limit - line->end);
    if (!line->is_cut) {
        memcpy(line->end, text, length);
        line->end += length;
    }
}

static inline void bms_line_put(bms_line_t *line, const char *text)
{
    if (*text) {
        bms_line_put_sized(line, text, strlen(text));
    }
}

/* A number is written first and measured afterwards: a line has room for that beyond its limit. */
static inline void bms_line_put_number(bms_line_t *line, double value)
{
    char *end = bms_write_number(line->end, value);
    line->is_cut |= end > line->limit;
    line->end = line->is_cut ? line->end : end;
}

/* Returns where the item begins, for bms_line_end_item(). */
static inline char *bms_line_begin_item(bms_line_t *line)
{
    char *start = line->end;
    bms_line_put_sized(line, (const char[]){line->separator, ' '}, 2);
    line->separator = ',';
    return start;
}

/* Takes back an item that was cut, so that no number stands without its unit. */
static inline void bms_line_end_item(bms_line_t *line, char *start)
{
    line->end = line->is_cut ? start : line->end;
}

static inline void bms_line_put_item(bms_line_t *line, const char *text)
{
    bms_line_begin_item(line);
    bms_line_put(line, text);
}

static inline bool bms_line_has_items(const bms_line_t *line)
{
    return line->separator != ':';
}

/* A semicolon will stand before the next item, unless that is the first. */
static inline void bms_line_end_group(bms_line_t *line)
{
    line->separator = bms_line_has_items(line) ? ';' : ':';
}

/* Whether a word of the title begins with these words, which are in lower case. */
bool bms_line_title_has(const bms_line_t *line, const char *words);

/* Begins an item with "Label: ", less what the title has said of it. */
void bms_line_put_label(bms_line_t *line, const char *label, size_t length);

#endif
