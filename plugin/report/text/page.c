/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/text/page.h"

enum {
    WIDTH = 100, /* in bytes, which no text has fewer of than columns */
    INDENT = 2,
    LABEL_WIDTH = 10,
    LONGEST_ITEM = 32, /* that is moved to the next line whole */
};

void bms_page_item(bms_page_t *page, const char *format, ...)
{
    if (wmem_strbuf_get_len(page->row) > 0) {
        wmem_strbuf_append(page->row, page->separator);
    }
    page->separator = ", ";
    va_list arguments;
    va_start(arguments, format);
    wmem_strbuf_append_vprintf(page->row, format, arguments);
    va_end(arguments);
}

void bms_page_append(bms_page_t *page, const char *format, ...)
{
    page->separator = ", ";
    va_list arguments;
    va_start(arguments, format);
    wmem_strbuf_append_vprintf(page->row, format, arguments);
    va_end(arguments);
}

void bms_page_count(bms_page_t *page, uint64_t count, const char *things)
{
    if (count > 0) {
        bms_page_item(page, "%s", bms_counted(page->scope, count, things));
    }
}

const char *bms_page_number(const bms_page_t *page, const char *format, double value)
{
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    return wmem_strdup(page->scope, g_ascii_formatd(digits, sizeof digits, format, value));
}

void bms_page_group(bms_page_t *page)
{
    page->separator = "; ";
}

/* How much of the text goes on a line: whole items if that wastes little, else whole words, else whole characters. */
static int fitting_length(const char *text, int room)
{
    if (strlen(text) <= (size_t)room) {
        return (int)strlen(text);
    }
    for (int end = room; end > room - LONGEST_ITEM; end--) {
        if (text[end] == ' ' && strchr(",;.", text[end - 1])) {
            return end;
        }
    }
    for (int end = room; end > 0; end--) {
        if (text[end] == ' ') {
            return end;
        }
    }
    return (int)(g_utf8_find_prev_char(text, text + room + 1) - text);
}

static void wrap_row(bms_page_t *page, int depth, const char *label, const char *text)
{
    int indent = depth * INDENT;
    int label_width = label ? LABEL_WIDTH : 0;
    for (const char *rest = text; *rest; rest += strspn(rest, " ")) {
        int length = fitting_length(rest, WIDTH - indent - label_width);
        g_string_append_printf(page->text, "%*s%-*s%.*s\n", indent, "", label_width, label && rest == text ? label : "",
                               length, rest);
        rest += length;
    }
}

void bms_page_print(bms_page_t *page, int depth, const char *label)
{
    /* A filter may hold line breaks, and a text that was cut to size half a character. */
    char *text = g_utf8_make_valid(wmem_strbuf_get_str(page->row), -1);
    for (char *at = text; *at; at++) {
        *at = g_ascii_iscntrl(*at) ? ' ' : *at;
    }
    if (!page->write_row) {
        wrap_row(page, depth, label, text);
    } else if (*text) {
        page->write_row(page, label, text);
    }
    g_free(text);
    wmem_strbuf_truncate(page->row, 0);
}
