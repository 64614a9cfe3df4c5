/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a frame proves also holds for the frames shortly before it.
 *
 * Later passes need nothing for that: the proof is entered into its journal at an earlier position. The first pass
 * holds on to the frames that could still change, and decodes them again for the diagnosis and the report.
 */
#ifndef BMS_DISSECTORS_CORE_STATE_HINDSIGHT_H
#define BMS_DISSECTORS_CORE_STATE_HINDSIGHT_H

#include "dissectors/core/frame.h"

#define BMS_LOOK_BACK_FRAMES 256
#define BMS_LOOK_BACK_SECONDS 60

static inline bool bms_is_within_look_back(int64_t earlier_ns, int64_t now_ns)
{
    return earlier_ns == BMS_UNTIMED || now_ns == BMS_UNTIMED ||
           now_ns - earlier_ns <= BMS_LOOK_BACK_SECONDS * BMS_SECOND;
}

/* The data of the latest unclaimed frame with this CAN identifier and length, for a proof that takes several. */
const uint8_t *bms_held_can_data(const bms_frame_t *frame, uint32_t id, size_t length);

/* The rest is for the core and the plugin. */

/* On the first pass, holds on to a frame that is unclaimed or provisional. */
void bms_hold_if_undecided(const bms_frame_t *frame);

/* The first held frame that this protocol may own after all: none before one that contradicted it at this address. */
bms_position_t bms_first_claimable(const bms_frame_t *frame, const bms_protocol_t *protocol, uint32_t address);

/* Asks for the held frames from `position` on to be decoded again. Returns the position of the first of them. */
bms_position_t bms_revise_from(const bms_frame_t *frame, bms_position_t position);

/* Decodes the frame again. Returns false if it is still unclaimed. */
typedef bool (*bms_replay_callback_t)(bms_frame_t *frame, void *user_data);

/* Calls back for each frame that has been asked for, the oldest first. `now` is the frame that is being dissected. */
void bms_replay(const bms_frame_t *now, bms_replay_callback_t replay, void *user_data);

#endif
