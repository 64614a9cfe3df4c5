/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The protocol bms_stream: noise, incomplete frames, and the links between a frame and its fragments. */
#ifndef BMS_PLUGIN_STREAMS_STREAM_TREE_H
#define BMS_PLUGIN_STREAMS_STREAM_TREE_H

#include "plugin/streams/reassembly.h"

/* `completed_in` is the packet of a frame that turned out to hold some of these bytes, or 0. */
void bms_show_noise(bms_delivery_t *delivery, tvbuff_t *tvb, int start, int end, uint32_t completed_in);
void bms_show_incomplete(bms_delivery_t *delivery, tvbuff_t *tvb, int start, int end, uint32_t completed_in);

/* Besides showing them as noise or as incomplete. */
void bms_show_torn(bms_delivery_t *delivery, tvbuff_t *tvb, int start, int end);

/* A whole frame whose protocol has been disabled. */
void bms_show_unclaimed(bms_delivery_t *delivery, const bms_bytes_t *frame, const bms_framer_t *framer);

void bms_show_fragments(bms_delivery_t *delivery, const bms_stream_t *stream, const bms_frame_ref_t *ref,
                        tvbuff_t *frame_tvb);

typedef enum {
    BMS_GAP_BROKE_OFF,
    BMS_GAP_BYTES_LOST,
    BMS_GAP_SNAPPED,
} bms_gap_t;

void bms_show_gap(bms_delivery_t *delivery, tvbuff_t *tvb, bms_gap_t gap);

void bms_register_stream_tree(void);

#endif
