/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The page's style sheet. */
#ifndef BMS_PLUGIN_HTML_STYLE_H
#define BMS_PLUGIN_HTML_STYLE_H

#include "plugin/report/html/markup.h"

void bms_write_style(bms_page_t *page);

#endif
