/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A view is a stretch of a frame's bytes and the place in the tree where they are shown. Nothing here reads outside
 * it: a field that does not fit wholly is left out. Bytes that no call has covered are shown as undecoded in the end.
 */
#ifndef BMS_DISSECTORS_CORE_VIEW_H
#define BMS_DISSECTORS_CORE_VIEW_H

#include <string.h>

#include "dissectors/core/frame.h"

typedef enum {
    BMS_ENVELOPE, /* header and trailer */
    BMS_LIVE,     /* the present state, or settings read back: only here are there readings and alarms */
    BMS_WRITTEN,  /* values that the host sets: they are listed in Info and in the report */
    BMS_PLAIN,    /* neither: a request's arguments, history, the inverter's own measurements */
} bms_role_t;

struct bms_view {
    bms_frame_t *frame;
    proto_tree *tree;
    const uint8_t *data;
    size_t length;
    size_t origin; /* of data[0] in the frame */
    size_t width;  /* characters a byte: 2 in hexadecimal text, else 1 */
    bms_role_t role;
    bool little_endian;
};

/* Views */

/* The whole frame, big-endian, as envelope. */
bms_view_t bms_frame_view(bms_frame_t *frame);

/* The same for a frame whose characters from `origin` on are the hexadecimal digits of these bytes. */
bms_view_t bms_text_view(bms_frame_t *frame, size_t origin, const uint8_t *bytes, size_t length);

/* A part of the view, cut to what exists. */
bms_view_t bms_slice(const bms_view_t *view, size_t offset, size_t length, bms_role_t role);

/* The same view, with a new branch of the tree that highlights these bytes. */
bms_view_t bms_branch(const bms_view_t *view, size_t offset, size_t length, const char *format, ...)
    G_GNUC_PRINTF(4, 5);

/* The branch "Pack 2" of the pack that bms_begin_pack() has just begun. The core adds a summary of its readings. */
bms_view_t bms_pack_branch(const bms_view_t *view, size_t offset, size_t length, unsigned number);

/* The shared fields of the envelope. A size of 0 marks a value that is not in this frame's bytes. */

void bms_add_address(const bms_view_t *view, size_t offset, size_t size, uint32_t address);
/* `name` is a static string that begins the Info column; NULL if the command is unknown. */
void bms_add_command(const bms_view_t *view, size_t offset, size_t size, uint32_t command, const char *name);
/* Of one or two bytes, in the view's byte order. */
void bms_add_checksum(const bms_view_t *view, size_t offset, size_t size, uint32_t computed);

/* Remarks on the bytes at `offset`. They do not count as decoding them. */

/* An active alarm that no row describes. Ignored outside BMS_LIVE. */
void bms_add_alarm(const bms_view_t *view, size_t offset, size_t size, bms_alarm_level_t level, const char *format, ...)
    G_GNUC_PRINTF(5, 6);

/* The frame is an error reply. `reason` is a static string. */
void bms_add_refusal(const bms_view_t *view, size_t offset, size_t size, const char *reason);

/* A scale, sign, dialect, layout or command is not on the wire: say what was concluded, and from what. */
void bms_add_inference(const bms_view_t *view, size_t offset, size_t size, const char *format, ...) G_GNUC_PRINTF(4, 5);

void bms_add_problem(const bms_view_t *view, size_t offset, size_t size, bms_problem_t problem, const char *format, ...)
    G_GNUC_PRINTF(5, 6);

/* Warns, and returns false, unless the view has this length. */
bool bms_expect_length(const bms_view_t *view, size_t length);

/* The rest is for the core. */

/* Where bytes of a view lie in its frame. */
typedef struct {
    int start;
    int length;
} bms_span_t;

static inline bms_span_t bms_span(const bms_view_t *view, size_t offset, size_t size)
{
    offset = MIN(offset, view->length);
    size = MIN(size, view->length - offset);
    return (bms_span_t){view->frame->start + (int)(view->origin + offset * view->width), (int)(size * view->width)};
}

/* The same, for bytes that hereby count as decoded. */
static inline bms_span_t bms_cover(const bms_view_t *view, size_t offset, size_t size)
{
    bms_span_t span = bms_span(view, offset, size);
    if (view->frame->covered) {
        memset(view->frame->covered + span.start, 1, (size_t)span.length);
    }
    return span;
}

#endif
