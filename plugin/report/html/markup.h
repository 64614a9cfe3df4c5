/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writing HTML, in which whatever is not the page's own stays text. */
#ifndef BMS_PLUGIN_HTML_MARKUP_H
#define BMS_PLUGIN_HTML_MARKUP_H

#include "plugin/report/text/page.h"

/* A page whose rows become the items of a <dl>. Free its text with g_string_free(). */
bms_page_t bms_html_page(wmem_allocator_t *scope);

/* The format is markup; its arguments are escaped. */
void bms_html(bms_page_t *page, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* What the row has so far, for use elsewhere than in a <dl>. The next row begins. */
const char *bms_take_row(bms_page_t *page);

/* The class that gives something the colour of a finding. */
const char *bms_severity_class(int severity);

#endif
