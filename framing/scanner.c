/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "framing/scanner.h"

#include <string.h>

#include "framing/start_bytes.h"

/* Two good checksums inside one frame are no accident. */
#define MAX_OVERRULED 1
/* A guess shorter than any header has had no chance to convince yet. */
#define HEADER_LENGTH 13
/* A frame with no delimiter may lose its last bytes and end in the next one's first, so its tail is searched again. */
#define SHARED_TAIL_LENGTH 12
#define LOOK_AHEAD 10

_Static_assert(BMS_SCANNER_WINDOW > BMS_MAX_FRAME_LENGTH + 1, "the window must hold the longest guess");

void bms_scanner_init(bms_scanner_t *scanner, bms_line_memory_t *memory)
{
    bms_enlist_framers();
    memset(scanner, 0, offsetof(bms_scanner_t, guesses));
    scanner->memory = memory;
    scanner->next_due = UINT64_MAX;
}

void bms_scanner_report_noise(bms_scanner_t *scanner, bms_noise_callback_t on_noise)
{
    scanner->on_noise = on_noise;
}

static const uint8_t *bytes_at(const bms_scanner_t *scanner, uint64_t offset)
{
    return scanner->window + (offset - scanner->window_start);
}

static void report_noise_before(bms_scanner_t *scanner, uint64_t end, void *user_data)
{
    if (scanner->on_noise && end > scanner->reported) {
        scanner->on_noise(bytes_at(scanner, scanner->reported), (size_t)(end - scanner->reported), user_data);
        scanner->reported = end;
    }
}

static bms_match_t ask(const bms_scanner_t *scanner, unsigned framer, uint64_t start)
{
    return bms_framers[framer]->match(bytes_at(scanner, start), (size_t)(scanner->scanned - start),
                                      &scanner->memory->framers[framer]);
}

static void drop_guesses(bms_scanner_t *scanner, size_t first, size_t count)
{
    scanner->guess_count -= count;
    for (size_t i = first; i < scanner->guess_count; i++) {
        scanner->guesses[i] = scanner->guesses[i + count];
    }
}

static void restart_at(bms_scanner_t *scanner, uint64_t offset)
{
    scanner->scanned = scanner->earliest_start = offset;
    scanner->guess_count = 0;
    scanner->next_due = UINT64_MAX;
}

/* Gives up a guess that has hidden good frames, and looks for them again. */
static void rescan_inside(bms_scanner_t *scanner, const bms_guess_t *guess)
{
    scanner->broke_off = true;
    uint64_t earliest_start = scanner->earliest_start;
    restart_at(scanner, guess->start + 1);
    if (earliest_start > scanner->earliest_start) {
        scanner->earliest_start = earliest_start;
    }
}

static bms_guess_t *first_overruling(bms_scanner_t *scanner, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (scanner->guesses[i].overruled) {
            return &scanner->guesses[i];
        }
    }
    return NULL;
}

static bms_guess_t *first_convincing(bms_scanner_t *scanner, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        if (scanner->guesses[i].convincing) {
            return &scanner->guesses[i];
        }
    }
    return NULL;
}

/* The convincing guess around guess `index`. Its framer is asked again, as it may not have seen the latest bytes. */
static bms_guess_t *enclosing(bms_scanner_t *scanner, size_t index)
{
    bms_guess_t *outer = first_convincing(scanner, 0, index);
    return outer && ask(scanner, outer->framer, outer->start).kind == BMS_MATCH_PARTIAL ? outer : NULL;
}

static void report(bms_scanner_t *scanner, size_t index, bms_match_t match, bms_frame_callback_t on_frame,
                   void *user_data)
{
    const bms_guess_t *guess = &scanner->guesses[index];
    bms_framer_memory_t *memory = &scanner->memory->framers[guess->framer];
    const bms_found_frame_t frame = {
        .framer = bms_framers[guess->framer],
        .bytes = bytes_at(scanner, guess->start),
        .offset = guess->start,
        .length = match.length,
        .damaged = match.kind == BMS_MATCH_DAMAGED,
        .convincing = match.convincing,
        .is_reply = match.is_reply,
        .interrupts = scanner->broke_off || first_convincing(scanner, 0, index),
    };
    if (frame.framer->learn) {
        frame.framer->learn(frame.bytes, match, memory);
    }
    scanner->broke_off = false;
    if (frame.damaged) {
        /* Its last bytes may really be the first of the next frame, so the guesses inside it live on. */
        scanner->earliest_start = frame.offset + 1;
        drop_guesses(scanner, 0, index + 1);
    } else {
        memory->seen = true;
        restart_at(scanner, frame.offset + frame.length);
        if (!frame.framer->delimiters) {
            scanner->scanned -= frame.length > SHARED_TAIL_LENGTH ? SHARED_TAIL_LENGTH : frame.length - 1;
        }
    }
    report_noise_before(scanner, frame.offset, user_data);
    if (frame.offset + frame.length > scanner->reported) {
        scanner->reported = frame.offset + frame.length;
    }
    on_frame(&frame, user_data);
}

