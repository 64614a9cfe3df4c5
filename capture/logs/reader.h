/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The log reader: what a format is, and the functions through which it hands over the traffic that it finds. */
#ifndef BMS_CAPTURE_LOGS_READER_H
#define BMS_CAPTURE_LOGS_READER_H

#include "capture/logs/text/label.h"
#include "capture/logs/text/lines.h"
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
G_STATIC_ASSERT(BMS_FORMAT_COUNT < 32);

typedef struct bms_log_reader bms_log_reader_t;

typedef struct {
    const char *name; /* for --format */
    const char *title;
    bms_output_kind_t kind;
    /* Its lines say that they are traffic, so its bytes count even if they hold no frame. */
    bool is_explicit;
    size_t state_size;
    /* Whether the line belongs to the format. `state` starts zeroed. */
    bool (*read_line)(bms_log_reader_t *reader, const bms_log_line_t *line, void *state);
    /* Optional: gives out what is held back, before another format's bytes and at the end. See bms_reader_hold(). */
    void (*release)(bms_log_reader_t *reader, void *state);
    /* Instead of these two, for a format that is not text. */
    bool (*read_file)(bms_log_reader_t *reader, bms_log_file_t *source, GError **error);
} bms_format_t;

#define BMS_LOG_FORMAT(name) extern const bms_format_t bms_format_##name;
#include "capture/logs/formats.def"
#undef BMS_LOG_FORMAT

/*
 * Facts about the whole log that only some of its lines show: "126,50" proves that "48,49" above it was decimal too.
 * The log is read again until they stay the same. They are compared with memcmp(), so there must be no padding.
 */
typedef struct {
    int64_t shift_us; /* lifts times that are negative, or that would mean "no time" on CAN */
    uint8_t port_senders[BMS_LOG_PORTS];
    bms_format_set_t chosen;
    uint32_t flags;       /* BMS_LOG_* */
    uint64_t arrow_depth; /* from this many leading '>' on, they are an arrow and no quoting; 0 if never */
} bms_log_properties_t;

enum {
    BMS_LOG_UNCERTAIN_IS_DATA = 1 << 0,
    BMS_LOG_UNPADDED_HEX = 1 << 1,
    BMS_LOG_DECIMAL = 1 << 2,
    BMS_LOG_TIMES_ARE_GAPS = 1 << 3,
    BMS_LOG_SOCAT_HEX = 1 << 4,
    BMS_LOG_SOCAT_NANOSECONDS = 1 << 5,
    BMS_LOG_INTERCEPTTY = 1 << 6,
};

typedef struct {
    uint64_t lines;
    uint64_t first_line; /* with traffic */
    uint64_t bytes;
    uint64_t frames;
    uint64_t good_bytes; /* in frames whose checksums hold */
} bms_format_counts_t;

typedef struct {
    bms_format_counts_t formats[BMS_FORMAT_COUNT];
    uint64_t lines; /* that are not blank */
    uint64_t heading_lines;
    uint64_t uncertain_fragments;
    uint64_t reprints;
    unsigned can_buses;
    char warning[256]; /* the first */
    bms_written_t written;
    bool reached_limit;
} bms_log_counts_t;

typedef struct {
    bms_format_set_t offered;
    bool is_forced;
    bms_line_t line;      /* what the user knows of it */
    uint64_t stop_offset; /* reading ends soon after it */
    bms_writer_t *writer; /* NULL for a trial; the reader finishes it */
} bms_reader_setup_t;

/* What the free-text formats remember together; see serial/free_text.h. */
typedef struct {
    bms_origin_t heading;
    bool has_heading; /* that no data has followed yet */
    /* The rest is about the last data. */
    bms_origin_t origin;
    uint64_t data_line; /* counted like bms_log_counts_t.lines */
    bms_format_id_t format;
    uint32_t label;
    uint32_t style;
    uint32_t data_labels[BMS_SENDER_COUNT];
    size_t length;
    uint8_t bytes[BMS_MAX_FRAME_LENGTH];
} bms_free_text_t;

typedef struct bms_frame_search bms_frame_search_t;

struct bms_log_reader {
    bms_log_properties_t *properties;
    bms_log_counts_t *counts;
    bms_free_text_t free_text;
    bms_format_id_t format; /* that is reading */
    bool is_forced;         /* by --format */
    uint8_t *bytes;         /* room for those of one line */
    GString *joined;        /* room for a line and the end of the one before */
    bms_line_t port_lines[BMS_LOG_PORTS];

    /* The members below are not for the formats. */
    const bms_format_t *const *formats;
    const bms_reader_setup_t *setup;
    uint64_t line_number;
    void *states[BMS_FORMAT_COUNT];
    bms_frame_search_t *searches[BMS_FORMAT_COUNT];
    bms_format_set_t holding;
    uint32_t port_names[BMS_LOG_PORTS];
    unsigned port_count;
    uint32_t first_can_bus;
    bms_clock_t clock;
};

void bms_reader_init(bms_log_reader_t *reader, const bms_format_t *const *formats, const bms_reader_setup_t *setup,
                     bms_log_properties_t *properties, bms_log_counts_t *counts);

/* Writes what is held back, completes the counts, and frees what the reader has allocated. */
void bms_reader_finish(bms_log_reader_t *reader);

void bms_reader_add_serial(bms_log_reader_t *reader, const bms_origin_t *origin, const uint8_t *bytes, size_t length);

/* `bus` is any number that tells the log's buses apart. */
void bms_reader_add_can(bms_log_reader_t *reader, const bms_can_frame_t *frame, bms_stamp_t stamp, uint32_t bus);

/* Asks for the format's `release` to be called. */
void bms_reader_hold(bms_log_reader_t *reader);

/* Calls it now, if that was asked for. */
void bms_reader_release(bms_log_reader_t *reader);

/* The number of the port with this name. */
uint8_t bms_reader_port(bms_log_reader_t *reader, const char *name, const char *end);

/* Whether the bytes that `format` has found on this stream end inside a frame. */
bool bms_reader_is_inside_frame(const bms_log_reader_t *reader, bms_format_id_t format, const bms_origin_t *origin);

typedef enum {
    BMS_WOULD_BE_NOISE,
    BMS_WOULD_BEGIN_FRAME,
    BMS_WOULD_END_DAMAGED_FRAME,
    BMS_WOULD_END_GOOD_FRAME,
} bms_outcome_t;

/* What adding these bytes would do. */
bms_outcome_t bms_log_reader_try(bms_log_reader_t *reader, const bms_origin_t *origin, const uint8_t *bytes,
                                 size_t length);

/* Tells the user of something that was left out, or why nothing was found. */
void bms_reader_warn(bms_log_reader_t *reader, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* For a format that is not text: whether to stop reading. */
bool bms_reader_is_over(const bms_log_reader_t *reader, const bms_log_file_t *source);

static inline bool bms_log_has(const bms_log_reader_t *reader, uint32_t flag)
{
    return (reader->properties->flags & flag) != 0;
}

/* Whether this line directly follows line `earlier`, counted like bms_log_counts_t.lines, or is a later part of it. */
static inline bool bms_reader_follows(const bms_log_reader_t *reader, uint64_t earlier)
{
    return earlier > 0 && reader->counts->lines - earlier <= 1;
}

#endif
