/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What came before a frame on its bus: the requests, and whatever the dissectors chose to remember.
 * The answers are the same on every pass, so a dissector never asks which pass it is in.
 */
#ifndef BMS_DISSECTORS_CORE_HISTORY_H
#define BMS_DISSECTORS_CORE_HISTORY_H

#include "dissectors/core/frame.h"

/* The address of one of these names a kind of memory: static const bms_memory_kind_t kind = {sizeof(board_t)}; */
typedef struct {
    size_t size;
} bms_memory_kind_t;

/*
 * The block as earlier frames left it, zeroed at first; `key` tells devices apart. Change it freely: later frames see
 * the change, unless this one is damaged. Each distinct content is kept while the file is open, so keep conclusions
 * in it (a sign, a count, a layout), not readings, times or counters.
 */
void *bms_memory(bms_frame_t *frame, const bms_memory_kind_t *kind, uint32_t key);

/* The same for a block of one bool for the whole bus. These cost less, since they copy nothing until it changes. */
bool bms_recall_flag(const bms_frame_t *frame, const bms_memory_kind_t *kind);
void bms_remember_flag(bms_frame_t *frame, const bms_memory_kind_t *kind, bool value);

#define BMS_REQUEST_SEARCH_DEPTH 32

/*
 * The latest earlier request of any protocol for `age` 0, the one before it for 1 ... Stop at the first NULL: it is
 * the start of the capture, a gap in it, or the search depth.
 */
const bms_request_t *bms_recent_request(const bms_frame_t *frame, unsigned age);

/* Whether nothing had answered it before this frame. False for NULL. */
bool bms_request_is_open(const bms_frame_t *frame, const bms_request_t *request);

/* The latest request of this protocol and command, answered or not; NULL if there is none. */
const bms_request_t *bms_latest_request(const bms_frame_t *frame, const bms_protocol_t *protocol, uint32_t command);

/* A dissector calls one of these three. Several frames may answer one request; `request` may be NULL. */
void bms_mark_request(bms_frame_t *frame, uint32_t argument);
void bms_mark_response(bms_frame_t *frame, const bms_request_t *request);
void bms_mark_unsolicited(bms_frame_t *frame);

/* For the plugin and the core. */
bms_history_t *bms_history_new(void);
/* Once the frame is through, claimed or not: on the first pass, enters it into the history. */
void bms_history_record(bms_frame_t *frame);
/* On the first pass: bytes are missing here, so what follows may answer a request that was lost with them. */
void bms_history_record_gap(bms_history_t *history, bms_position_t position);
/* The packet that answers this request; 0 if none is known yet. */
uint32_t bms_history_response_packet(const bms_frame_t *frame);

#endif
