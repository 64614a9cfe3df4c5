/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/markup.h"

#include <epan/expert.h>

static void write_row(bms_page_t *page, const char *label, const char *text)
{
    if (label && *label) {
        bms_html(page, "<dt>%s</dt>", label);
    }
    bms_html(page, "<dd>%s</dd>\n", text);
}

bms_page_t bms_html_page(wmem_allocator_t *scope)
{
    return (bms_page_t){scope, g_string_new(NULL), wmem_strbuf_new(scope, ""), "", write_row};
}

void bms_html(bms_page_t *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *markup = g_markup_vprintf_escaped(format, arguments);
    va_end(arguments);
    char *valid = g_utf8_make_valid(markup, -1);
    g_string_append(page->text, valid);
    g_free(valid);
    g_free(markup);
}

const char *bms_take_row(bms_page_t *page)
{
    const char *text = wmem_strdup(page->scope, wmem_strbuf_get_str(page->row));
    wmem_strbuf_truncate(page->row, 0);
    return text;
}

const char *bms_severity_class(int severity)
{
    return severity == PI_ERROR ? "error" : severity == PI_WARN ? "warning" : "note";
}
