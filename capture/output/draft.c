/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/output/draft.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/output/file.h"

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

static bool create_draft(bms_draft_t *draft, GError **error)
{
    g_autofree char *folder = draft->target ? g_path_get_dirname(draft->target) : g_strdup(g_get_tmp_dir());
    g_autofree char *name = g_build_filename(folder, ".bmscap-XXXXXX", NULL);
    int file = g_mkstemp(name);
    if (file < 0) {
        return draft->target
                   ? bms_output_file_fail(draft->path, errno, error)
                   : bms_fail(error, "cannot write in %s: %s; set TMPDIR to another folder", folder, g_strerror(errno));
    }
    close(file);
    draft->file = g_steal_pointer(&name);
    remove_on_signal(draft->file);
    return true;
}

static bool is_open_as(const struct stat *status, const int *files, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct stat other;
        if (fstat(files[i], &other) == 0 && other.st_dev == status->st_dev && other.st_ino == status->st_ino) {
            return true;
        }
    }
    return false;
}

bool bms_draft_open(bms_draft_t *draft, const char *path, const int *inputs, size_t input_count, GError **error)
{
    mode_t mask = umask(0);
    umask(mask);
    *draft = (bms_draft_t){.path = path, .mode = DEFFILEMODE & ~mask};
    if (!bms_output_file_check(path, error)) {
        return false;
    }
    const bool is_stdout = bms_is_standard_output(path);
    struct stat status;
    if ((is_stdout ? fstat(STDOUT_FILENO, &status) : stat(path, &status)) != 0) {
        draft->target = follow_links(path);
    } else if (S_ISREG(status.st_mode) && is_open_as(&status, inputs, input_count)) {
        return bms_fail(error,
                        "the output is the same file as the input, and would overwrite it; give -w another name");
    } else if (!is_stdout && access(path, W_OK) != 0) {
        return bms_output_file_fail(draft->path, errno, error);
    } else if (S_ISREG(status.st_mode) && !is_open_as(&status, (const int[]){STDOUT_FILENO}, 1)) {
        draft->target = follow_links(path);
        draft->mode = status.st_mode & ACCESSPERMS;
    }
    return create_draft(draft, error);
}

static bool copy_bytes(FILE *from, FILE *to)
{
    char bytes[65536];
    for (size_t count; (count = fread(bytes, 1, sizeof bytes, from)) > 0;) {
        if (fwrite(bytes, 1, count, to) != count) {
            return false;
        }
    }
    return !ferror(from) && fflush(to) == 0;
}

static bool copy_draft(const bms_draft_t *draft, GError **error)
{
    FILE *from = fopen(draft->file, "rbe");
    if (!from) {
        return bms_fail(error, "cannot read %s: %s", draft->file, g_strerror(errno));
    }
    FILE *to = bms_output_file_open(draft->path, error);
    /* A reader that leaves may have seen enough. */
    const bool copied =
        to && (copy_bytes(from, to) || errno == EPIPE || bms_output_file_fail(draft->path, errno, error));
    if (to) {
        fclose(to);
    }
    fclose(from);
    return copied;
}

bool bms_draft_commit(bms_draft_t *draft, GError **error)
{
    if (!draft->target) {
        return copy_draft(draft, error);
    }
    chmod(draft->file, draft->mode); /* a FAT memory stick has no modes, and may refuse */
    return rename(draft->file, draft->target) == 0 || bms_output_file_fail(draft->path, errno, error);
}

void bms_draft_close(bms_draft_t *draft)
{
    if (draft->file) {
        unlink(draft->file);
    }
    draft_to_remove = NULL;
    g_free(draft->file);
    g_free(draft->target);
}
