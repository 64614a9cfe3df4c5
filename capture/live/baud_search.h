/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides which rate to try next, and when one is right. It does no I/O; the sources of a bus follow it. */
#ifndef BMS_CAPTURE_LIVE_BAUD_SEARCH_H
#define BMS_CAPTURE_LIVE_BAUD_SEARCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    bool found;
    unsigned tries; /* rates given up so far */
    /* The rest is private, and about the current rate. */
    int64_t start_us;
    int64_t first_byte_us;
    size_t bytes;
    bool heard_frame;
} bms_baud_search_t;

/* The rates in the order of trial, ended by 0. */
extern const uint32_t bms_usual_bauds[];

void bms_baud_search_init(bms_baud_search_t *search, int64_t now_us);
uint32_t bms_baud_search_rate(const bms_baud_search_t *search);
bool bms_baud_search_tried_all(const bms_baud_search_t *search);

void bms_baud_search_hear_bytes(bms_baud_search_t *search, size_t count, int64_t now_us);

/* A frame with a good checksum began at `time_us`. True if that ends the search. */
bool bms_baud_search_hear_frame(bms_baud_search_t *search, bool convincing, int64_t time_us);

/* Goes on to the next rate if this one has had its chance. */
void bms_baud_search_advance(bms_baud_search_t *search, int64_t now_us);

#endif
