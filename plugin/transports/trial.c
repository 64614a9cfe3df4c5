/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/transports/trial.h"

#include <string.h>

#include "framing/start_bytes.h"
#include "plugin/streams/stream.h"

/* Before a frame, from a line that is switched on or a program that ends its lines. */
#define MAX_IDLE_BYTES 4

typedef struct bms_held_packet {
    struct bms_held_packet *next;
    uint32_t number;
    size_t length;
    uint8_t bytes[];
} held_packet_t;

bool bms_begins_like_frame(const uint8_t *bytes, size_t length)
{
    for (size_t skipped = 0; skipped < length && skipped <= MAX_IDLE_BYTES; skipped++) {
        uint8_t first = bytes[skipped];
        if (bms_may_start_frame(bytes + skipped, length - skipped)) {
            return true;
        }
        if (first != 0x00 && first != 0xFF && first != '\r' && first != '\n') {
            break;
        }
    }
    return false;
}

/* Modbus has no start byte, and proves nothing on a network. */
static void note_frame(const bms_found_frame_t *frame, void *is_found)
{
    *(bool *)is_found |= !frame->damaged && frame->framer->start_offset == 0;
}

static void drop_oldest(bms_trial_t *trial)
{
    held_packet_t *oldest = trial->packets;
    trial->packets = oldest->next;
    wmem_free(wmem_file_scope(), oldest);
}

static void hold(bms_trial_t *trial, uint32_t number, const bms_bytes_t *bytes)
{
    held_packet_t **end = &trial->packets;
    while (*end) {
        end = &(*end)->next;
    }
    *end = wmem_alloc(wmem_file_scope(), sizeof **end + (size_t)bytes->length);
    **end = (held_packet_t){.number = number, .length = (size_t)bytes->length};
    memcpy((*end)->bytes, bytes->data, (size_t)bytes->length);
}

/* Up to the first packet that begins with a frame that may still come true. */
static void drop_settled(bms_trial_t *trial, uint64_t settled)
{
    for (uint64_t start = 0; trial->packets; drop_oldest(trial)) {
        const held_packet_t *oldest = trial->packets;
        if (settled <= start + MAX_IDLE_BYTES && bms_begins_like_frame(oldest->bytes, oldest->length)) {
            break;
        }
        start += oldest->length;
    }
}

bool bms_trial_add(bms_trial_t *trial, const packet_info *pinfo, const bms_bytes_t *bytes)
{
    static bms_scanner_t scanner;
    bms_line_memory_t memory = {0};
    bool is_found = false;
    bms_scanner_init(&scanner, &memory);
    for (const held_packet_t *packet = trial->packets; packet; packet = packet->next) {
        bms_scanner_feed(&scanner, packet->bytes, packet->length, note_frame, &is_found);
    }
    bms_scanner_feed(&scanner, bytes->data, (size_t)bytes->length, note_frame, &is_found);
    if (bytes->is_snapped) {
        bms_scanner_break(&scanner, note_frame, &is_found);
    }
    if (is_found) {
        return true;
    }
    if (bms_scanner_settled(&scanner) == bms_scanner_offset(&scanner)) {
        bms_trial_end(trial);
    } else {
        hold(trial, pinfo->num, bytes);
        drop_settled(trial, bms_scanner_settled(&scanner));
    }
    return false;
}

void bms_trial_hand_over(bms_trial_t *trial, packet_info *pinfo, bms_bus_t *bus, unsigned wire)
{
    for (; trial->packets; drop_oldest(trial)) {
        const held_packet_t *packet = trial->packets;
        const bms_bytes_t bytes = {.data = packet->bytes, .length = (int)packet->length};
        bms_catch_up_stream(pinfo, bus, wire, packet->number, &bytes);
    }
}

void bms_trial_end(bms_trial_t *trial)
{
    while (trial->packets) {
        drop_oldest(trial);
    }
}
