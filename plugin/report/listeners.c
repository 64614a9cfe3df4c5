/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hooks each renderer up to the tap, as -z bms,NAME[,FILTER]. */
#include "plugin/report/listeners.h"

#include <stdlib.h>

#include "plugin/report/csv.h"
#include "plugin/report/html/html.h"
#include "plugin/report/json.h"
#include "plugin/report/model/report.h"
#include "plugin/report/text/text.h"
#include "plugin/report/tree.h"
#include "plugin/report/window.h"

#include <epan/stat_tap_ui.h>
#include <wsutil/report_message.h>

typedef struct {
    const char *option;
    void (*write)(const bms_report_t *report, FILE *file);
    bms_readings_callback_t on_readings; /* optional */
    void *(*new_user_data)(FILE *file);  /* optional */
    GDestroyNotify free_user_data;
} renderer_t;

typedef struct {
    const renderer_t *renderer;
    char *filter; /* NULL if there is none */
    bms_report_t *report;
} listener_t;

static void free_report(listener_t *listener)
{
    if (listener->report && listener->report->user_data) {
        listener->renderer->free_user_data(listener->report->user_data);
    }
    g_clear_pointer(&listener->report, bms_report_free);
}

static void reset(void *data)
{
    listener_t *listener = data;
    const renderer_t *renderer = listener->renderer;
    free_report(listener);
    listener->report = bms_report_new(listener->filter, renderer->on_readings,
                                      renderer->new_user_data ? renderer->new_user_data(stdout) : NULL);
}

static tap_packet_status add_packet(void *data, packet_info *pinfo, epan_dissect_t *dissection _U_, const void *events,
                                    tap_flags_t flags _U_)
{
    const listener_t *listener = data;
    bms_report_add(listener->report, events, pinfo->num);
    return TAP_PACKET_REDRAW;
}

static void draw(void *data)
{
    const listener_t *listener = data;
    bms_report_conclude(listener->report);
    listener->renderer->write(listener->report, stdout);
}

static void finish(void *data)
{
    listener_t *listener = data;
    free_report(listener);
    g_free(listener->filter);
    g_free(listener);
}

static bool start_listening(const char *option, void *data)
{
    const renderer_t *renderer = data;
    const char *rest = option + strlen(renderer->option);
    if (*rest && *rest != ',') {
        report_failure("Invalid -z argument \"%s\": it must be %s[,filter]", option, renderer->option);
        return false;
    }
    listener_t *listener = g_new(listener_t, 1);
    *listener = (listener_t){renderer, *rest && rest[1] ? g_strdup(rest + 1) : NULL, NULL};
    reset(listener);
    GString *error = register_tap_listener(BMS_TAP, listener, listener->filter, TL_REQUIRES_NOTHING, reset, add_packet,
                                           draw, finish);
    if (error) {
        report_failure("-z %s: %s", renderer->option, error->str);
        g_string_free(error, true);
        finish(listener);
    }
    return !error;
}

#if BMS_WIRESHARK_AT_LEAST(4, 6)
#define start_report start_listening
#else
/* Before 4.6 a statistic cannot tell tshark that it failed, and tshark's own exit as well. */
static void start_report(const char *option, void *data)
{
    if (!start_listening(option, data)) {
        exit(EXIT_FAILURE);
    }
}
#endif

static void write_text(const bms_report_t *report, FILE *file)
{
    char *text = bms_render_text(report);
    fputs(text, file);
    g_free(text);
}

void bms_register_listeners(void)
{
    static renderer_t renderers[] = {
        {"bms,report", .write = write_text},
        {"bms,json", .write = bms_write_json},
        {"bms,html", .write = bms_write_html, .on_readings = bms_collect_series},
        {"bms,csv", .write = bms_finish_csv, .on_readings = bms_add_to_csv, .new_user_data = bms_csv_new,
         .free_user_data = bms_csv_free},
    };
    static stat_tap_ui options[array_length(renderers)];
    for (size_t i = 0; i < array_length(renderers); i++) {
        options[i] = (stat_tap_ui){
            .group = REGISTER_STAT_GROUP_GENERIC, .cli_string = renderers[i].option, .tap_init_cb = start_report};
        register_stat_tap_ui(&options[i], &renderers[i]);
    }
    bms_register_tree();
    bms_register_window();
}
