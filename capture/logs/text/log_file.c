/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/text/log_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define GZIP_MAGIC "\x1F\x8B\x08"
#define GZIP_WINDOW_BITS (MAX_WBITS + 16)

struct bms_gzip {
    z_stream stream;
    bool is_inside_member;
    uint8_t packed[16384];
};

static bool write_all(int file, const void *bytes, size_t length)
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
    if (source->gzip) {
        inflateEnd(&source->gzip->stream);
        g_free(source->gzip);
    }
    g_clear_error(&source->failure);
}

static ssize_t read_pipe(bms_log_file_t *source, void *bytes, size_t capacity)
{
    if (source->stored_offset < source->known_length) {
        return pread(source->copy, bytes, capacity, (off_t)source->stored_offset);
    }
    ssize_t count = source->pipe_ended ? 0 : TEMP_FAILURE_RETRY(read(source->file, bytes, capacity));
    source->pipe_ended = count == 0;
    if (count > 0 && !write_all(source->copy, bytes, (size_t)count)) {
        bms_fail(&source->failure, "cannot keep a copy of %s in %s: %s; set TMPDIR to another folder", source->name,
                 g_get_tmp_dir(), g_strerror(errno));
        return 0;
    }
    source->known_length += (uint64_t)MAX(count, 0);
    return count;
}

static size_t read_stored(bms_log_file_t *source, void *bytes, size_t capacity)
{
    ssize_t count = 0;
    if (source->failure) {
        return 0;
    }
    if (source->copy >= 0) {
        count = read_pipe(source, bytes, capacity);
    } else if (source->file >= 0) {
        count = pread(source->file, bytes, capacity, source->start + (off_t)source->stored_offset);
    } else if (source->stored_offset < source->known_length) {
        count = (ssize_t)MIN(capacity, source->known_length - source->stored_offset);
        memcpy(bytes, source->memory + source->stored_offset, (size_t)count);
    }
    if (count < 0) {
        bms_fail(&source->failure, "cannot read %s: %s", source->name, g_strerror(errno));
        return 0;
    }
    source->stored_offset += (uint64_t)count;
    return (size_t)count;
}

/* A file may hold several gzip members, one after the other, and zeros after the last. */
static size_t read_gzip(bms_log_file_t *source, void *bytes, size_t capacity)
{
    struct bms_gzip *gzip = source->gzip;
    z_stream *stream = &gzip->stream;
    stream->next_out = bytes;
    stream->avail_out = (uInt)capacity;
    while (stream->avail_out == capacity && !source->failure) {
        if (stream->avail_in == 0) {
            stream->next_in = gzip->packed;
            stream->avail_in = (uInt)read_stored(source, gzip->packed, sizeof gzip->packed);
        }
        if (!gzip->is_inside_member && (stream->avail_in == 0 || *stream->next_in == 0)) {
            break;
        }
        int status = inflate(stream, Z_NO_FLUSH);
        gzip->is_inside_member = status != Z_STREAM_END;
        if (status == Z_STREAM_END) {
            inflateReset(stream);
        } else if (status == Z_BUF_ERROR) {
            source->is_cut_short = true;
            break;
        } else if (status != Z_OK && !source->failure) {
            bms_fail(&source->failure, "cannot unpack %s: it is damaged (%s)", source->name,
                     stream->msg ? stream->msg : zError(status));
        }
    }
    return capacity - stream->avail_out;
}

static void look_for_gzip(bms_log_file_t *source)
{
    char magic[sizeof GZIP_MAGIC] = "";
    for (size_t length = 0, count = 1; count > 0 && length < strlen(GZIP_MAGIC); length += count) {
        count = read_stored(source, magic + length, strlen(GZIP_MAGIC) - length);
    }
    source->stored_offset = 0;
    source->has_begun = true;
    if (strcmp(magic, GZIP_MAGIC) == 0) {
        source->gzip = g_new0(struct bms_gzip, 1);
        if (inflateInit2(&source->gzip->stream, GZIP_WINDOW_BITS) != Z_OK) {
            bms_fail(&source->failure, "cannot unpack %s: out of memory", source->name);
        }
    }
}

size_t bms_log_file_read(bms_log_file_t *source, void *bytes, size_t capacity)
{
    if (!source->has_begun) {
        look_for_gzip(source);
    }
    size_t count = (source->gzip ? read_gzip : read_stored)(source, bytes, capacity);
    source->offset += count;
    return count;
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
    source->stored_offset = 0;
    if (source->gzip) {
        inflateReset(&source->gzip->stream);
        source->gzip->stream.avail_in = 0;
        source->gzip->is_inside_member = false;
    }
}

bool bms_log_file_check(const bms_log_file_t *source, GError **error)
{
    return !source->failure || bms_fail(error, "%s", source->failure->message);
}
