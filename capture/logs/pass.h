/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One reading of a log from its start: each line goes to the first format that knows it. */
#ifndef BMS_CAPTURE_LOGS_PASS_H
#define BMS_CAPTURE_LOGS_PASS_H

#include "capture/logs/label.h"
#include "capture/logs/lines.h"
#include "capture/logs/writer.h"
#include "framing/scanner.h"

typedef enum {
#define BMS_LOG_FORMAT(name) BMS_FORMAT_##name,
#include "capture/logs/formats.def"
#undef BMS_LOG_FORMAT
    BMS_FORMAT_COUNT
} bms_format_id_t;

/* A bit for each bms_format_id_t. */
typedef uint32_t bms_format_set_t;

typedef struct bms_pass bms_pass_t;

typedef struct {
    const char *name; /* for --format */
    const char *title;
    bms_output_kind_t kind;
    /* Its lines say that they are traffic, so its bytes count even if they hold no frame. */
    bool is_explicit;
    size_t state_size;
    /* Whether the line belongs to the format. `state` starts zeroed. */
    bool (*read_line)(bms_pass_t *pass, const bms_log_line_t *line, void *state);
    /* Optional: gives out what is held back, before another format's bytes and at the end. See bms_pass_hold(). */
    void (*release)(bms_pass_t *pass, void *state);
    /* Instead of these two, for a format that is not text. */
    bool (*read_file)(bms_pass_t *pass, bms_log_file_t *source, GError **error);
} bms_format_t;

#define BMS_LOG_FORMAT(name) extern const bms_format_t bms_format_##name;
#include "capture/logs/formats.def"
#undef BMS_LOG_FORMAT

extern const bms_format_t *const bms_formats[BMS_FORMAT_COUNT];

/* What one line tells about all the others. A pass that adds to this is made again. Has no padding. */
typedef struct {
    int64_t shift_us; /* lifts times that are negative, or that would mean "no time" on CAN */
    uint8_t port_senders[BMS_LOG_PORTS];
    bms_format_set_t chosen;
    uint32_t flags;       /* BMS_TRAIT_* */
    uint64_t arrow_depth; /* from this many leading '>' on, they are an arrow and no quoting; 0 if never */
} bms_traits_t;

enum {
    BMS_TRAIT_DOUBTFUL_IS_DATA = 1 << 0,
    BMS_TRAIT_UNPADDED_HEX = 1 << 1,
    BMS_TRAIT_DECIMAL = 1 << 2,
    BMS_TRAIT_TIMES_ARE_GAPS = 1 << 3,
    BMS_TRAIT_SOCAT_HEX = 1 << 4,
    BMS_TRAIT_SOCAT_NANOSECONDS = 1 << 5,
    BMS_TRAIT_INTERCEPTTY = 1 << 6,
};

typedef struct {
    uint64_t lines;
    uint64_t first_line; /* with traffic */
    uint64_t bytes;
    uint64_t frames;
    uint64_t good_bytes; /* in frames whose checksums hold */
} bms_tally_t;

typedef struct {
    bms_tally_t formats[BMS_FORMAT_COUNT];
    uint64_t lines; /* that are not blank */
    uint64_t heading_lines;
    uint64_t doubtful_pieces;
    uint64_t repeats;
    unsigned can_buses;
    char warning[256]; /* the first */
    bms_written_t written;
    bool reached_limit;
} bms_findings_t;

typedef struct {
    bms_format_set_t offered;
    bool is_forced;
    bms_line_t line;      /* what the user knows of it */
    uint64_t stop_offset; /* the pass ends soon after it */
    bms_writer_t *writer; /* NULL for a trial; the pass finishes it */
} bms_pass_setup_t;

bool bms_run_pass(bms_log_file_t *source, const bms_pass_setup_t *setup, bms_traits_t *traits, bms_findings_t *findings,
                  GError **error);

/* The rest is for the formats. */

/* What the formats without a fixed layout remember together; see loose.h. */
typedef struct {
    bms_origin_t heading;
    bool has_heading; /* that no data has followed yet */
    /* The rest is about the last data. */
    bms_origin_t origin;
    uint64_t data_line; /* counted like bms_findings_t.lines */
    bms_format_id_t format;
    uint32_t label;
    uint32_t style;
    uint32_t data_labels[BMS_SENDER_COUNT];
    size_t length;
    uint8_t bytes[BMS_MAX_FRAME_LENGTH];
} bms_context_t;

typedef struct bms_probe bms_probe_t;

struct bms_pass {
    bms_traits_t *traits;
    bms_findings_t *findings;
    bms_context_t context;
    bms_format_id_t format; /* that is reading */
    bool is_forced;         /* by --format */
    uint8_t *bytes;         /* room for those of one line */
    GString *joined;        /* room for a line and the end of the one before */
    bms_line_t port_lines[BMS_LOG_PORTS];

    /* The members below are private. */
    const bms_pass_setup_t *setup;
    uint64_t line_number;
    void *states[BMS_FORMAT_COUNT];
    bms_probe_t *probes[BMS_FORMAT_COUNT];
    bms_format_set_t holding;
    uint32_t port_names[BMS_LOG_PORTS];
    unsigned port_count;
    uint32_t first_can_bus;
    bms_clock_t clock;
};

void bms_pass_add_serial(bms_pass_t *pass, const bms_origin_t *origin, const uint8_t *bytes, size_t length);

/* `bus` is any number that tells the log's buses apart. */
void bms_pass_add_can(bms_pass_t *pass, const bms_can_frame_t *frame, bms_stamp_t stamp, uint32_t bus);

/* Asks for the format's `release` to be called. */
void bms_pass_hold(bms_pass_t *pass);

/* Calls it now, if that was asked for. */
void bms_pass_release(bms_pass_t *pass);

/* The number of the port with this name. */
uint8_t bms_pass_port(bms_pass_t *pass, const char *name, const char *end);

/* Whether the bytes that `format` has found on this stream end inside a frame. */
bool bms_pass_is_inside_frame(const bms_pass_t *pass, bms_format_id_t format, const bms_origin_t *origin);

typedef enum {
    BMS_WOULD_BE_NOISE,
    BMS_WOULD_BEGIN_FRAME,
    BMS_WOULD_END_DAMAGED_FRAME,
    BMS_WOULD_END_GOOD_FRAME,
} bms_prospect_t;

/* What adding these bytes would do. */
bms_prospect_t bms_pass_try(bms_pass_t *pass, const bms_origin_t *origin, const uint8_t *bytes, size_t length);

/* Tells the user of something that was left out, or why nothing was found. */
void bms_pass_warn(bms_pass_t *pass, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* For a format that is not text: whether to stop reading. */
bool bms_pass_is_over(const bms_pass_t *pass, const bms_log_file_t *source);

static inline bool bms_has_trait(const bms_pass_t *pass, uint32_t trait)
{
    return (pass->traits->flags & trait) != 0;
}

/* Whether this line directly follows line `earlier`, counted like bms_findings_t.lines, or is a later part of it. */
static inline bool bms_pass_follows(const bms_pass_t *pass, uint64_t earlier)
{
    return earlier > 0 && pass->findings->lines - earlier <= 1;
}

#endif
