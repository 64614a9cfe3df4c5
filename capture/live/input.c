/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/input.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/live/port.h"
#include "capture/live/port_list.h"

static bool open_port(bms_input_t *input, const char *path, const bms_line_t *line, GError **error)
{
    input->descriptor = bms_port_open(path, line, error);
    if (input->descriptor < 0) {
        return false;
    }
    input->has_wire = !bms_port_is_pseudo(input->descriptor);
    input->marks = (bms_line_marks_t){0};
    input->overruns = bms_port_overruns(input->descriptor);
    return true;
}

/* A link is the user's own choice. A number is not safe: it goes to whichever adapter or terminal comes next. */
static char *choose_reopen_path(const bms_input_t *input)
{
    const char *path = input->source->name;
    if (g_file_test(path, G_FILE_TEST_IS_SYMLINK)) {
        return g_strdup(path);
    }
    if (!input->has_wire) {
        return NULL;
    }
    char *stable_path = bms_stable_port_path("/", path);
    return stable_path ? stable_path : g_strdup(path);
}

static bool open_stdin(bms_input_t *input, GError **error)
{
    if (isatty(STDIN_FILENO)) {
        return bms_fail(error, "standard input is a terminal; pipe bytes in, give -i the port's name, or paste a log "
                               "into -r -");
    }
    struct stat status;
    input->is_file = fstat(STDIN_FILENO, &status) == 0 && S_ISREG(status.st_mode);
    input->descriptor = STDIN_FILENO;
    return true;
}

bool bms_input_open(bms_input_t *input, const bms_live_source_t *source, const bms_line_t *line, GError **error)
{
    *input = (bms_input_t){.source = source, .descriptor = -1};
    if (source->kind == BMS_SOURCE_STDIN) {
        return open_stdin(input, error);
    }
    if (source->kind == BMS_SOURCE_GATEWAY) {
        input->gateway = bms_gateway_new(source->name, error);
        input->descriptor = input->gateway ? bms_gateway_connect(input->gateway, error) : -1;
    } else if (open_port(input, source->name, line, error)) {
        input->reopen_path = choose_reopen_path(input);
    }
    return input->descriptor >= 0;
}

void bms_input_drop(bms_input_t *input)
{
    if (input->descriptor > STDIN_FILENO) {
        close(input->descriptor);
    }
    input->descriptor = -1;
}

void bms_input_close(bms_input_t *input)
{
    bms_input_drop(input);
    g_clear_pointer(&input->gateway, bms_gateway_free);
    g_clear_pointer(&input->reopen_path, g_free);
}

bool bms_input_reopen(bms_input_t *input, const bms_line_t *line, int64_t now_us)
{
    if (input->gateway) {
        input->descriptor = bms_gateway_reconnect(input->gateway, now_us);
        return input->descriptor >= 0;
    }
    return input->reopen_path && open_port(input, input->reopen_path, line, NULL);
}

static bms_input_result_t end_reading(bms_input_t *input, int cause, GError **error)
{
    bms_input_drop(input);
    if (cause && input->source->kind == BMS_SOURCE_STDIN) {
        bms_fail(error, "cannot read standard input: %s; give it a pipe or a file", g_strerror(cause));
    }
    return input->gateway || input->reopen_path ? BMS_INPUT_GONE : BMS_INPUT_ENDED;
}

bms_input_result_t bms_input_read(bms_input_t *input, bms_input_chunk_t *chunk, GError **error)
{
    chunk->length = 0;
    chunk->follows_loss = false;
    ssize_t length = read(input->descriptor, chunk->bytes, sizeof chunk->bytes);
    if (length < 0 && (errno == EAGAIN || errno == EINTR)) {
        return BMS_INPUT_READ;
    }
    if (length <= 0) {
        return end_reading(input, length < 0 ? errno : 0, error);
    }
    if (input->source->kind == BMS_SOURCE_PORT) {
        unsigned overruns = bms_port_overruns(input->descriptor);
        chunk->follows_loss = overruns != input->overruns;
        input->overruns = overruns;
        chunk->length = bms_line_marks_decode(&input->marks, chunk->bytes, (size_t)length, chunk->bytes, chunk->flags);
    } else {
        chunk->length = (size_t)length;
        memset(chunk->flags, input->is_file ? BMS_RECORD_TIME_MADE_UP : 0, chunk->length);
    }
    return BMS_INPUT_READ;
}
