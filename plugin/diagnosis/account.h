/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The account of a link: who was asked what, and what became of each request.
 *
 * A request is entered as unanswered when the next one comes. Hosts also send several at once, and batteries answer
 * late, so an answer may still correct that.
 */
#ifndef BMS_PLUGIN_DIAGNOSIS_ACCOUNT_H
#define BMS_PLUGIN_DIAGNOSIS_ACCOUNT_H

#include "plugin/diagnosis/findings.h"

/* Fewer stray bytes after a request are a glitch, and no reply. */
#define BMS_MIN_GARBLED_REPLY 4

/* One command to one address. */
typedef struct {
    bms_request_t request; /* its protocol, address, command and argument */
    const char *name;
    uint32_t traits;
    uint32_t outcomes[BMS_OUTCOME_COUNT];
    bool has_worked; /* it has had an answer of use */

    /* For the rules. */
    bms_streak_t failures;
    uint32_t previous_failure_in; /* a packet */
    bms_outcome_t failure;        /* BMS_ANSWERED for an empty answer */
    const char *refusal;
} bms_row_t;

/* An address that is asked. */
typedef struct bms_target {
    struct bms_target *next;
    bms_subject_t subject;
    bms_row_t **rows;
    unsigned row_count;
    uint32_t outcomes[BMS_OUTCOME_COUNT];
    uint32_t garbled; /* of the unanswered, those that bytes of no frame followed */
    bms_moment_t first_asked, last_answer;
    double slowest_s;                            /* of its answers; 0 if none was timed */
    uint32_t last_success, values_in, limits_in; /* packets; 0 if none */

    /* For the rules. */
    struct bms_answer_state *answers;
    struct bms_command_state *commands;
} bms_target_t;

static inline uint32_t bms_count_answers(const uint32_t outcomes[BMS_OUTCOME_COUNT])
{
    return outcomes[BMS_ANSWERED] + outcomes[BMS_REFUSED] + outcomes[BMS_LATE] + outcomes[BMS_TORN] +
           outcomes[BMS_DAMAGED];
}

/* What became of one request. */
typedef struct {
    bms_target_t *target; /* NULL if nothing was settled */
    bms_row_t *row;
    bms_outcome_t outcome;
    bms_outcome_t was; /* BMS_OPEN, unless this corrects an earlier entry */
    bms_moment_t asked_at;
    const bms_message_t *answer; /* NULL without a whole frame */
    /* The bytes of no frame that followed the request. */
    size_t stray_bytes;
    bool has_only_idle_bytes;
    bool is_cut_by_request;
} bms_exchange_t;

/* Enters a request, and settles the one before it. `is_echo`: the adapter has heard its own. */
bms_exchange_t bms_account_request(bms_link_t *link, const bms_frame_t *frame, bool is_echo);

/* Takes any frame of a battery, and settles the request that it answers. */
bms_exchange_t bms_account_answer(bms_link_t *link, const bms_frame_t *frame);

/* The target whose latest request this frame answers a second time, and otherwise than the first; or NULL. */
bms_target_t *bms_account_second_answer(bms_link_t *link, const bms_frame_t *frame);

/* Bytes of a wire that are in no frame so far; and the last `count` of them that turn out to be in one. */
void bms_account_stray_bytes(bms_link_t *link, unsigned wire, const uint8_t *bytes, size_t count);
void bms_account_framed_bytes(bms_link_t *link, unsigned wire, size_t count);

/* Bytes are missing, so nothing can be known of the waiting request. */
void bms_account_gap(bms_link_t *link);

/* A request that was entered as another device's has been claimed with hindsight. */
void bms_account_claim(bms_link_t *link, const bms_message_t *request);

/* The first in the order of asking; NULL if there is none. */
bms_target_t *bms_account_targets(const bms_link_t *link);

/* The target of a request; NULL if it was never entered. */
bms_target_t *bms_account_target(const bms_link_t *link, const bms_request_t *request);

/* The target of the latest request; NULL if there is none. */
bms_target_t *bms_account_waiting_target(const bms_link_t *link);

/* What the latest request would be settled as, were the next to come now. */
bms_exchange_t bms_account_waiting(const bms_link_t *link);

/* The framing of the stray bytes at the end of the capture, if they begin like a frame; else NULL. */
const bms_framer_t *bms_account_cut_frame(const bms_link_t *link);

/* "System limits (0x63)" */
const char *bms_row_name(const bms_link_t *link, const bms_row_t *row);

#endif