typedef enum {
    GUESS_KEPT,
    GUESS_DROPPED,
    GUESS_WAS_DAMAGED_FRAME,
    SCAN_RESTARTED,
} outcome_t;

static outcome_t settle_good(bms_scanner_t *scanner, size_t index, bms_match_t match, bms_frame_callback_t on_frame,
                             void *user_data)
{
    bms_guess_t *outer = match.convincing ? NULL : enclosing(scanner, index);
    if (outer && ++outer->overruled <= MAX_OVERRULED) {
        drop_guesses(scanner, index, 1);
        return GUESS_DROPPED;
    }
    const bms_guess_t *mistaken = first_overruling(scanner, index);
    if (mistaken) {
        rescan_inside(scanner, mistaken);
    } else {
        report(scanner, index, match, on_frame, user_data);
    }
    return SCAN_RESTARTED;
}

static outcome_t settle(bms_scanner_t *scanner, size_t index, bms_frame_callback_t on_frame, void *user_data)
{
    bms_guess_t *guess = &scanner->guesses[index];
    bms_match_t match = ask(scanner, guess->framer, guess->start);
    if (match.kind == BMS_MATCH_PARTIAL) {
        guess->due = guess->start + match.length;
        guess->convincing = match.convincing;
        return GUESS_KEPT;
    }
    bool starts_in_last_frame = guess->start < scanner->earliest_start;
    if (match.kind == BMS_MATCH_GOOD && scanner->scanned > scanner->earliest_start) {
        return settle_good(scanner, index, match, on_frame, user_data);
    }
    if (guess->overruled) {
        rescan_inside(scanner, guess);
        return SCAN_RESTARTED;
    }
    if (match.kind == BMS_MATCH_DAMAGED && !starts_in_last_frame && !enclosing(scanner, index) &&
        !first_overruling(scanner, index) && !first_convincing(scanner, index + 1, scanner->guess_count)) {
        report(scanner, index, match, on_frame, user_data);
        return GUESS_WAS_DAMAGED_FRAME;
    }
    scanner->broke_off |= guess->convincing && !starts_in_last_frame && !first_convincing(scanner, 0, index);
    drop_guesses(scanner, index, 1);
    return GUESS_DROPPED;
}

/* Asks again about the guesses that are due, or whose framer is among `delimited`. False if the scan restarted. */
static bool settle_due(bms_scanner_t *scanner, uint32_t delimited, bms_frame_callback_t on_frame, void *user_data)
{
    uint64_t next_due = UINT64_MAX;
    for (size_t i = 0; i < scanner->guess_count;) {
        const bms_guess_t *guess = &scanner->guesses[i];
        bool is_due = guess->due <= scanner->scanned || (delimited >> guess->framer & 1);
        switch (is_due ? settle(scanner, i, on_frame, user_data) : GUESS_KEPT) {
        case GUESS_KEPT:
            next_due = guess->due < next_due ? guess->due : next_due;
            i++;
            break;
        case GUESS_DROPPED:
            break;
        case GUESS_WAS_DAMAGED_FRAME:
            next_due = UINT64_MAX;
            i = 0;
            break;
        case SCAN_RESTARTED:
            return false;
        }
    }
    scanner->next_due = next_due;
    return true;
}

/*
 * Most guesses in noise fail within a few bytes, and it is cheaper to ask now than to stop for each. Returns the first
 * answer that needs a place among the guesses. It looks only as far as no other event could change that answer.
 */
