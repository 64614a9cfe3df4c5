/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/text/log_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool bms_write_all(int file, const void *bytes, size_t length)
{
    for (size_t done = 0; done < length;) {
        ssize_t count = TEMP_FAILURE_RETRY(write(file, (const char *)bytes + done, length - done));
        if (count < 0) {
            return false;
        }
        done += (size_t)count;
    }
    return true;
}

static bool start_copy(bms_log_file_t *source, GError **error)
{
    g_autofree char *path = NULL;
    source->copy = g_file_open_tmp("bmscap-XXXXXX", &path, error);
    if (source->copy < 0) {
        g_prefix_error(error, "cannot keep a copy of %s; set TMPDIR to a folder that you may write to: ", source->name);
        return false;
    }
    unlink(path);
    return true;
}

bool bms_log_file_open(bms_log_file_t *source, const char *path, GError **error)
{
    bool is_stdin = strcmp(path, "-") == 0;
    *source = (bms_log_file_t){.name = is_stdin ? "standard input" : path, .copy = -1};
    source->file = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    struct stat status;
    if (source->file < 0 || fstat(source->file, &status) != 0) {
        return bms_fail(error, "cannot read %s: %s", source->name, g_strerror(errno));
    }
    if (S_ISREG(status.st_mode)) {
        source->start = lseek(source->file, 0, SEEK_CUR);
        return true;
    }
    return start_copy(source, error);
}

void bms_log_file_open_memory(bms_log_file_t *source, const uint8_t *bytes, size_t length)
{
    *source = (bms_log_file_t){.name = "the log", .file = -1, .copy = -1, .memory = bytes, .known_length = length};
}

void bms_log_file_close(bms_log_file_t *source)
{
    if (source->file >= 0) {
        close(source->file);
    }
    if (source->copy >= 0) {
        close(source->copy);
    }
    g_clear_error(&source->failure);
}

static ssize_t read_pipe(bms_log_file_t *source, void *bytes, size_t capacity)
{
    if (source->offset < source->known_length) {
        return pread(source->copy, bytes, capacity, (off_t)source->offset);
    }
    ssize_t count = source->pipe_ended ? 0 : TEMP_FAILURE_RETRY(read(source->file, bytes, capacity));
    source->pipe_ended = count == 0;
    if (count > 0 && !bms_write_all(source->copy, bytes, (size_t)count)) {
        bms_fail(&source->failure, "cannot keep a copy of %s in %s: %s; set TMPDIR to another folder", source->name,
                 g_get_tmp_dir(), g_strerror(errno));
        return 0;
    }
    source->known_length += (uint64_t)MAX(count, 0);
    return count;
}

size_t bms_log_file_read(bms_log_file_t *source, void *bytes, size_t capacity)
{
    ssize_t count = 0;
    if (source->failure) {
        return 0;
    }
    if (source->copy >= 0) {
        count = read_pipe(source, bytes, capacity);
    } else if (source->file >= 0) {
        count = pread(source->file, bytes, capacity, source->start + (off_t)source->offset);
    } else if (source->offset < source->known_length) {
        count = (ssize_t)MIN(capacity, source->known_length - source->offset);
        memcpy(bytes, source->memory + source->offset, (size_t)count);
    }
    if (count < 0) {
        bms_fail(&source->failure, "cannot read %s: %s", source->name, g_strerror(errno));
        return 0;
    }
    source->offset += (uint64_t)count;
    return (size_t)count;
}

size_t bms_log_file_peek(bms_log_file_t *source, void *bytes, size_t capacity)
{
    bms_log_file_rewind(source);
    size_t length = 0;
    for (size_t count = 1; count > 0 && length < capacity; length += count) {
        count = bms_log_file_read(source, (char *)bytes + length, capacity - length);
    }
    bms_log_file_rewind(source);
    return length;
}

void bms_log_file_rewind(bms_log_file_t *source)
{
    source->offset = 0;
}

bool bms_log_file_check(const bms_log_file_t *source, GError **error)
{
    return !source->failure || bms_fail(error, "%s", source->failure->message);
}
