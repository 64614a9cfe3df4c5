/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hooks the report up to the tap and to -z. */
#include "plugin/report/statistics.h"

#include <stdlib.h>

#include "plugin/report/report.h"
#include "plugin/report/tree.h"

#include <epan/stat_tap_ui.h>
#include <wsutil/report_message.h>

#define OPTION "bms,report"

typedef struct {
    char *filter; /* NULL if there is none */
    wmem_allocator_t *scope;
    bms_tally_t *tally;
} listener_t;

static void reset(void *data)
{
    listener_t *listener = data;
    wmem_free_all(listener->scope);
    listener->tally = bms_tally_new(listener->scope);
}

static tap_packet_status add_packet(void *data, packet_info *pinfo, epan_dissect_t *dissection _U_, const void *events,
                                    tap_flags_t flags _U_)
{
    const listener_t *listener = data;
    bms_tally_add(listener->tally, events, pinfo->num);
    return TAP_PACKET_REDRAW;
}

static void draw(void *data)
{
    const listener_t *listener = data;
    bms_print_report(listener->tally, listener->filter);
}

static void finish(void *data)
{
    listener_t *listener = data;
    wmem_destroy_allocator(listener->scope);
    g_free(listener->filter);
    g_free(listener);
}

static bool start_listening(const char *option, void *data _U_)
{
    const char *rest = option + strlen(OPTION);
    if (*rest && *rest != ',') {
        report_failure("Invalid -z argument \"%s\": it must be " OPTION "[,filter]", option);
        return false;
    }
    listener_t *listener = g_new(listener_t, 1);
    listener->filter = *rest && rest[1] ? g_strdup(rest + 1) : NULL;
    listener->scope = wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE);
    reset(listener);
    GString *error = register_tap_listener(BMS_TAP, listener, listener->filter, TL_REQUIRES_NOTHING, reset, add_packet,
                                           draw, finish);
    if (error) {
        report_failure("-z " OPTION ": %s", error->str);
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

void bms_register_statistics(void)
{
    static stat_tap_ui report = {
        .group = REGISTER_STAT_GROUP_GENERIC, .cli_string = OPTION, .tap_init_cb = start_report};
    register_stat_tap_ui(&report, NULL);
    bms_register_tree();
}
