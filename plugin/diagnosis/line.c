/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Faults of a serial line: swapped_wires, wrong_baud, corruption and echo. */
#include <math.h>
#include <string.h>
#include <wsutil/bits_count_ones.h>

#include "plugin/diagnosis/watch.h"

enum {
    MIN_STRETCH = 64,
    MAX_STRETCH = 1024,
    /* The tail of a JK record, at the start of a capture, is up to this many zeros. */
    MAX_HONEST_ZEROS = 300,
    MIN_ZERO_BURST = 12,
    RECENT_FRAMES = 100,
    MIN_BAD_CHECKSUMS = 5,
    MIN_ECHOES = 3,
};

#define BURST_GAP_S 0.05
#define HIGH_CURRENT_A 10

/* What a receiver makes of any byte at twice its rate, and of a hexadecimal digit with A and B swapped. */
static const uint8_t doubled[] = {0x00, 0x06, 0x18, 0x1E, 0x60, 0x66, 0x78, 0x7E,
                                  0x80, 0x86, 0x98, 0x9E, 0xE0, 0xE6, 0xF8, 0xFE};
static const uint8_t inverted[] = {0x9F, 0x9D, 0x9B, 0x99, 0x97, 0x95, 0x93, 0x91,
                                   0x8F, 0x8D, 0x7D, 0x7B, 0x79, 0x77, 0x75, 0x73};
static const uint8_t stretched[] = {0x00, 0x80};

/* "~2", and unit 1 with function 3, with A and B swapped. */
static bool is_inverted_start(uint8_t first, uint8_t second)
{
    return ((first == 0xA0) & (second == 0xB3)) | ((first == 0x7F) & (second == 0x7E));
}

/* The bytes of one wire since its last good frame. */
typedef struct {
    uint16_t histogram[256];
    unsigned length;
    unsigned judged_length;
    unsigned inverted_starts;
    unsigned bursts;
    uint8_t last_byte;
    uint32_t first_packet;
    int64_t last_time_ns;
} stretch_t;

struct bms_line_watch {
    struct {
        stretch_t stretch;
        bms_streak_t swapped;
        bms_streak_t wrong_baud;
    } wires[BMS_SENDER_COUNT];

    uint64_t bad_frames[2]; /* a bit for each of the recent frames, the latest lowest */
    unsigned frames;
    double amperes_at_all, amperes_at_bad; /* sums */
    unsigned bad_total;
    bms_streak_t corruption;

    uint32_t sent_hash;
    bms_streak_t echo;
};

typedef struct {
    unsigned percent;
    unsigned distinct;
} share_t;

static share_t share_of(const stretch_t *stretch, const uint8_t *values, size_t count)
{
    share_t share = {0, 0};
    for (size_t i = 0; i < count; i++) {
        share.percent += stretch->histogram[values[i]];
        share.distinct += stretch->histogram[values[i]] != 0;
    }
    share.percent = share.percent * 100 / stretch->length;
    return share;
}

static bool looks_inverted(const stretch_t *stretch)
{
    share_t digits = share_of(stretch, inverted, sizeof inverted);
    /* In a long stretch, chance alone would give three. */
    unsigned starts_needed = stretch->length < MAX_STRETCH / 2 ? 3 : 4;
    return stretch->inverted_starts >= starts_needed || (digits.percent >= 70 && digits.distinct >= 3);
}

static bool looks_stretched(const stretch_t *stretch)
{
    return share_of(stretch, stretched, sizeof stretched).percent >= 90 &&
           stretch->length >= MIN_ZERO_BURST * stretch->bursts &&
           (stretch->bursts >= 3 || stretch->length > MAX_HONEST_ZEROS);
}

static void judge_stretch(const bms_delivery_t *delivery)
{
    struct bms_line_watch *line = delivery->bus->watch->line;
    const stretch_t *stretch = &line->wires[delivery->sender].stretch;
    bms_streak_t *wrong_baud = &line->wires[delivery->sender].wrong_baud;
    share_t twice = share_of(stretch, doubled, sizeof doubled);
    if (looks_inverted(stretch)) {
        if (bms_holds_for(delivery, SWAPPED_WIRES, &line->wires[delivery->sender].swapped, true, 1)) {
            bms_raise(delivery, SWAPPED_WIRES, "Swap A and B at the adapter that listens.",
                      "%u bytes since packet %u hold no frame, and look like frames with the signal inverted.",
                      stretch->length, stretch->first_packet);
        }
    } else if (twice.percent >= 95 && twice.distinct >= 6) {
        if (bms_holds_for(delivery, WRONG_BAUD, wrong_baud, true, 1)) {
            const char *advice = delivery->baud ? wmem_strdup_printf(delivery->pinfo->pool,
                                                                     "Halve the baud rate, to %u.", delivery->baud / 2)
                                                : "Halve the baud rate.";
            bms_raise(delivery, WRONG_BAUD, advice,
                      "%u bytes since packet %u hold no frame, and %u %% of them have each bit doubled.",
                      stretch->length, stretch->first_packet, twice.percent);
        }
    } else if (looks_stretched(stretch) && bms_holds_for(delivery, WRONG_BAUD, wrong_baud, true, 1)) {
        bms_raise(delivery, WRONG_BAUD,
                  delivery->baud == 0 || delivery->baud > 9600 ? "The baud rate is far too high: try 9600."
                                                               : "The baud rate is far too high: try 1200.",
                  "%u bytes since packet %u hold no frame, and nearly all are 00 or 80.", stretch->length,
                  stretch->first_packet);
    }
}

