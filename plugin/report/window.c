/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report in Wireshark. While its window is open it listens to the tap, and so follows the open capture. */
#include "plugin/report/window.h"

#include <errno.h>
#include <glib/gstdio.h>

#include "plugin/report/html/html.h"
#include "plugin/report/model/report.h"
#include "plugin/report/text/text.h"

#include <epan/funnel.h>
#include <epan/plugin_if.h>
#include <epan/tap.h>
#include <wsutil/report_message.h>

#define TITLE "BMS Report"

/* There is one at most. Wireshark handles clicks during a retap, so it may close while one of these functions waits. */
static struct {
    funnel_text_window_t *text; /* NULL while it is closed */
    bms_report_t *report;
    char *capture_path, *saved_path; /* NULL if there is none */
    uint32_t packets_read, packets_in_capture;
    uint32_t last_packet, last_drawn_packet;
    bool is_outdated; /* hindsight has changed a reading that was drawn already */
} window;

/* NULL if none is open. */
static const ws_info_t *open_capture(void)
{
    ws_info_t *info = NULL;
    plugin_if_get_ws_info(&info);
    return info && info->cf_state != FILE_CLOSED && info->cf_filename ? info : NULL;
}

static void forget(void *data _U_)
{
    g_clear_pointer(&window.report, bms_report_free);
    g_clear_pointer(&window.capture_path, g_free);
    g_clear_pointer(&window.saved_path, g_free);
    window.packets_read = window.packets_in_capture = window.last_packet = window.last_drawn_packet = 0;
    window.is_outdated = false;
}

static void reset(void *data)
{
    forget(data);
    window.report = bms_report_new(NULL, bms_collect_series, NULL);
}

static tap_packet_status add_packet(void *data _U_, packet_info *pinfo, epan_dissect_t *dissection _U_,
                                    const void *events, tap_flags_t flags _U_)
{
    for (const bms_event_t *event = events; event; event = event->next) {
        window.is_outdated |= event->kind == BMS_EVENT_MESSAGE && event->message->hindsight == BMS_REVISED &&
                              bms_position_packet(event->message->position) <= window.last_drawn_packet;
    }
    window.last_packet = pinfo->num;
    bms_report_add(window.report, events, pinfo->num);
    return TAP_PACKET_REDRAW;
}

/* Nothing else tells that a retap was stopped, or that the window opened while the file was loading. */
static tap_packet_status count_packet(void *data _U_, packet_info *pinfo _U_, epan_dissect_t *dissection _U_,
                                      const void *frame _U_, tap_flags_t flags _U_)
{
    window.packets_read++;
    return TAP_PACKET_REDRAW;
}

static bool is_partial(void)
{
    return window.packets_read < window.packets_in_capture;
}

/* The first line holds no name, since Qt takes the whole text for HTML if that line has a tag. */
static void append_heading(GString *text)
{
    g_string_append_printf(text, "Verdict: %s\n", bms_verdict_names[window.report->verdict]);
    char *name = g_filename_display_basename(window.capture_path);
    g_string_append_printf(text, "Capture: %s, %u packet%s\n", name, window.packets_in_capture,
                           plurality(window.packets_in_capture, "", "s"));
    g_free(name);
    if (is_partial()) {
        g_string_append_printf(text, "This report covers only %u of them. Press Refresh to read them all.\n",
                               window.packets_read);
    }
    if (window.is_outdated) {
        g_string_append(text, "Later frames have corrected earlier readings. Press Refresh to correct the ranges.\n");
    }
    if (window.saved_path) {
        g_string_append_printf(text, "Saved as %s\n", window.saved_path);
    }
}

static void draw(void *data _U_)
{
    const funnel_ops_t *gui = funnel_get_funnel_ops();
    const ws_info_t *capture = open_capture();
    if (capture) {
        g_free(window.capture_path);
        window.capture_path = g_strdup(capture->cf_filename);
        window.packets_in_capture = capture->cf_count;
    }
    if (!window.capture_path) {
        gui->set_text(window.text, "No capture is open. Open one or start one, and its report appears here.");
        return;
    }
    bms_report_conclude(window.report);
    window.last_drawn_packet = window.last_packet;
    GString *text = g_string_new(NULL);
    append_heading(text);
    char *report = bms_render_text(window.report);
    gui->set_text(window.text, g_string_append(text, report)->str);
    g_free(report);
    g_string_free(text, true);
}

static void refresh(void)
{
    static bool is_retapping;
    static bool is_wanted;
    const funnel_ops_t *gui = funnel_get_funnel_ops();
    is_wanted = true;
    if (is_retapping) {
        return;
    }
    is_retapping = true;
    while (is_wanted && window.text) {
        is_wanted = false;
        if (open_capture()) {
            gui->retap_packets(gui->ops_id);
        } else {
            reset(NULL);
        }
    }
    is_retapping = false;
    if (window.text) {
        draw(NULL);
    }
}

