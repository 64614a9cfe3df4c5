/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The log reader: what a format is, and the functions through which it hands over the traffic that it finds. */
#ifndef BMS_CAPTURE_LOGS_READER_H
#define BMS_CAPTURE_LOGS_READER_H

#include "capture/logs/can/layout.h"
#include "capture/logs/serial/state.h"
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
    /* Optional: draws conclusions from the whole log, and frees what `state` points to. */
    void (*finish)(bms_log_reader_t *reader, void *state);
    /* Instead of these three, for a format that is not text. */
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
    uint32_t flags;                  /* BMS_LOG_* */
    uint64_t arrow_depth;            /* from this many leading '>' on, they are an arrow and no quoting; 0 if never */
    uint32_t devices[BMS_LOG_PORTS]; /* the hashes of the names in free text that are devices; 0 after the last */
    uint32_t bluetooth_ports;        /* a bit for each */
    uint32_t can_layout_count;
    bms_can_layout_t can_layouts[BMS_MAX_CAN_LAYOUTS];
} bms_log_properties_t;
G_STATIC_ASSERT(BMS_LOG_PORTS <= 32);

enum {
    BMS_LOG_UNCERTAIN_IS_DATA = 1 << 0,
    BMS_LOG_UNPADDED_HEX = 1 << 1,
    BMS_LOG_DECIMAL = 1 << 2,
    BMS_LOG_TIMES_ARE_GAPS = 1 << 3,
    BMS_LOG_SOCAT_HEX = 1 << 4,
    BMS_LOG_SOCAT_NANOSECONDS = 1 << 5,
    BMS_LOG_INTERCEPTTY = 1 << 6,
    BMS_LOG_DECIMAL_LISTS = 1 << 7,
    BMS_LOG_NOT_CANDUMP = 1 << 8, /* CAN lines look like candump's, but write their numbers in another way */
    BMS_LOG_HAS_BLUETOOTH = 1 << 9,
    BMS_LOG_HAS_WIRE = 1 << 10,
};

/* Some lines of the log, and the start of the first for a message. */
typedef struct {
    uint64_t count;
    uint64_t first_number;
    char first_text[100];
} bms_log_lines_t;

typedef struct {
    bms_log_lines_t lines;
    uint64_t bytes;
    uint64_t frames;
    uint64_t good_bytes; /* in frames whose checksums hold */
    bool starts_like_frame;
} bms_format_counts_t;

typedef struct {
    bms_format_counts_t formats[BMS_FORMAT_COUNT];
    uint64_t lines; /* that are not blank */
    uint64_t heading_lines;
    uint64_t uncertain_fragments;
    uint64_t reprints;
    uint64_t can_error_frames;
    bms_log_lines_t unread; /* they look like traffic */
    /* Lines that look like CAN frames, but for which no layout could be settled; and why not. */
    bms_log_lines_t unsettled;
    bool is_ambiguous;
    char unsettled_cause[400];
    char bus_names[BMS_LOG_PORTS][BMS_LOG_NAME_SIZE]; /* of the serial buses; empty if the log gives none */
    char warning[256];                                /* the first */
    bms_written_t written;
    bool reached_limit;
} bms_log_counts_t;

typedef struct {
    bms_format_set_t offered;
    bms_format_set_t forced;
    bms_serial_line_t line; /* what the user knows of it */
    uint64_t stop_offset;   /* reading ends soon after it */
    bms_writer_t *writer;   /* NULL for a trial; the reader finishes it */
} bms_reader_setup_t;

typedef struct bms_frame_search bms_frame_search_t;

struct bms_log_reader {
    bms_log_properties_t *properties;
    bms_log_counts_t *counts;
    bms_free_text_t free_text;
    bms_format_id_t format; /* that is reading */
    bool is_forced;         /* that format, by --format */
    uint8_t *bytes;         /* room for those of one line */
    GString *joined;        /* room for a line and the end of the one before */
    bool has_unread_bytes;  /* a format saw bytes in this line, and did not take them */
    uint64_t framed_line;   /* the last whose bytes were part of a serial frame; counted like bms_log_counts_t.lines */
    bms_serial_line_t port_lines[BMS_LOG_PORTS];

    /* The members below are not for the formats. */
    const bms_format_t *const *formats;
    const bms_reader_setup_t *setup;
    uint64_t line_number;
    void *states[BMS_FORMAT_COUNT];
    bms_frame_search_t *searches[BMS_FORMAT_COUNT];
    bms_line_memory_t memory; /* of all searches, since a request and its reply may be in two formats */
    bms_format_set_t holding;
    uint32_t port_names[BMS_LOG_PORTS];
    unsigned port_count;
    char port_texts[BMS_LOG_PORTS][BMS_LOG_NAME_SIZE];
    uint64_t unread_line;                             /* the last, counted like bms_log_counts_t.lines */
    uint8_t can_lengths[BMS_CAN_MAX_STANDARD_ID + 1]; /* of the last frame, by the low bits of its identifier */
    bms_log_clock_t clock;
};

void bms_reader_init(bms_log_reader_t *reader, const bms_format_t *const *formats, const bms_reader_setup_t *setup,
                     bms_log_properties_t *properties, bms_log_counts_t *counts);

/* Writes what is held back, completes the counts, and frees what the reader has allocated. */
void bms_reader_finish(bms_log_reader_t *reader);

void bms_reader_add_serial(bms_log_reader_t *reader, const bms_origin_t *origin, const uint8_t *bytes, size_t length);

/* `bus` is its name; "" if the line gives none. */
void bms_reader_add_can(bms_log_reader_t *reader, const bms_can_frame_t *frame, bms_stamp_t stamp, const char *bus);

/* Whether another format has found CAN frames. */
bool bms_reader_has_other_can(const bms_log_reader_t *reader);

/* For a form without a length: true, with a warning, if the log ends in this frame and its forerunner was longer. */
bool bms_reader_is_cut_can(bms_log_reader_t *reader, const bms_log_line_t *line, const bms_can_frame_t *frame);

/* Counts a line that looks like traffic, but cannot be read. */
void bms_reader_leave_unread(bms_log_reader_t *reader, const bms_log_line_t *line);

void bms_count_line(bms_log_lines_t *lines, uint64_t number, const char *text);

/* Asks for the format's `release` to be called. */
void bms_reader_hold(bms_log_reader_t *reader);

/* Calls it now, if that was asked for. */
void bms_reader_release(bms_log_reader_t *reader);

/* The number of the port with this name. */
uint8_t bms_reader_port(bms_log_reader_t *reader, const char *name, const char *end);

/* Whether the bytes that `format` has found on this stream end inside a frame. */
bool bms_reader_is_inside_frame(const bms_log_reader_t *reader, bms_format_id_t format, const bms_origin_t *origin);

/* How many bytes of that frame have come; 0 if there is none. */
size_t bms_reader_open_length(const bms_log_reader_t *reader, bms_format_id_t format, const bms_origin_t *origin);

typedef enum {
    BMS_WOULD_BE_NOISE,
    BMS_WOULD_BEGIN_FRAME,
    BMS_WOULD_END_DAMAGED_FRAME,
    BMS_WOULD_END_GOOD_FRAME,
} bms_forecast_t;

/* What adding these bytes would do. */
bms_forecast_t bms_reader_try(bms_log_reader_t *reader, const bms_origin_t *origin, const uint8_t *bytes,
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
