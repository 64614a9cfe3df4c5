/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Runs a wire's scanner on the first pass, and keeps what later passes need of its results.
 *
 * Wireshark's reassembly has to be told which frame a fragment belongs to when it arrives. Here that is known only
 * once a checksum holds, since any byte may start a frame.
 */
#ifndef BMS_PLUGIN_STREAMS_REASSEMBLY_H
#define BMS_PLUGIN_STREAMS_REASSEMBLY_H

#include "plugin/streams/delivery.h"

/* A frame. Those of one delivery have the positions that follow the delivery's own. */
typedef struct {
    bms_position_t position;
    int32_t start; /* in the delivery's bytes; negative if it began before them */
    uint16_t length;
    uint8_t framer; /* see bms_ref_framer() */
    uint8_t damaged : 1;
    uint8_t is_reply : 1;
    uint8_t interrupts : 1;
} bms_frame_ref_t;

/* The bytes of a frame with a negative start. */
typedef struct {
    bms_position_t position;
    const uint8_t *bytes;
} bms_assembly_t;

/* A delivery that may hold bytes of a frame to come. */
typedef struct {
    bms_position_t position;
    uint32_t completed_in; /* the packet; 0 if none */
    uint16_t length;       /* no frame reaches further back than this can tell */
    uint16_t unfinished;   /* how many of its last bytes look like part of a frame */
} bms_fragment_t;

/* Bytes that have turned out to be in no frame. They may be of earlier packets. */
typedef struct bms_noise {
    struct bms_noise *next;
    bms_position_t before; /* the position of the frame that follows them */
    size_t length;
    uint8_t bytes[];
} bms_noise_t;

typedef struct bms_stream {
    bms_journal_t refs;
    bms_journal_t assemblies;
    bms_journal_t fragments;
    bms_scanner_t scanner;
} bms_stream_t;

bms_stream_t *bms_stream_new(bms_bus_t *bus);

/* Enters the delivery's frames into the journals, and returns its noise, in the packet's scope. */
const bms_noise_t *bms_reassemble(bms_stream_t *stream, const bms_delivery_t *delivery, const bms_bytes_t *bytes);

const bms_framer_t *bms_ref_framer(const bms_frame_ref_t *ref);

/* Calls back for each earlier delivery that holds bytes of the frame, in order. */
typedef void (*bms_fragment_callback_t)(bms_fragment_t *fragment, int offset_in_frame, int length, void *user_data);
void bms_for_each_fragment(const bms_stream_t *stream, const bms_delivery_t *delivery, const bms_frame_ref_t *ref,
                           bms_fragment_callback_t callback, void *user_data);

#endif
