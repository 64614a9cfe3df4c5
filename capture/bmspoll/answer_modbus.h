/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Judges a Modbus reply. Five register maps share unit 1 and the low registers, so only the values tell them apart. */
#ifndef BMS_CAPTURE_BMSPOLL_ANSWER_MODBUS_H
#define BMS_CAPTURE_BMSPOLL_ANSWER_MODBUS_H

#include "capture/bmspoll/reads.h"

bms_answer_t bms_judge_modbus_answer(const bms_poll_request_t *request, const uint8_t *frame, size_t length);

#endif
