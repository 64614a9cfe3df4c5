/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmspoll/answer.h"

#include "capture/bmspoll/answer_modbus.h"
#include "capture/bmspoll/answer_ydt1363.h"
#include "framing/modbus.h"

static bms_answer_t answer_of(bms_poll_id_t protocol, bool is_refusal)
{
    return (bms_answer_t){.fit = 1, .is_refusal = is_refusal, .proves = is_refusal ? BMS_POLL_UNKNOWN : protocol};
}

/* A5, board, data ID. Board n is asked as 3F + n, and any board as 80. */
static bms_answer_t judge_daly(const bms_poll_request_t *request, const uint8_t *frame)
{
    const bool is_board = frame[1] >= 0x01 && frame[1] <= 0x10;
    if (!is_board || frame[2] != request->read->code) {
        return BMS_NO_ANSWER;
    }
    bms_answer_t answer = answer_of(BMS_POLL_DALY, false);
    answer.fit += request->address == 0x80 || request->address == 0x3F + frame[1];
    return answer;
}

/* DD, register, status, length. Old firmware sends A5 in place of the register. */
static bms_answer_t judge_jbd(const bms_poll_request_t *request, const uint8_t *frame)
{
    const bool is_old_style = frame[1] == 0xA5 && frame[2] == 0 && frame[3] > 2;
    if (frame[0] != 0xDD || (frame[1] != request->read->code && !is_old_style)) {
        return BMS_NO_ANSWER;
    }
    return answer_of(BMS_POLL_JBD, frame[2] != 0 || frame[3] == 0);
}

/* The command, the source (0 is the BMS) and the kind of transfer (2 is an upload that nobody asked for). */
static bms_answer_t judge_jk_uart(const bms_poll_request_t *request, const uint8_t *frame)
{
    const bool is_reply = frame[9] == 0 && frame[10] != 2;
    /* "Read all" is also a read (03) of the identifier 0, and may be answered as one. */
    const bool is_read = frame[8] == request->read->code || frame[8] == 0x03;
    return is_reply && is_read ? answer_of(BMS_POLL_JK_UART, false) : BMS_NO_ANSWER;
}

bms_answer_t bms_judge_answer(const bms_poll_request_t *request, const uint8_t *frame, size_t length)
{
    const bms_framer_t *framer = request->protocol->framer;
    if (framer == &bms_framer_ydt1363) {
        return bms_judge_ydt1363_answer(request, frame, length);
    }
    if (framer == &bms_framer_modbus) {
        return bms_judge_modbus_answer(request, frame, length);
    }
    if (framer == &bms_framer_daly) {
        return judge_daly(request, frame);
    }
    return framer == &bms_framer_jbd ? judge_jbd(request, frame) : judge_jk_uart(request, frame);
}

bool bms_begins_like_answer(const bms_poll_request_t *request, const uint8_t *bytes, size_t length)
{
    const bms_framer_t *framer = request->protocol->framer;
    if (framer == &bms_framer_ydt1363) {
        return length > 8 && bytes[0] == '~' && bytes[7] == '0';
    }
    if (length < 4) {
        return false;
    }
    if (framer == &bms_framer_modbus) {
        return bms_modbus_unit_answers(bytes[0], request->address) &&
               (bytes[1] & ~BMS_MODBUS_EXCEPTION) == request->read->code;
    }
    if (framer == &bms_framer_daly) {
        return bytes[0] == 0xA5 && judge_daly(request, bytes).fit;
    }
    return framer == &bms_framer_jbd ? judge_jbd(request, bytes).fit : bytes[0] == 'N' && bytes[1] == 'W';
}