static void count_bytes(stretch_t *stretch, const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        stretch->histogram[bytes[i]]++;
    }
    stretch->inverted_starts += is_inverted_start(stretch->last_byte, bytes[0]);
    uint16_t starts = 0;
    for (size_t i = 1; i < length; i++) {
        starts += is_inverted_start(bytes[i - 1], bytes[i]);
    }
    stretch->inverted_starts += starts;
    stretch->last_byte = bytes[length - 1];
}

void bms_watch_line_noise(const bms_delivery_t *delivery, const uint8_t *bytes, size_t length)
{
    stretch_t *stretch = &BMS_WATCH_PART(delivery, line)->wires[delivery->sender].stretch;
    while (length > 0) {
        if (stretch->length == 0 || stretch->length == MAX_STRETCH) {
            *stretch = (stretch_t){.first_packet = delivery->pinfo->num, .last_time_ns = BMS_UNTIMED};
        }
        double silence = bms_seconds_since(delivery, stretch->last_time_ns);
        stretch->bursts += silence < 0 || silence > BURST_GAP_S;
        stretch->last_time_ns = delivery->time_ns;

        size_t taken = MIN(length, MAX_STRETCH - stretch->length);
        count_bytes(stretch, bytes, taken);
        stretch->length += (unsigned)taken;
        bytes += taken;
        length -= taken;
        if (stretch->length >= MAX(MIN_STRETCH, stretch->judged_length + stretch->judged_length / 8)) {
            stretch->judged_length = stretch->length;
            judge_stretch(delivery);
        }
    }
}

static void raise_corruption(const bms_delivery_t *delivery, const struct bms_line_watch *line, unsigned bad)
{
    double at_bad = line->amperes_at_bad / line->bad_total;
    bool under_load = at_bad >= HIGH_CURRENT_A && at_bad >= 1.5 * line->amperes_at_all / line->frames;
    bms_raise(delivery, CORRUPTION, "Check termination and grounding, and route the cable away from power leads.",
              "%u of the last %u frames have a bad checksum%s.", bad, MIN(line->frames, RECENT_FRAMES),
              under_load ? wmem_strdup_printf(delivery->pinfo->pool, ", at times of high current (%.0f A)", at_bad)
                         : "");
}

static void watch_checksums(const bms_delivery_t *delivery, struct bms_line_watch *line, bool damaged)
{
    double amperes = fabs(delivery->bus->watch->current);
    line->frames++;
    line->amperes_at_all += amperes;
    line->bad_frames[1] =
        (line->bad_frames[1] << 1 | line->bad_frames[0] >> 63) & ((UINT64_C(1) << (RECENT_FRAMES - 64)) - 1);
    line->bad_frames[0] = line->bad_frames[0] << 1 | damaged;
    if (!line->bad_frames[0] && !line->bad_frames[1]) {
        bms_end_episode(delivery, CORRUPTION, &line->corruption);
        return;
    }
    line->bad_total += damaged;
    line->amperes_at_bad += damaged ? amperes : 0;
    unsigned bad = (unsigned)(ws_count_ones(line->bad_frames[0]) + ws_count_ones(line->bad_frames[1]));
    if (bad >= MIN_BAD_CHECKSUMS && bad < MIN(line->frames, RECENT_FRAMES) &&
        bms_begin_episode(delivery, CORRUPTION, &line->corruption)) {
        raise_corruption(delivery, line, bad);
    }
}

void bms_watch_line_frame(const bms_delivery_t *delivery, const bms_frame_t *frame)
{
    struct bms_line_watch *line = BMS_WATCH_PART(delivery, line);
    watch_checksums(delivery, line, frame->message->damaged);
    if (!frame->message->damaged) {
        line->wires[delivery->sender].stretch.length = 0;
        bms_observe(delivery, SWAPPED_WIRES, &line->wires[delivery->sender].swapped, false);
        bms_observe(delivery, WRONG_BAUD, &line->wires[delivery->sender].wrong_baud, false);
    }
}

bool bms_is_echo(const bms_delivery_t *delivery, const bms_frame_t *frame)
{
    struct bms_line_watch *line = BMS_WATCH_PART(delivery, line);
    const bms_message_t *message = frame->message;
    if (frame->sender == BMS_SENDER_UNKNOWN) {
        return false;
    }
    bool is_request = message->direction == BMS_REQUEST && !(message->traits & BMS_TRAIT_REPLY_IS_COPY);
    uint32_t hash = is_request ? wmem_strong_hash(frame->bytes, frame->length) : 0;
    if (frame->sender == BMS_SENDER_HOST) {
        line->sent_hash = hash;
        return false;
    }
    bool is_echo = is_request && hash == line->sent_hash;
    if (bms_holds_for(delivery, ECHO_HEARD, &line->echo, is_echo, MIN_ECHOES)) {
        bms_raise(delivery, ECHO_HEARD,
                  "The adapter hears its own request; that is not the battery, which does not answer.",
                  "%u received frames in a row %s equal the request just sent.", line->echo.count,
                  bms_since(delivery, &line->echo));
    }
    return is_echo;
}
