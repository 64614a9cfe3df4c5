/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/rules/line.h"

#include <math.h>
#include <string.h>
#include <wsutil/bits_count_ones.h>

enum {
    MIN_STRETCH = 64,
    MAX_STRETCH = 1024,
    /* The tail of a padded record, at the start of a capture, is up to this many zeros. */
    MAX_HONEST_ZEROS = 300,
    MIN_ZERO_BURST = 12,
    RECENT_FRAMES = 100,
    MIN_BAD_CHECKSUMS = 5,
    /* Over a long capture, rare damage puts five into one window by chance. */
    MIN_BAD_PERCENT = 3,
    MANY_BAD_CHECKSUMS = 12,
    MIN_GOOD_REQUESTS = 3,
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
    bms_moment_t first;
    int64_t last_time_ns;
} stretch_t;

struct bms_line_quality {
    struct {
        stretch_t stretch;
        bms_streak_t swapped;
        bms_streak_t wrong_baud;
    } wires[BMS_SENDER_COUNT];

    uint64_t bad_frames[2]; /* a bit for each of the recent frames, the latest lowest */
    unsigned frames;
    double amperes_at_all, amperes_at_bad; /* sums */
    unsigned bad_total;
    unsigned first_bad_frame, last_bad_frame; /* of the episode */
    unsigned requests, bad_requests, answers, bad_answers;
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

static const char *halving_advice(const bms_link_t *link)
{
    return link->baud ? bms_format(link, "Halve the baud rate, to %u.", link->baud / 2) : "Halve the baud rate.";
}

static bms_finding_t *raise_garbled(bms_link_t *link, bms_kind_t kind, bms_streak_t *streak, const stretch_t *stretch)
{
    bms_extend(streak, stretch->first);
    bms_extend(streak, link->now);
    return bms_raise(link, kind, BMS_WHOLE_BUS, streak);
}

static void judge_stretch(bms_link_t *link)
{
    const stretch_t *stretch = &link->line->wires[link->sender].stretch;
    bms_streak_t *wrong_baud = &link->line->wires[link->sender].wrong_baud;
    share_t twice = share_of(stretch, doubled, sizeof doubled);
    if (looks_inverted(stretch)) {
        bms_describe(link, raise_garbled(link, SWAPPED_WIRES, &link->line->wires[link->sender].swapped, stretch),
                     "Swap A and B at the adapter that listens.",
                     "%u bytes since packet %u hold no frame, and look like frames with the signal inverted.",
                     stretch->length, stretch->first.packet);
    } else if (twice.percent >= 95 && twice.distinct >= 6) {
        bms_describe(link, raise_garbled(link, WRONG_BAUD, wrong_baud, stretch), halving_advice(link),
                     "%u bytes since packet %u hold no frame, and %u %% of them have each bit doubled.",
                     stretch->length, stretch->first.packet, twice.percent);
    } else if (looks_stretched(stretch)) {
        bms_describe(link, raise_garbled(link, WRONG_BAUD, wrong_baud, stretch),
                     link->baud == 0 || link->baud > 9600 ? "The baud rate is far too high: try 9600."
                                                          : "The baud rate is far too high: try 1200.",
                     "%u bytes since packet %u hold no frame, and nearly all are 00 or 80.", stretch->length,
                     stretch->first.packet);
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

void bms_line_noise(bms_link_t *link, const uint8_t *bytes, size_t length)
{
    stretch_t *stretch = &BMS_PART(link, line)->wires[link->sender].stretch;
    while (length > 0) {
        if (stretch->length == 0 || stretch->length == MAX_STRETCH) {
            *stretch = (stretch_t){.first = link->now, .last_time_ns = BMS_UNTIMED};
        }
        double silence = bms_seconds_since(link, stretch->last_time_ns);
        stretch->bursts += silence < 0 || silence > BURST_GAP_S;
        stretch->last_time_ns = link->now.time_ns;

        size_t taken = MIN(length, MAX_STRETCH - stretch->length);
        count_bytes(stretch, bytes, taken);
        stretch->length += (unsigned)taken;
        bytes += taken;
        length -= taken;
        if (stretch->length >= MAX(MIN_STRETCH, stretch->judged_length + stretch->judged_length / 8)) {
            stretch->judged_length = stretch->length;
            judge_stretch(link);
        }
    }
}

static const char *advice_on_corruption(const bms_link_t *link, const struct bms_line_quality *line)
{
    if (link->transport == BMS_ON_BLUETOOTH) {
        return "Notifications get lost, or the log is not whole: move closer to the battery, and log every byte.";
    }
    if (line->requests < MIN_GOOD_REQUESTS || line->bad_requests > 0) {
        return line->bad_total == line->frames && line->frames < MIN_BAD_CHECKSUMS
                   ? "Check that the log holds each byte as it was sent, and record for longer."
                   : "Check termination and grounding, and route the cable away from power leads.";
    }
    return line->bad_answers == line->answers
               ? "The requests are all good: suspect the battery's firmware, or two batteries at one address."
               : "Only answers suffer: suspect two batteries at one address, the firmware, or interference at the "
                 "battery.";
}

/* "" unless the bad frames came under load. */
static const char *load_remark(const bms_link_t *link, const struct bms_line_quality *line)
{
    double at_bad = line->amperes_at_bad / line->bad_total;
    bool under_load = link->transport != BMS_ON_BLUETOOTH && at_bad >= HIGH_CURRENT_A &&
                      at_bad >= 1.5 * line->amperes_at_all / line->frames;
    return under_load ? bms_format(link, ", at times of high current (%.0f A)", at_bad) : "";
}

static void raise_corruption(bms_link_t *link, struct bms_line_quality *line, unsigned bad)
{
    bms_finding_t *finding = bms_raise(link, CORRUPTION, BMS_WHOLE_BUS, &line->corruption);
    if (!finding) {
        return;
    }
    const char *load = load_remark(link, line);
    bms_describe(link, finding,
                 *load ? "Check grounding, and route the cable away from power leads."
                       : advice_on_corruption(link, line),
                 "%u of the last %u frames have a bad checksum%s.", bad, MIN(line->frames, RECENT_FRAMES), load);
}

static void sum_up_corruption(const bms_link_t *link, const struct bms_line_quality *line)
{
    const bms_streak_t *bad = &line->corruption;
    if (bad->finding) {
        bms_describe(link, bad->finding, NULL, "%u of %u frames %s have a bad checksum%s.", bad->count,
                     line->last_bad_frame - line->first_bad_frame + 1, bms_between(link, bad), load_remark(link, line));
    }
}

static unsigned count_recent_bad(const struct bms_line_quality *line)
{
    return (unsigned)(ws_count_ones(line->bad_frames[0]) + ws_count_ones(line->bad_frames[1]));
}

static void watch_checksums(bms_link_t *link, struct bms_line_quality *line, const bms_message_t *message)
{
    double amperes = fabs(link->current);
    bool is_request = bms_is_from_host(message);
    line->frames++;
    ++*(is_request ? &line->requests : &line->answers);
    line->amperes_at_all += amperes;
    line->bad_frames[1] =
        (line->bad_frames[1] << 1 | line->bad_frames[0] >> 63) & ((UINT64_C(1) << (RECENT_FRAMES - 64)) - 1);
    line->bad_frames[0] = line->bad_frames[0] << 1 | message->damaged;
    if (!message->damaged) {
        if (line->corruption.count > 0 && !line->bad_frames[0] && !line->bad_frames[1]) {
            sum_up_corruption(link, line);
            bms_end(link, &line->corruption);
        }
        return;
    }
    line->bad_total++;
    ++*(is_request ? &line->bad_requests : &line->bad_answers);
    line->amperes_at_bad += amperes;
    line->first_bad_frame = line->corruption.count ? line->first_bad_frame : line->frames;
    line->last_bad_frame = line->frames;
    bms_extend(&line->corruption, link->now);
    unsigned bad = count_recent_bad(line);
    bool is_often =
        bad >= MANY_BAD_CHECKSUMS ||
        (bad >= MIN_BAD_CHECKSUMS && 100 * (uint64_t)line->bad_total >= (uint64_t)MIN_BAD_PERCENT * line->frames);
    /* On Bluetooth, a phone's log often lacks a notification. */
    if (is_often && (link->transport != BMS_ON_BLUETOOTH || 2 * line->bad_answers > line->answers)) {
        raise_corruption(link, line, bad);
    }
}

void bms_line_frame(bms_link_t *link, const bms_message_t *message)
{
    struct bms_line_quality *line = BMS_PART(link, line);
    /* An answer that ends early is torn, which is the account's business. */
    if (!(message->traits & BMS_TRAIT_CUT_SHORT && message->request)) {
        watch_checksums(link, line, message);
    }
    if (!message->damaged) {
        line->wires[link->sender].stretch.length = 0;
        bms_observe(link, &line->wires[link->sender].swapped, false);
        bms_observe(link, &line->wires[link->sender].wrong_baud, false);
    }
}

bool bms_line_is_echo(bms_link_t *link, const bms_frame_t *frame)
{
    struct bms_line_quality *line = BMS_PART(link, line);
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
    bool is_echo = bms_observe(link, &line->echo, is_request && hash == line->sent_hash);
    if (line->echo.count >= MIN_ECHOES && !line->echo.finding) {
        bms_describe(
            link, bms_raise(link, ECHO_HEARD, BMS_WHOLE_BUS, &line->echo),
            "The adapter hears itself, and no battery answers: check the battery's port, pins, baud rate and address.",
            "%u received frames in a row %s equal the request just sent.", line->echo.count,
            bms_since(link, &line->echo));
    }
    return is_echo;
}

void bms_line_close(bms_link_t *link)
{
    struct bms_line_quality *line = link->line;
    if (!line) {
        return;
    }
    sum_up_corruption(link, line);
    if (line->bad_answers > 0 && line->bad_answers == line->answers && line->corruption.count > 0) {
        raise_corruption(link, line, count_recent_bad(line));
    }
}
