/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One direction of a network conversation that has begun like a frame. Much other traffic does, and a bus with its
 * streams takes kilobytes, so until a checksum holds only the bytes in question are kept. For the first pass only.
 */
#ifndef BMS_PLUGIN_TRANSPORTS_TRIAL_H
#define BMS_PLUGIN_TRANSPORTS_TRIAL_H

#include "plugin/streams/delivery.h"

/* Starts zeroed. */
typedef struct {
    struct bms_held_packet *packets; /* the oldest first */
} bms_trial_t;

bool bms_begins_like_frame(const uint8_t *bytes, size_t length);

static inline bool bms_trial_is_open(const bms_trial_t *trial)
{
    return trial->packets != NULL;
}

/* True if the bytes complete a good frame. Otherwise they are held, for as long as their frame may come true. */
bool bms_trial_add(bms_trial_t *trial, const packet_info *pinfo, const bms_bytes_t *bytes);

/* Gives what is held to the wire's stream, and ends the trial. */
void bms_trial_hand_over(bms_trial_t *trial, packet_info *pinfo, bms_bus_t *bus, unsigned wire);

void bms_trial_end(bms_trial_t *trial);

#endif
