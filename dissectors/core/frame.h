/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One whole frame on its way through a dissector. */
#ifndef BMS_DISSECTORS_CORE_FRAME_H
#define BMS_DISSECTORS_CORE_FRAME_H

#include "dissectors/core/field.h"
#include "framing/framer.h"
#include "framing/record.h"

typedef struct bms_history bms_history_t;

typedef enum {
    BMS_ON_SERIAL,
    BMS_ON_NETWORK,
    BMS_ON_BLUETOOTH,
    BMS_ON_CAN,
} bms_transport_t;

/* A vendor field that Info may show. */
typedef struct {
    const bms_field_t *row;
    unsigned number;
    double value;
    const char *text;
} bms_detail_t;

#define BMS_MAX_DETAILS 3

/* A pack's branch of the tree, which gets its summary once the frame is through. */
typedef struct bms_pack_branch {
    struct bms_pack_branch *next;
    const bms_pack_t *pack;
    proto_item *item;
} bms_pack_branch_t;

/* The protocols that a frame's content contradicts: a bit for each one's index. */
typedef struct {
    uint64_t protocols;
    uint32_t address;
} bms_misfits_t;

typedef struct bms_frame {
    packet_info *pinfo;
    tvbuff_t *tvb;
    int start; /* in `tvb`; always 0 if there is a tree */
    const uint8_t *bytes;
    size_t length;
    bms_transport_t transport;
    const bms_framer_t *framer; /* NULL on CAN */
    /* Which wire it came on. A log's idea of that may be wrong, so the content comes first. */
    bms_sender_t sender;
    bool is_reply; /* as the Modbus framer read it */
    /* The rest of the packet, for a frame that only its successor explains. Often empty: never a source of readings. */
    const uint8_t *following;
    size_t following_length;
    uint32_t can_id;
    bool is_extended;
    bool is_forced; /* Decode As has sent this CAN frame here: claim it if its identifier fits */
    /* Its `damaged` and `time_ns` are set beforehand; the functions of view.h and history.h fill in the rest. */
    bms_message_t *message;
    void *parsed;         /* what recognition has worked out, for the dissector */
    bool may_omit_a_cell; /* set by a dissector: the voltage may be that of one cell more than the frame lists */
    /* Info says "accepted", unless there is a refusal. It follows from the request; a dissector may know better. */
    bool confirms_write;

    /* Private. */
    bms_position_t position;
    bms_history_t *history;
    struct bms_copy *copies;
    bool is_recorded;  /* the history has yet to hear of it */
    bool is_replayed;  /* it is an earlier packet's, decoded again with hindsight */
    bool has_claimant; /* some protocol may claim it later */
    bms_misfits_t misfits;
    const char *claim_basis; /* why it is taken for its protocol, unless that is proved by now */
    proto_tree *root;
    proto_tree *tree;
    bool is_visible;
    bool is_examined;   /* somebody may look at more than its readings */
    bool is_told;       /* its summary will be read */
    bool is_tallied;    /* the statistics will read its message */
    bool takes_details; /* Info may yet show a vendor field, since there is no reading */
    const char *summary;
    bool has_wrong_length;
    bool lacks_values;      /* some data was absent, or did not fit its layout */
    uint8_t *covered;       /* a byte for each of the frame's, if undecoded ones are to be shown */
    const uint8_t *unhexed; /* the bytes that the text from `unhexed_origin` on stands for */
    size_t unhexed_origin;
    bms_pack_t *pack;
    bms_alarm_t *last_alarm;
    const char *remarks;
    bms_pack_branch_t *pack_branches; /* only in a visible tree */
    unsigned detail_count;
    bms_detail_t *details; /* up to one more than Info shows */
} bms_frame_t;

bms_message_t *bms_message_new(wmem_allocator_t *scope, bms_position_t position, int64_t time_ns, bool damaged);

/* The readings that follow are those of pack `number`, counted from 1, in a frame that reports on several. */
void bms_begin_pack(bms_frame_t *frame, unsigned number);

/* Says that each pack to come has a voltage or a current, so that no work goes into what Info would show without. */
void bms_expect_vitals(bms_frame_t *frame);

/* Adds a few words to the Info column, in place of the first fields. Never a password. */
void bms_add_remark(bms_frame_t *frame, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* The same for frequent frames, where formatting would cost more than decoding. `text` must last for the packet. */
void bms_add_plain_remark(bms_frame_t *frame, const char *text);

/* Says whether a fault that only this protocol can see holds in this frame. Call it for good frames too. */
void bms_observe_fault(bms_frame_t *frame, const bms_fault_t *fault, bool holds);

/* Whether the tree is shown, or a filter or column needs this field. */
static inline bool bms_is_wanted(const bms_frame_t *frame, const header_field_info *field)
{
    return frame->is_visible || (frame->tree && proto_field_is_referenced(frame->tree, field->id));
}

#endif