/* Beside the capture. A live one is a temporary file, so its page goes to the home folder. */
static char *page_folder(void)
{
    char *folder = g_path_get_dirname(window.capture_path);
    if (g_strcmp0(folder, g_get_tmp_dir()) == 0) {
        g_free(folder);
        return g_strdup(g_get_home_dir());
    }
    return folder;
}

static char *page_path(const char *typed)
{
    bool is_at_home = typed[0] == '~' && G_IS_DIR_SEPARATOR(typed[1]);
    char *folder = is_at_home ? g_strdup(g_get_home_dir()) : page_folder();
    char *path = g_canonicalize_filename(is_at_home ? typed + 2 : typed, folder);
    g_free(folder);
    return path;
}

static char *unused_page_path(void)
{
    char *stem = g_path_get_basename(window.capture_path);
    char *suffix = strrchr(stem, '.');
    if (suffix) {
        *suffix = '\0';
    }
    char *path = NULL;
    for (unsigned number = 1; !path || g_file_test(path, G_FILE_TEST_EXISTS); number++) {
        char *name = number == 1 ? g_strdup_printf("%s.html", stem) : g_strdup_printf("%s-%u.html", stem, number);
        g_free(path);
        path = page_path(name);
        g_free(name);
    }
    g_free(stem);
    return path;
}

/* It replaces no file, because this dialog cannot ask first. */
static bool write_page(const char *path)
{
    FILE *file = g_fopen(path, "wx");
    if (!file) {
        report_open_failure(path, errno, true);
        return false;
    }
    bms_report_conclude(window.report);
    bms_write_html(window.report, file);
    bool has_failed = ferror(file);
    if (fclose(file) != 0 || has_failed) {
        int error = errno;
        g_remove(path);
        report_write_failure(path, error);
        return false;
    }
    return true;
}

static void save(char **answers, void *data _U_)
{
    if (window.text && open_capture() && (window.is_outdated || is_partial())) {
        refresh();
    }
    if (!window.capture_path) {
        report_failure("The page was not saved, because the report has been closed.");
    } else if (!*answers[0]) {
        report_failure("The page was not saved, because it has no file name.");
    } else {
        char *path = page_path(answers[0]);
        g_clear_pointer(&window.saved_path, g_free);
        window.saved_path = write_page(path) ? g_strdup(path) : NULL;
        g_free(path);
    }
    if (window.text) {
        draw(NULL);
    }
    g_strfreev(answers);
}

static bms_ws_bool_t ask_where_to_save(funnel_text_window_t *text _U_, void *data _U_)
{
    draw(NULL);
    if (!window.capture_path) {
        report_failure("There is no report to save, because no capture is open.");
        return true;
    }
    const funnel_ops_t *gui = funnel_get_funnel_ops();
    char *path = unused_page_path();
    gui->new_dialog(gui->ops_id, "Save BMS Page", (const char *[]){"New file", NULL}, (const char *[]){path, NULL},
                    save, NULL, NULL);
    g_free(path);
    return true;
}

static bms_ws_bool_t press_refresh(funnel_text_window_t *text _U_, void *data _U_)
{
    refresh();
    return true;
}

static void stop_listening(void *data _U_)
{
    window.text = NULL;
    remove_tap_listener(&window.report);
    remove_tap_listener(&window.packets_read);
}

static bool start_listening(void)
{
    reset(NULL);
    GString *error =
        register_tap_listener(BMS_TAP, &window.report, NULL, TL_REQUIRES_NOTHING, reset, add_packet, NULL, forget);
    if (!error) {
        error = register_tap_listener("frame", &window.packets_read, NULL, TL_REQUIRES_NOTHING, NULL, count_packet,
                                      draw, NULL);
    }
    if (error) {
        report_failure(TITLE ": %s", error->str);
        g_string_free(error, true);
        stop_listening(NULL);
    }
    return !error;
}

static void open_window(void *data _U_)
{
    static funnel_bt_t refresh_button = {.func = press_refresh};
    static funnel_bt_t save_button = {.func = ask_where_to_save};
    const funnel_ops_t *gui = funnel_get_funnel_ops();
    /* The only way to bring it to the front. */
    if (window.text) {
        gui->set_close_cb(window.text, NULL, NULL);
        gui->destroy_text_window(window.text);
        stop_listening(NULL);
    }
    if (start_listening()) {
        window.text = gui->new_text_window(gui->ops_id, TITLE);
        gui->set_close_cb(window.text, stop_listening, NULL);
        gui->add_button(window.text, &refresh_button, "Refresh");
        gui->add_button(window.text, &save_button, "Save Page…");
        refresh();
    }
}

void bms_register_window(void)
{
    funnel_register_menu(TITLE, REGISTER_PACKET_STAT_GROUP_UNSORTED, open_window, NULL, NULL, false);
}
