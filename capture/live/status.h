/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a live capture tells its user on standard error: notes, a status line on a terminal, and the counts. */
#ifndef BMS_CAPTURE_LIVE_STATUS_H
#define BMS_CAPTURE_LIVE_STATUS_H

#include <glib.h>

#include "capture/line.h"
#include "framing/scanner.h"

/* Takes the notes and hints in place of standard error, if `show` is set. */
typedef struct {
    void (*show)(const char *text, bool is_hint, void *user_data);
    void *user_data;
} bms_note_sink_t;

/* The members are private, but for `records`. */
typedef struct {
    int64_t records;
    int64_t damaged_frames;
    int64_t noise_bytes;
    struct {
        const bms_framer_t *framer;
        int64_t count;
    } frames[BMS_FRAMER_COUNT];
    bms_note_sink_t sink;
    bool quiet;
    bool on_terminal;
    bool drawn;
    int64_t start_us;
    int64_t drawn_us;
} bms_status_t;

void bms_status_init(bms_status_t *status, bool quiet, bms_note_sink_t sink, int64_t now_us);
void bms_status_count(bms_status_t *status, const bms_record_t *record, const bms_found_frame_t *frame);

/* A line that stays, above the status line. */
void bms_status_note(bms_status_t *status, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* A note on what the user should check. `advice` goes on from the source's name, as in "is silent: ...". */
void bms_status_hint(bms_status_t *status, const char *source, const char *advice);

bool bms_status_is_due(const bms_status_t *status, int64_t now_us);

/* Draws the status line: the time, `state`, and the counts. */
void bms_status_draw(bms_status_t *status, const char *state, int64_t now_us);

/* Draws the time and `text` alone. */
void bms_status_draw_text(bms_status_t *status, const char *text, int64_t now_us);
void bms_status_erase(bms_status_t *status);

/* Replaces the status line with the final counts. */
void bms_status_finish(bms_status_t *status);

#endif
