/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/standard_input.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    bms_live_transport_t transport;
    bool is_file;
} input_t;

static bool open_input(bms_live_transport_t *transport, const bms_serial_line_t *line, GError **error)
{
    (void)line;
    if (isatty(STDIN_FILENO)) {
        return bms_fail(error, "standard input is a terminal; pipe bytes in, give -i the port's name, or paste a log "
                               "into -r -");
    }
    struct stat status;
    ((input_t *)transport)->is_file = fstat(STDIN_FILENO, &status) == 0 && S_ISREG(status.st_mode);
    transport->descriptor = STDIN_FILENO;
    return true;
}

/* If it were closed, the next file to be opened would become standard input. */
static void leave_open(bms_live_transport_t *transport)
{
    (void)transport;
}

/* The time at which a file is read says nothing about its bytes. */
static void flag_times(bms_live_transport_t *transport, bms_chunk_t *chunk)
{
    if (((input_t *)transport)->is_file) {
        memset(chunk->flags, BMS_RECORD_TIME_MADE_UP, chunk->length);
    }
}

const bms_backend_t bms_standard_input_backend = {
    .size = sizeof(input_t),
    .open = open_input,
    .disconnect = leave_open,
    .decode = flag_times,
};
