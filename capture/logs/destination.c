/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/logs/log_file.h"

#define MAX_LINKS 40

static const char *volatile draft_to_remove;

static void remove_draft_and_die(int signal_number)
{
    if (draft_to_remove) {
        unlink(draft_to_remove);
    }
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

static void remove_on_signal(const char *draft)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
    draft_to_remove = draft;
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++) {
        if (signal(signals[i], remove_draft_and_die) == SIG_IGN) {
            signal(signals[i], SIG_IGN);
        }
    }
}

static bool is_stdout(const bms_destination_t *destination)
{
    return strcmp(destination->path, "-") == 0;
}

static bool fail_writing(const bms_destination_t *destination, GError **error)
{
    return bms_fail(error, "cannot write %s: %s%s", is_stdout(destination) ? "standard output" : destination->path,
                    g_strerror(errno), errno == ENOENT ? "; create its folder first" : "");
}

/* Unlike realpath(), this also follows a link to a file that does not exist yet. */
static char *follow_links(const char *path)
{
    char *target = g_strdup(path);
    char *link = NULL;
    for (int i = 0; i < MAX_LINKS && (link = g_file_read_link(target, NULL)); i++) {
        g_autofree char *folder = g_path_get_dirname(target);
        g_free(target);
        target = g_path_is_absolute(link) ? g_strdup(link) : g_build_filename(folder, link, NULL);
        g_free(link);
    }
    return target;
}

static bool create_draft(bms_destination_t *destination, GError **error)
{
    g_autofree char *folder = destination->target ? g_path_get_dirname(destination->target) : g_strdup(g_get_tmp_dir());
    g_autofree char *draft = g_build_filename(folder, ".bmscap-XXXXXX", NULL);
    int file = g_mkstemp(draft);
    if (file < 0) {
        return destination->target
                   ? fail_writing(destination, error)
                   : bms_fail(error, "cannot write in %s: %s; set TMPDIR to another folder", folder, g_strerror(errno));
    }
    close(file);
    destination->draft = g_steal_pointer(&draft);
    remove_on_signal(destination->draft);
    return true;
}

static bool is_open_as(const struct stat *status, int file)
{
    struct stat other;
    return fstat(file, &other) == 0 && other.st_dev == status->st_dev && other.st_ino == status->st_ino;
}

bool bms_destination_open(bms_destination_t *destination, const char *path, int input, GError **error)
{
    mode_t mask = umask(0);
    umask(mask);
    *destination = (bms_destination_t){.path = path, .mode = DEFFILEMODE & ~mask};
    if (is_stdout(destination) && isatty(STDOUT_FILENO)) {
        return bms_fail(error, "will not write a capture to a terminal; give -w a file, or pipe into tshark -r -");
    }
    struct stat status;
    if ((is_stdout(destination) ? fstat(STDOUT_FILENO, &status) : stat(path, &status)) != 0) {
        if (errno != ENOENT || !*path) {
            return fail_writing(destination, error);
        }
        destination->target = follow_links(path);
    } else if (S_ISDIR(status.st_mode)) {
        return bms_fail(error, "cannot write %s: it is a folder; give -w a file name", path);
    } else if (S_ISREG(status.st_mode) && is_open_as(&status, input)) {
        return bms_fail(error,
                        "the output is the same file as the input, and would overwrite it; give -w another name");
    } else if (!is_stdout(destination) && access(path, W_OK) != 0) {
        return fail_writing(destination, error);
    } else if (S_ISREG(status.st_mode) && !is_open_as(&status, STDOUT_FILENO)) {
        destination->target = follow_links(path);
        destination->mode = status.st_mode & ACCESSPERMS;
    }
    return create_draft(destination, error);
}

static bool copy_draft(const bms_destination_t *destination, GError **error)
{
    int output = is_stdout(destination) ? dup(STDOUT_FILENO) : open(destination->path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
    if (output < 0) {
        return fail_writing(destination, error);
    }
    bms_log_file_t draft;
    bool copied = bms_log_file_open(&draft, destination->draft, error);
    char bytes[65536];
    for (size_t count; copied && (count = bms_log_file_read(&draft, bytes, sizeof bytes)) > 0;) {
        if (!bms_write_all(output, bytes, count)) {
            copied = errno == EPIPE || fail_writing(destination, error); /* a reader may have seen enough */
            break;
        }
    }
    copied = copied && bms_log_file_check(&draft, error);
    bms_log_file_close(&draft);
    close(output);
    return copied;
}

bool bms_destination_commit(bms_destination_t *destination, GError **error)
{
    if (!destination->target) {
        return copy_draft(destination, error);
    }
    chmod(destination->draft, destination->mode); /* a FAT memory stick has no modes, and may refuse */
    return rename(destination->draft, destination->target) == 0 || fail_writing(destination, error);
}

void bms_destination_close(bms_destination_t *destination)
{
    if (destination->draft) {
        unlink(destination->draft);
    }
    draft_to_remove = NULL;
    g_free(destination->draft);
    g_free(destination->target);
}
