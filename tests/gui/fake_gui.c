/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A plugin that gives tshark as much of a GUI as the report's window uses, and plays its user.
 *
 * The steps in BMS_GUI_BEFORE come before the packets, and those in BMS_GUI_AFTER after them. They are separated by
 * commas: a menu entry, a button, "close", "print", "type=TEXT" and "accept" for the dialog, and "packets=N" for the
 * length of the open capture, BMS_GUI_CAPTURE. With 0 packets, none is open.
 */
#include "dissectors/core/compat.h"

#include <epan/funnel.h>
#include <epan/plugin_if.h>
#include <epan/tap.h>
#include <stdio.h>
#if BMS_WIRESHARK_AT_LEAST(4, 4)
#include <wsutil/plugins.h>
#endif

#define EXPORTED __attribute__((visibility("default")))

/* NOLINTNEXTLINE(bugprone-reserved-identifier): Wireshark's name */
static struct _funnel_text_window_t {
    char *text;
    GHashTable *buttons; /* NULL while it is closed */
    text_win_close_cb_t on_close;
} window;

static struct {
    char *answer;
    funnel_dlg_cb_t on_accept;
} dialog;

static uint32_t packets;
static const char *step;

static funnel_text_window_t *new_window(funnel_ops_id_t *id _U_, const char *title _U_)
{
    g_assert(!window.buttons);
    window.buttons = g_hash_table_new(g_str_hash, g_str_equal);
    return &window;
}

static void destroy_window(funnel_text_window_t *which)
{
    g_clear_pointer(&which->buttons, g_hash_table_unref);
    if (which->on_close) {
        which->on_close(NULL);
    }
}

static void set_text(funnel_text_window_t *which, const char *text)
{
    g_assert(which->buttons);
    g_free(which->text);
    which->text = g_strdup(text);
}

static void set_close_callback(funnel_text_window_t *which, text_win_close_cb_t callback, void *data _U_)
{
    which->on_close = callback;
}

static void add_button(funnel_text_window_t *which, funnel_bt_t *button, const char *label)
{
    g_hash_table_insert(which->buttons, (void *)label, button);
}

static void new_dialog(funnel_ops_id_t *id _U_, const char *title _U_, const char **names _U_, const char **values,
                       funnel_dlg_cb_t callback, void *data _U_, funnel_dlg_cb_data_free_t free_data _U_)
{
    dialog.answer = g_strdup(values[0]);
    dialog.on_accept = callback;
}

static void retap(funnel_ops_id_t *id _U_)
{
    puts("retap");
}

static void describe_capture(GHashTable *arguments)
{
    *(ws_info_t *)g_hash_table_lookup(arguments, "ws_info") = (ws_info_t){
        .cf_state = packets ? FILE_READ_DONE : FILE_CLOSED,
        .cf_filename = (char *)g_getenv("BMS_GUI_CAPTURE"),
        .cf_count = packets,
    };
}

static void try_menu(const char *name, register_stat_group_t group _U_, funnel_menu_callback callback, void *data,
                     bms_ws_bool_t retaps _U_)
{
    if (strcmp(name, step) == 0) {
        callback(data);
    }
}

static void take_step(void)
{
    const funnel_bt_t *button = window.buttons ? g_hash_table_lookup(window.buttons, step) : NULL;
    if (button) {
        button->func(&window, button->data);
    } else if (g_str_has_prefix(step, "packets=")) {
        packets = (uint32_t)g_ascii_strtoull(strchr(step, '=') + 1, NULL, 10);
    } else if (g_str_has_prefix(step, "type=")) {
        g_free(dialog.answer);
        dialog.answer = g_strdup(strchr(step, '=') + 1);
    } else if (strcmp(step, "accept") == 0) {
        dialog.on_accept(g_strdupv((char *[]){dialog.answer, NULL}), NULL);
    } else if (strcmp(step, "close") == 0) {
        destroy_window(&window);
    } else if (strcmp(step, "print") == 0) {
        printf("\f%s\f", window.text);
    } else {
        funnel_register_all_menus(try_menu);
    }
}

static void play(const char *variable)
{
    static const funnel_ops_t gui = {
        .new_text_window = new_window,
        .destroy_text_window = destroy_window,
        .set_text = set_text,
        .set_close_cb = set_close_callback,
        .add_button = add_button,
        .new_dialog = new_dialog,
        .retap_packets = retap,
    };
    funnel_set_funnel_ops(&gui);
    char **steps = g_strsplit(g_getenv(variable), ",", -1);
    for (char **next = steps; *next; next++) {
        step = *next;
        take_step();
    }
    g_strfreev(steps);
}

static void begin(void)
{
    play("BMS_GUI_BEFORE");
}

static void end(void *data _U_)
{
    play("BMS_GUI_AFTER");
}

static void listen_to_capture(void)
{
    plugin_if_register_gui_cb(PLUGIN_IF_GET_WS_INFO, describe_capture);
    register_init_routine(begin);
    const GString *error = register_tap_listener("frame", &window, NULL, TL_REQUIRES_NOTHING, NULL, NULL, end, NULL);
    g_assert(!error);
}

EXPORTED const char plugin_version[] = BMS_VERSION;
EXPORTED const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
EXPORTED const int plugin_want_minor = WIRESHARK_VERSION_MINOR;

EXPORTED void plugin_register(void)
{
    static const tap_plugin plugin = {listen_to_capture};
    tap_register_plugin(&plugin);
}

#if BMS_WIRESHARK_AT_LEAST(4, 4)
EXPORTED uint32_t plugin_describe(void)
{
    return WS_PLUGIN_DESC_TAP_LISTENER;
}
#endif