static bms_match_t look_ahead(const bms_scanner_t *scanner, unsigned framer, uint64_t start, bms_match_t match)
{
    uint64_t end = scanner->next_due <= scanner->window_end ? scanner->next_due - 1 : scanner->window_end;
    if (bms_framers[framer]->delimiters || scanner->guess_count >= BMS_MAX_GUESSES / 2) {
        return match;
    }
    while (match.kind == BMS_MATCH_PARTIAL && match.length <= LOOK_AHEAD && start + match.length <= end) {
        bms_match_t next =
            bms_framers[framer]->match(bytes_at(scanner, start), match.length, &scanner->memory->framers[framer]);
        if (next.kind != BMS_MATCH_NONE && (next.kind != BMS_MATCH_PARTIAL || next.convincing)) {
            break;
        }
        match = next;
    }
    return match;
}

static void open_guess(bms_scanner_t *scanner, unsigned framer)
{
    uint64_t length = bms_framers[framer]->start_offset + 1U;
    if (length > 1 && scanner->scanned < scanner->earliest_start + length) {
        return;
    }
    uint64_t start = scanner->scanned - length;
    bms_match_t match = look_ahead(scanner, framer, start, ask(scanner, framer, start));
    if (match.kind != BMS_MATCH_PARTIAL) {
        return;
    }
    if (scanner->guess_count == BMS_MAX_GUESSES) {
        drop_guesses(scanner, 1, 1); /* the oldest may be a real frame, of which the others are data */
    }
    size_t index = scanner->guess_count++;
    for (; index > 0 && scanner->guesses[index - 1].start > start; index--) {
        scanner->guesses[index] = scanner->guesses[index - 1];
    }
    uint64_t due = start + match.length;
    scanner->guesses[index] = (bms_guess_t){.start = start, .due = due, .framer = (uint8_t)framer};
    scanner->next_due = due < scanner->next_due ? due : scanner->next_due;
}

/* If nothing else begins between a start byte and its framer's delimiter, one question does for all those on the way.
 */
static bool report_if_unrivalled(bms_scanner_t *scanner, uint32_t started, bms_frame_callback_t on_frame,
                                 void *user_data)
{
    if (scanner->guess_count > 0 || scanner->scanned == scanner->window_end ||
        scanner->scanned <= scanner->earliest_start) {
        return false;
    }
    uint64_t start = scanner->scanned - 1;
    const uint8_t *first = bytes_at(scanner, start);
    const uint8_t *last = bms_skip_plain_bytes(first + 1, bytes_at(scanner, scanner->window_end - 1));
    size_t length = (size_t)(last - first) + 1;
    uint32_t delimited = started & bms_delimited_by(*last);
    if (!delimited || length > BMS_MAX_FRAME_LENGTH) {
        return false;
    }
    bms_guess_t guess = {.start = start};
    bms_match_t match = bms_no_match();
    for (unsigned framer = 0; started >> framer; framer++) {
        const bms_framer_memory_t *memory = &scanner->memory->framers[framer];
        if (delimited == 1U << framer) {
            guess.framer = (uint8_t)framer;
            match = bms_framers[framer]->match(first, length, memory);
        } else if (started >> framer & 1 && (bms_framers[framer]->start_offset != 0 ||
                                             bms_follow(framer, first, length, memory).kind != BMS_MATCH_NONE)) {
            return false;
        }
    }
    if (match.kind == BMS_MATCH_GOOD) {
        scanner->guesses[scanner->guess_count++] = guess;
        report(scanner, 0, match, on_frame, user_data);
    }
    return match.kind == BMS_MATCH_GOOD;
}

/*
 * A frame without a start byte sets off a guess every few bytes of its data. They are spared if the new bytes are one
 * convincing frame from first to last. Only a frame that lay inside it by design could then be missed.
 */
static void report_if_whole(bms_scanner_t *scanner, size_t length, bms_frame_callback_t on_frame, void *user_data)
{
    uint64_t start = scanner->window_end - length;
    if (length < 2 || scanner->guess_count > 0 || start != scanner->earliest_start) {
        return;
    }
    const uint8_t *bytes = bytes_at(scanner, start);
    for (unsigned framer = 0, started = bms_started_by(bytes[1]); started; framer++, started >>= 1) {
        bms_match_t match = bms_partial_match(2, false);
        while (started & 1 && bms_framers[framer]->start_offset == 1 && match.kind == BMS_MATCH_PARTIAL &&
               match.length <= length) {
            match = bms_framers[framer]->match(bytes, match.length, &scanner->memory->framers[framer]);
        }
        if (match.kind == BMS_MATCH_GOOD && match.convincing && match.length == length) {
            scanner->guesses[scanner->guess_count++] = (bms_guess_t){.start = start, .framer = (uint8_t)framer};
            report(scanner, 0, match, on_frame, user_data);
            return;
        }
    }
}

