/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/baud_search.h"

#include <glib.h>

/* In the first round, a rate is given up after this much noise. A whole second could keep in step with the polls. */
#define NOISE_US (1250 * G_TIME_SPAN_MILLISECOND)
#define NOISE_BYTES 700
/* Even silence ends a try, since a UART that listens far too slowly may hear nothing. */
#define SILENCE_US (3 * G_TIME_SPAN_SECOND)
/* Round n waits n times as long as the first, up to this, so that long frames and rare polls are found too. */
#define MAX_PATIENCE 6
/* How long to wait for a second frame, after one that noise could have made. */
#define SECOND_FRAME_US (2 * G_TIME_SPAN_MINUTE)
/* Just after a change, an adapter still delivers what it read at the rate before. */
#define SETTLE_US (40 * G_TIME_SPAN_MILLISECOND)

const uint32_t bms_usual_bauds[] = {9600, 115200, 19200, 38400, 57600, 4800, 2400, 1200, 0};
#define RATE_COUNT (G_N_ELEMENTS(bms_usual_bauds) - 1)

void bms_baud_search_init(bms_baud_search_t *search, int64_t now_us)
{
    *search = (bms_baud_search_t){.start_us = now_us};
}

uint32_t bms_baud_search_rate(const bms_baud_search_t *search)
{
    return bms_usual_bauds[search->tries % RATE_COUNT];
}

bool bms_baud_search_tried_all(const bms_baud_search_t *search)
{
    return search->tries >= RATE_COUNT;
}

static bool is_settled(const bms_baud_search_t *search, int64_t time_us)
{
    return search->tries == 0 || time_us >= search->start_us + SETTLE_US;
}

void bms_baud_search_hear_bytes(bms_baud_search_t *search, size_t count, int64_t now_us)
{
    if (is_settled(search, now_us)) {
        search->first_byte_us = search->bytes ? search->first_byte_us : now_us;
        search->bytes += count;
    }
}

bool bms_baud_search_hear_frame(bms_baud_search_t *search, bool convincing, int64_t time_us)
{
    if (search->found || !is_settled(search, time_us)) {
        return false;
    }
    /* Noise can pass for one short frame, but hardly for two. */
    search->found = convincing || search->heard_frame;
    search->heard_frame = true;
    return search->found;
}

static bool has_had_its_chance(const bms_baud_search_t *search, int64_t now_us)
{
    int64_t patience = MIN(search->tries / (unsigned)RATE_COUNT + 1, MAX_PATIENCE);
    if (search->heard_frame) {
        return now_us - search->first_byte_us >= SECOND_FRAME_US || search->bytes >= NOISE_BYTES * MAX_PATIENCE;
    }
    if (search->bytes == 0) {
        return now_us - search->start_us >= SILENCE_US * patience;
    }
    return now_us - search->first_byte_us >= NOISE_US * patience || (int64_t)search->bytes >= NOISE_BYTES * patience;
}

void bms_baud_search_advance(bms_baud_search_t *search, int64_t now_us)
{
    if (!search->found && has_had_its_chance(search, now_us)) {
        *search = (bms_baud_search_t){.tries = search->tries + 1, .start_us = now_us};
    }
}
