/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/state/hindsight.h"

#include <string.h>

#include "dissectors/core/descriptor.h"
#include "dissectors/core/state/past.h"

/* Of the bytes that follow a frame in its packet: enough for one short frame. */
#define MAX_FOLLOWING 16

_Static_assert(BMS_MAX_FRAME_LENGTH + MAX_FOLLOWING < UINT16_MAX, "the length of a held frame has 16 bits");

typedef struct {
    bms_position_t position;
    int64_t time_ns;
    const bms_framer_t *framer;
    bms_sender_t sender;
    uint32_t can_id;
    bms_misfits_t misfits;
    uint8_t *bytes;
    uint16_t length, following_length, capacity;
    bool damaged, is_reply, is_extended;
    bool is_claimed;
    bool is_settled;
} held_t;

struct bms_look_back {
    held_t *frames[BMS_LOOK_BACK_FRAMES]; /* a ring */
    uint64_t count;                       /* of all that were ever held */
    bms_position_t revise_from;           /* 0 if nothing is due */
};

static uint64_t oldest(const struct bms_look_back *held)
{
    return held->count - MIN(held->count, BMS_LOOK_BACK_FRAMES);
}

static held_t *held_at(const struct bms_look_back *held, uint64_t index)
{
    return held->frames[index % BMS_LOOK_BACK_FRAMES];
}

static struct bms_look_back *look_back_of(const bms_frame_t *frame)
{
    if (!frame->history->look_back) {
        frame->history->look_back = wmem_new0(wmem_file_scope(), struct bms_look_back);
    }
    return frame->history->look_back;
}

void bms_hold_if_undecided(const bms_frame_t *frame)
{
    const bms_message_t *message = frame->message;
    bool is_claimed = message->protocol && !message->protocol->is_foreign;
    if (PINFO_FD_VISITED(frame->pinfo) || (is_claimed ? !message->is_provisional : !frame->has_claimant)) {
        return;
    }
    struct bms_look_back *look_back = look_back_of(frame);
    held_t **place = &look_back->frames[look_back->count++ % BMS_LOOK_BACK_FRAMES];
    held_t *held = *place ? *place : (*place = wmem_new0(wmem_file_scope(), held_t));
    held->length = (uint16_t)frame->length;
    held->following_length = (uint16_t)MIN(frame->following_length, MAX_FOLLOWING);
    if (held->capacity <= held->length + held->following_length) {
        held->capacity = (uint16_t)(held->length + MAX_FOLLOWING + 1);
        held->bytes = wmem_realloc(wmem_file_scope(), held->bytes, held->capacity);
    }
    memcpy(held->bytes, frame->bytes, held->length);
    if (held->following_length > 0) {
        memcpy(held->bytes + held->length, frame->following, held->following_length);
    }
    held->position = frame->position;
    held->time_ns = message->time_ns;
    held->framer = frame->framer;
    held->sender = frame->sender;
    held->can_id = frame->can_id;
    held->is_reply = frame->is_reply;
    held->is_extended = frame->is_extended;
    held->misfits = frame->misfits;
    held->damaged = message->damaged;
    held->is_claimed = is_claimed;
    held->is_settled = false;
}

const uint8_t *bms_held_can_data(const bms_frame_t *frame, uint32_t id, size_t length)
{
    if (frame->can_id == id) {
        return frame->length == length ? frame->bytes : NULL;
    }
    const struct bms_look_back *look_back = look_back_of(frame);
    for (uint64_t i = look_back->count; i-- > oldest(look_back);) {
        const held_t *held = held_at(look_back, i);
        if (held->can_id == id && held->is_extended == frame->is_extended) {
            bool is_recent = bms_is_within_look_back(held->time_ns, frame->message->time_ns);
            return is_recent && held->length == length ? held->bytes : NULL;
        }
    }
    return NULL;
}

bms_position_t bms_first_claimable(const bms_frame_t *frame, const bms_protocol_t *protocol, uint32_t address)
{
    const struct bms_look_back *look_back = look_back_of(frame);
    bms_position_t first = frame->position;
    for (uint64_t i = look_back->count; i-- > oldest(look_back);) {
        const held_t *held = held_at(look_back, i);
        bool contradicts =
            held->misfits.protocols >> protocol->index & 1 && (address == BMS_NONE || held->misfits.address == address);
        if (contradicts || !bms_is_within_look_back(held->time_ns, frame->message->time_ns)) {
            break;
        }
        first = held->position;
    }
    return first;
}

bms_position_t bms_revise_from(const bms_frame_t *frame, bms_position_t position)
{
    struct bms_look_back *look_back = look_back_of(frame);
    position = MAX(position, look_back->count ? held_at(look_back, oldest(look_back))->position : frame->position);
    position = MIN(position, frame->position);
    look_back->revise_from = look_back->revise_from ? MIN(look_back->revise_from, position) : position;
    return position;
}

static void replay_one(held_t *held, const bms_frame_t *now, bms_replay_callback_t replay, void *user_data)
{
    bms_message_t *message = bms_message_new(now->pinfo->pool, held->position, held->time_ns, held->damaged);
    message->hindsight = held->is_claimed ? BMS_REVISED : BMS_CLAIMED_LATE;
    bms_frame_t frame = {
        .pinfo = now->pinfo,
        .tvb = now->tvb,
        .bytes = held->bytes,
        .length = held->length,
        .following = held->bytes + held->length,
        .following_length = held->following_length,
        .transport = now->transport,
        .framer = held->framer,
        .sender = held->sender,
        .is_reply = held->is_reply,
        .can_id = held->can_id,
        .is_extended = held->is_extended,
        .message = message,
        .position = held->position,
        .history = now->history,
        .is_replayed = true,
        .is_recorded = !held->is_claimed,
        .is_tallied = now->is_tallied,
    };
    if (replay(&frame, user_data)) {
        held->is_claimed = true;
        held->is_settled = !message->is_provisional;
    }
}

void bms_replay(const bms_frame_t *now, bms_replay_callback_t replay, void *user_data)
{
    struct bms_look_back *look_back = now->history->look_back;
    /* A frame that is claimed late may prove something in its turn. */
    while (look_back && look_back->revise_from) {
        const bms_position_t from = look_back->revise_from;
        look_back->revise_from = 0;
        for (uint64_t i = oldest(look_back); i < look_back->count; i++) {
            held_t *held = held_at(look_back, i);
            if (held->position >= from && !held->is_settled) {
                replay_one(held, now, replay, user_data);
            }
        }
    }
}