static void scan(bms_scanner_t *scanner, bms_frame_callback_t on_frame, void *user_data)
{
    while (scanner->scanned < scanner->window_end) {
        uint64_t stop = scanner->next_due < scanner->window_end ? scanner->next_due : scanner->window_end;
        const uint8_t *from = bytes_at(scanner, scanner->scanned);
        const uint8_t *byte = bms_skip_plain_bytes(from, bytes_at(scanner, stop - 1));
        scanner->scanned += (uint64_t)(byte - from) + 1;

        uint32_t delimited = bms_delimited_by(*byte);
        if ((delimited || scanner->scanned == scanner->next_due) &&
            !settle_due(scanner, delimited, on_frame, user_data)) {
            continue;
        }
        uint32_t started = bms_started_by(*byte);
        if (started & bms_framers_with_delimiters && report_if_unrivalled(scanner, started, on_frame, user_data)) {
            continue;
        }
        for (unsigned framer = 0; started; framer++, started >>= 1) {
            if (started & 1) {
                open_guess(scanner, framer);
            }
        }
    }
}

void bms_scanner_feed(bms_scanner_t *scanner, const uint8_t *bytes, size_t length, bms_frame_callback_t on_frame,
                      void *user_data)
{
    while (length > 0) {
        if (scanner->window_end - scanner->window_start == BMS_SCANNER_WINDOW) {
            uint64_t keep = bms_scanner_settled(scanner);
            memmove(scanner->window, bytes_at(scanner, keep), (size_t)(scanner->window_end - keep));
            scanner->window_start = keep;
        }
        size_t used = (size_t)(scanner->window_end - scanner->window_start);
        size_t taken = length < BMS_SCANNER_WINDOW - used ? length : BMS_SCANNER_WINDOW - used;
        memcpy(scanner->window + used, bytes, taken);
        scanner->window_end += taken;
        bytes += taken;
        length -= taken;
        report_if_whole(scanner, taken, on_frame, user_data);
        scan(scanner, on_frame, user_data);
        report_noise_before(scanner, bms_scanner_settled(scanner), user_data);
    }
}

void bms_scanner_break(bms_scanner_t *scanner, bms_frame_callback_t on_frame, void *user_data)
{
    for (const bms_guess_t *guess; (guess = first_overruling(scanner, scanner->guess_count));) {
        rescan_inside(scanner, guess);
        scan(scanner, on_frame, user_data);
    }
    restart_at(scanner, scanner->window_end);
    report_noise_before(scanner, scanner->window_end, user_data);
    scanner->broke_off = false;
}

uint64_t bms_scanner_offset(const bms_scanner_t *scanner)
{
    return scanner->window_end;
}

uint64_t bms_scanner_settled(const bms_scanner_t *scanner)
{
    if (scanner->guess_count > 0) {
        return scanner->guesses[0].start;
    }
    /* The latest byte may stand before a start byte. */
    return scanner->scanned > scanner->earliest_start ? scanner->scanned - 1 : scanner->scanned;
}

uint64_t bms_scanner_likely_start(const bms_scanner_t *scanner)
{
    for (size_t i = 0; i < scanner->guess_count; i++) {
        const bms_guess_t *guess = &scanner->guesses[i];
        bool starts_at_first_byte = bms_framers[guess->framer]->start_offset == 0;
        bool is_young = starts_at_first_byte && scanner->scanned - guess->start < HEADER_LENGTH &&
                        guess->due - guess->start <= HEADER_LENGTH;
        /* One FF is far more often an idle line than the start of a login. */
        bool is_idle = scanner->scanned - guess->start == 1 && *bytes_at(scanner, guess->start) == 0xFF;
        if (guess->convincing || (!is_idle && (is_young || guess->start == scanner->earliest_start))) {
            return guess->start;
        }
    }
    return scanner->window_end;
}
