/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Judges a YD/T 1363 frame. Its header names some dialects; the others differ in the shape of their measurements. */
#ifndef BMS_CAPTURE_BMSPOLL_ANSWER_YDT1363_H
#define BMS_CAPTURE_BMSPOLL_ANSWER_YDT1363_H

#include "capture/bmspoll/reads.h"

bms_answer_t bms_judge_ydt1363_answer(const bms_poll_request_t *request, const uint8_t *frame, size_t length);

#endif
