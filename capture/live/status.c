/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/status.h"

#include <inttypes.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define REDRAW_US (250 * G_TIME_SPAN_MILLISECOND)
#define USUAL_WIDTH 80
#define ERASE_TO_END "\033[K"

void bms_status_init(bms_status_t *status, bool quiet, bms_note_sink_t sink, int64_t now_us)
{
    *status = (bms_status_t){.sink = sink, .quiet = quiet, .on_terminal = isatty(STDERR_FILENO), .start_us = now_us};
}

void bms_status_count(bms_status_t *status, const bms_record_t *record, const bms_found_frame_t *frame)
{
    status->records++;
    if (!frame) {
        status->noise_bytes += (int64_t)record->length;
    } else if (frame->damaged) {
        status->damaged_frames++;
    } else {
        unsigned slot = 0;
        while (status->frames[slot].framer && status->frames[slot].framer != frame->framer) {
            slot++;
        }
        status->frames[slot].framer = frame->framer;
        status->frames[slot].count++;
    }
}

static void show(bms_status_t *status, const char *text, bool is_hint)
{
    if (status->sink.show) {
        status->sink.show(text, is_hint, status->sink.user_data);
    } else if (!status->quiet) {
        g_printerr("%s%s: %s%s\n", status->drawn ? ERASE_TO_END : "", g_get_prgname(), is_hint ? "hint: " : "", text);
        status->drawn = false;
    }
}

void bms_status_note(bms_status_t *status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *note = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    show(status, note, false);
}

void bms_status_hint(bms_status_t *status, const char *source, const char *advice)
{
    g_autofree char *hint = g_strjoin(" ", source, advice, NULL);
    show(status, hint, true);
}

static const char *plural(int64_t count)
{
    return count == 1 ? "" : "s";
}

static void append_counts(GString *text, const bms_status_t *status)
{
    g_autoptr(GString) protocols = g_string_new(NULL);
    int64_t frames = 0;
    for (unsigned i = 0; i < BMS_FRAMER_COUNT && status->frames[i].framer; i++) {
        frames += status->frames[i].count;
        g_string_append_printf(protocols, "%s%s: %" PRId64, i ? ", " : " (", status->frames[i].framer->name,
                               status->frames[i].count);
    }
    g_string_append_printf(text, "%" PRId64 " frame%s%s%s, %" PRId64 " bad checksum%s, %" PRId64 " byte%s of noise",
                           frames, plural(frames), protocols->str, frames ? ")" : "", status->damaged_frames,
                           plural(status->damaged_frames), status->noise_bytes, plural(status->noise_bytes));
}

bool bms_status_is_due(const bms_status_t *status, int64_t now_us)
{
    return status->on_terminal && !status->quiet && now_us - status->drawn_us >= REDRAW_US;
}

static bool is_in_background(void)
{
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

void bms_status_draw_text(bms_status_t *status, const char *text, int64_t now_us)
{
    status->drawn_us = now_us;
    if (is_in_background()) {
        return;
    }
    int seconds = (int)((now_us - status->start_us) / G_USEC_PER_SEC);
    g_autofree char *line = g_strdup_printf("%d:%02d:%02d  %s", seconds / 3600, seconds / 60 % 60, seconds % 60, text);

    /* Cut to the width, since a line that wraps cannot be redrawn. The cursor returns, so that a note overwrites it. */
    struct winsize window = {0};
    int width = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col ? window.ws_col : USUAL_WIDTH;
    g_printerr("%.*s" ERASE_TO_END "\r", width - 1, line);
    status->drawn = true;
}

void bms_status_draw(bms_status_t *status, const char *state, int64_t now_us)
{
    g_autoptr(GString) text = g_string_new(state);
    append_counts(text, status);
    bms_status_draw_text(status, text->str, now_us);
}

void bms_status_erase(bms_status_t *status)
{
    /* The cursor is not at the start if the terminal has echoed ^C. */
    if (status->drawn) {
        g_printerr("\r" ERASE_TO_END);
    }
    status->drawn = false;
}

void bms_status_finish(bms_status_t *status)
{
    g_autoptr(GString) counts = g_string_new(NULL);
    append_counts(counts, status);
    bms_status_erase(status);
    bms_status_note(status, "%" PRId64 " record%s: %s", status->records, plural(status->records), counts->str);
}
