/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/html.h"

#include "plugin/report/text/text.h"

void bms_write_html(const bms_report_t *report, FILE *file)
{
    char *text = bms_render_text(report);
    char *page = g_markup_printf_escaped("<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\">"
                                         "<title>BMS report: %s</title>\n<pre>%s</pre></html>\n",
                                         bms_verdict_names[report->verdict], text);
    fputs(page, file);
    g_free(page);
    g_free(text);
}
