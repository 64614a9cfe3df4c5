/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bytes of a log, unpacked if it is a .gz file. They can be read again from the start, even from a pipe. */
#ifndef BMS_CAPTURE_LOGS_TEXT_LOG_FILE_H
#define BMS_CAPTURE_LOGS_TEXT_LOG_FILE_H

#include <stdint.h>
#include <sys/types.h>

#include "capture/error.h"

/* Only `name`, `file`, `offset` and `is_cut_short` are public. */
typedef struct {
    const char *name;
    int file; /* -1 for a log in memory */
    uint64_t offset;
    uint64_t stored_offset; /* differs from `offset` in a .gz file */
    struct bms_gzip *gzip;  /* NULL for any other file */
    bool has_begun;
    const uint8_t *memory;
    uint64_t known_length; /* of the memory, or of the copy */
    off_t start;
    int copy; /* of what a pipe has given so far; else -1 */
    bool pipe_ended;
    bool is_cut_short; /* a .gz file ends in the middle, as one does that is still being written */
    GError *failure;
} bms_log_file_t;

/* `path` is "-" for standard input, and must outlive the source. */
bool bms_log_file_open(bms_log_file_t *source, const char *path, GError **error);
void bms_log_file_open_memory(bms_log_file_t *source, const uint8_t *bytes, size_t length);
void bms_log_file_close(bms_log_file_t *source);

/* Returns as soon as there are some bytes; 0 at the end, or after a failure. */
size_t bms_log_file_read(bms_log_file_t *source, void *bytes, size_t capacity);

/* Reads the first bytes, and rewinds. */
size_t bms_log_file_peek(bms_log_file_t *source, void *bytes, size_t capacity);
void bms_log_file_rewind(bms_log_file_t *source);

/* False if a read has failed. */
bool bms_log_file_check(const bms_log_file_t *source, GError **error);

#endif
