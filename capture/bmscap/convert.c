/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmscap/convert.h"

#include <linux/major.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "capture/logs/log.h"
#include "capture/output/draft.h"
#include "capture/output/save.h"

/* A port that was read as a log would keep its echo on, and send back all that it hears. A paste is fine. */
static bool check_log_is_no_port(const char *path, GError **error)
{
    struct stat log;
    struct stat input;
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/tty") == 0 || stat(path, &log) != 0 || !S_ISCHR(log.st_mode) ||
        major(log.st_rdev) == MEM_MAJOR || (fstat(STDIN_FILENO, &input) == 0 && input.st_rdev == log.st_rdev)) {
        return true;
    }
    return bms_fail(error, "%s is a terminal or serial port, not a log; listen to it with -i", path);
}

static bool check_paths(char *const *paths, GError **error)
{
    unsigned standard_inputs = 0;
    for (; *paths; paths++) {
        standard_inputs += strcmp(*paths, "-") == 0;
        if (!check_log_is_no_port(*paths, error)) {
            return false;
        }
    }
    return standard_inputs < 2 || bms_fail(error, "standard input can be read only once; give -r - once");
}

static void add_description(GString *report, const bms_log_result_t *result, const char *title)
{
    g_autofree char *text = bms_describe_log(result, "bmscap: ");
    g_string_append_printf(report, "%s%s%s", title ? title : "", title ? ": " : "", text);
}

static bool read_logs(const bms_options_t *options, bms_log_file_t *logs, size_t count, bms_spool_t *spool,
                      GString *report, GError **error)
{
    bms_log_request_t request = {
        .format = options->log_format, .line = options->line, .record_limit = (uint64_t)options->count};
    for (size_t i = 0; i < count && (request.record_limit > 0 || options->count == 0); i++) {
        if (isatty(logs[i].file)) {
            g_printerr("bmscap: paste the log, then press Ctrl-D on an empty line\n");
        }
        g_autofree char *title = count > 1 ? g_filename_display_basename(logs[i].name) : NULL;
        bms_spool_begin_log(spool, title);
        bms_log_result_t result;
        if (!bms_read_log(&logs[i], &request, spool, &result, error)) {
            return false;
        }
        add_description(report, &result, title);
        request.record_limit -= MIN(request.record_limit, result.counts.written.records);
    }
    return true;
}

static void report_interfaces(const bms_spool_t *spool, GString *report)
{
    const unsigned count = bms_spool_interface_count(spool);
    for (unsigned i = 0; count > 1 && i < count; i++) {
        g_string_append_printf(report, "%s%s%s", i == 0 ? "written as pcapng, with the interfaces " : "",
                               bms_spool_interface(spool, i)->name, i + 1 < count ? ", " : "\n");
    }
}

static bool convert(const bms_options_t *options, bms_log_file_t *logs, size_t count, bms_draft_t *draft,
                    GError **error)
{
    g_autofree char *folder = g_path_get_dirname(draft->file);
    g_autoptr(bms_spool_t) spool = bms_spool_new(folder, error);
    g_autoptr(GString) report = g_string_new(NULL);
    if (!spool || !read_logs(options, logs, count, spool, report, error)) {
        return false;
    }
    if (!bms_save_spool(spool, draft->file, error)) {
        g_prefix_error(error, "the draft of %s failed: ", draft->path);
        return false;
    }
    if (!bms_draft_commit(draft, error)) {
        return false;
    }
    report_interfaces(spool, report);
    g_printerr("%s", report->str);
    return true;
}

bool bms_convert_logs(const bms_options_t *options, GError **error)
{
    const size_t count = g_strv_length(options->logs);
    bms_log_file_t *logs = g_new(bms_log_file_t, count);
    int *files = g_new(int, count);
    size_t opened = 0;
    bool done = check_paths(options->logs, error);
    for (; done && opened < count; opened++) {
        done = bms_log_file_open(&logs[opened], options->logs[opened], error);
        files[opened] = logs[opened].file;
    }
    if (done) {
        bms_draft_t draft;
        done = bms_draft_open(&draft, options->output, files, count, error) &&
               convert(options, logs, count, &draft, error);
        bms_draft_close(&draft);
    }
    for (size_t i = 0; i < opened; i++) {
        bms_log_file_close(&logs[i]);
    }
    g_free(files);
    g_free(logs);
    return done;
}
