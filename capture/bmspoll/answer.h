/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whether a frame answers a request, and what it tells of the battery's protocol. */
#ifndef BMS_CAPTURE_BMSPOLL_ANSWER_H
#define BMS_CAPTURE_BMSPOLL_ANSWER_H

#include "capture/bmspoll/reads.h"

/* `frame` is a whole frame of the request's framing. */
bms_answer_t bms_judge_answer(const bms_poll_request_t *request, const uint8_t *frame, size_t length);

/* For bytes that make no good frame: whether they may be the answer, torn or damaged. */
bool bms_begins_like_answer(const bms_poll_request_t *request, const uint8_t *bytes, size_t length);

#endif
