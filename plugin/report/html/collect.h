/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is plotted of one battery. bms_collect_series() keeps it in the battery's `renderer_data`. */
#ifndef BMS_PLUGIN_HTML_COLLECT_H
#define BMS_PLUGIN_HTML_COLLECT_H

#include "plugin/report/html/series.h"
#include "plugin/report/model/model.h"

typedef enum {
    BMS_PLOT_VOLTAGE,
    BMS_PLOT_CURRENT,
    BMS_PLOT_SOC,
    BMS_PLOT_TEMPERATURES,
    BMS_PLOT_CELLS,
    BMS_PLOT_COUNT,
} bms_plot_t;

/* A plot's lines. The upper and lower ones are the limits of the current, or the highest and lowest cell or sensor. */
typedef enum {
    BMS_LINE_UPPER,
    BMS_LINE_LOWER,
    BMS_LINE_MAIN,
    BMS_LINE_IMPOSSIBLE, /* marked, and not drawn to scale */
    BMS_LINE_COUNT,
} bms_plot_line_t;

typedef struct {
    bms_series_t lines[BMS_PLOT_COUNT][BMS_LINE_COUNT];
} bms_plots_t;

/* Give it to bms_report_new(), or the page has no plots. It takes no `user_data`. */
void bms_collect_series(const bms_report_bus_t *bus, bms_report_battery_t *battery, const bms_pack_t *pack,
                        const bms_message_t *message, void *user_data);

#endif
