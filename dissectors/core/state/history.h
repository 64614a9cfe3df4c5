/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The requests that came before a frame on its bus. A dissector never needs to ask which pass it is in. */
#ifndef BMS_DISSECTORS_CORE_STATE_HISTORY_H
#define BMS_DISSECTORS_CORE_STATE_HISTORY_H

#include "dissectors/core/frame.h"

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
