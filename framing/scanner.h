/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Finds the frames of every format in a stream of bytes.
 *
 * Each start byte opens a guess, and all guesses run side by side. The first to end in a good checksum wins, so a false
 * start never holds up the frame behind it. Only a convincing start is protected, and only from frames that its own
 * data could hold by chance. The result does not depend on how the bytes are cut into calls, with one exception: a call
 * that brings exactly one good Modbus frame is not searched for another good frame inside it.
 */
#ifndef BMS_FRAMING_SCANNER_H
#define BMS_FRAMING_SCANNER_H

#include "framing/framer.h"

#define BMS_MAX_GUESSES 64
#define BMS_SCANNER_WINDOW 8192

/* Shared by the scanners of one bus, since a request on one wire tells what to expect on the other. Starts zeroed. */
typedef struct {
    bms_framer_memory_t framers[BMS_FRAMER_COUNT];
} bms_line_memory_t;

typedef struct {
    const bms_framer_t *framer;
    const uint8_t *bytes; /* valid during the callback */
    /* From the start of the stream. After a loss of bytes, a frame may begin inside the one before it. */
    uint64_t offset;
    uint32_t length;
    bool damaged;
    bool convincing;
    bool is_reply;
    bool interrupts; /* another frame had begun, and broke off, since the last one */
} bms_found_frame_t;

typedef void (*bms_frame_callback_t)(const bms_found_frame_t *frame, void *user_data);
typedef void (*bms_noise_callback_t)(const uint8_t *bytes, size_t length, void *user_data);

typedef struct {
    uint64_t start;
    uint64_t due; /* the offset at which to ask its framer again */
    uint8_t framer;
    uint8_t overruled; /* how many good frames inside it were taken for its data */
    bool convincing;
} bms_guess_t;

/* The members are private. */
typedef struct {
    bms_line_memory_t *memory;
    uint64_t window_start;
    uint64_t window_end;
    uint64_t scanned;
    uint64_t earliest_start;
    uint64_t next_due;
    uint64_t reported; /* as a frame or as noise, up to here */
    bms_noise_callback_t on_noise;
    bool broke_off;
    size_t guess_count;
    bms_guess_t guesses[BMS_MAX_GUESSES];
    uint8_t window[BMS_SCANNER_WINDOW];
} bms_scanner_t;

void bms_scanner_init(bms_scanner_t *scanner, bms_line_memory_t *memory);

/* Also reports the bytes of no frame, once that is certain, in order with the frames and with their `user_data`. */
void bms_scanner_report_noise(bms_scanner_t *scanner, bms_noise_callback_t on_noise);

/* Calls back for each frame that these bytes complete, in order. Bytes in no frame are noise. */
void bms_scanner_feed(bms_scanner_t *scanner, const uint8_t *bytes, size_t length, bms_frame_callback_t on_frame,
                      void *user_data);

/* Bytes were lost here: reports the frames that were held back, and lets none span the gap. */
void bms_scanner_break(bms_scanner_t *scanner, bms_frame_callback_t on_frame, void *user_data);

/* How many bytes have been fed. */
uint64_t bms_scanner_offset(const bms_scanner_t *scanner);

/* No frame that is yet to be reported starts before this offset. */
uint64_t bms_scanner_settled(const bms_scanner_t *scanner);

/* Where the unfinished frame most likely starts; bms_scanner_offset() if the latest bytes look like noise. */
uint64_t bms_scanner_likely_start(const bms_scanner_t *scanner);

#endif
