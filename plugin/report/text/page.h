/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report's text: labelled rows, wrapped to the width of a screen. */
#ifndef BMS_PLUGIN_REPORT_TEXT_PAGE_H
#define BMS_PLUGIN_REPORT_TEXT_PAGE_H

#include "plugin/report/model/model.h"

typedef struct bms_page {
    wmem_allocator_t *scope; /* for the pieces of a row */
    GString *text;
    wmem_strbuf_t *row;
    const char *separator; /* goes before the next item, unless that is the first */
    /* Optional: lays rows out in another way, so that a renderer can use the same words. */
    void (*write_row)(struct bms_page *page, const char *label, const char *text);
} bms_page_t;

/* Adds to the row after a comma, or right after what it has. */
void bms_page_item(bms_page_t *page, const char *format, ...) G_GNUC_PRINTF(2, 3);
void bms_page_append(bms_page_t *page, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* The item "3 frames" for `things` = "frame#"; '#' stands for the plural's s. Nothing if there are none. */
void bms_page_count(bms_page_t *page, uint64_t count, const char *things);

/* As "%.1f" or the like does, but with a decimal point in every locale. */
const char *bms_page_number(const bms_page_t *page, const char *format, double value);

/* Puts a semicolon before the next item. */
void bms_page_group(bms_page_t *page);

/* Prints the row, unless it is empty, and begins the next. `label` may be NULL. */
void bms_page_print(bms_page_t *page, int depth, const char *label);

#endif
