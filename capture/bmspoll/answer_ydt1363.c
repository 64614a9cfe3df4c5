/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmspoll/answer_ydt1363.h"

#include "framing/ydt1363.h"

enum {
    /* No answer with measurements is shorter, and no request is as long. */
    LEAST_MEASUREMENT_BYTES = 16,
    MAX_INFO_BYTES = BMS_YDT_LENID_MASK / 2,
};

typedef struct {
    uint8_t version;
    uint8_t address;
    uint8_t device_type;
    uint8_t code; /* a request's command, or an answer's return code */
    size_t size;
    uint8_t info[MAX_INFO_BYTES];
} message_t;

/* Pylontech's 90 and 91, Topband's A0 and Seplos's E1 to E4. In PACE's version, a bare 90 is a master's roll call. */
static bool is_vendor_error(const message_t *message)
{
    const uint8_t code = message->code;
    return message->size == 0 && message->version != 0x25 && message->device_type == 0x46 &&
           (code == 0x90 || code == 0x91 || (code == 0xA0 && message->version == 0x52) ||
            (code >= 0xE1 && code <= 0xE4));
}

/*
 * Measurements (42) are: some leading bytes, a count and that many cells, a count and that many sensors, and a tail
 * whose seventh byte counts what follows it. Returns that byte if the tail then has `tail_size` bytes; else 0.
 */
static unsigned tail_count(const message_t *message, size_t leading, size_t *tail_size)
{
    size_t at = leading;
    const unsigned cells = message->info[at];
    at += 1 + 2 * cells;
    if (cells < 4 || cells > 32 || at >= message->size) {
        return 0;
    }
    const unsigned sensors = message->info[at];
    at += 1 + 2 * sensors;
    if (sensors < 1 || sensors > 16 || at + 6 >= message->size) {
        return 0;
    }
    *tail_size = message->size - at;
    return message->info[at + 6];
}

static bms_poll_id_t identify_by_shape(const message_t *message)
{
    size_t tail = 0;
    unsigned count = tail_count(message, 2, &tail);
    /* A master may add the records of its other packs; the second byte then says how many there are. */
    if (message->info[1] > 1 && count && (message->size - 2) % message->info[1] == 0) {
        const size_t record = (message->size - 2) / message->info[1];
        const size_t others = message->size - 2 - record;
        tail -= others + 7 <= tail ? others : 0;
    }
    if (count == 10 && tail == 27) {
        return BMS_POLL_SEPLOS;
    }
    if ((count == 2 && tail == 11) || (count == 4 && tail == 17)) {
        return BMS_POLL_PYLON;
    }
    count = message->version == 0x21 ? tail_count(message, 1, &tail) : 0;
    const bool is_topband = count >= 4 && count <= 6 && (tail == 7 + 2 * count || (count == 5 && tail == 16));
    return is_topband ? BMS_POLL_TOPBAND : BMS_POLL_UNKNOWN;
}

static bms_poll_id_t identify(const message_t *message, uint8_t command)
{
    if (message->size < LEAST_MEASUREMENT_BYTES) {
        return BMS_POLL_UNKNOWN;
    }
    switch (message->device_type << 8 | message->version) {
    case 0x4A22:
        return BMS_POLL_DAREN;
    case 0x4A20:
        return BMS_POLL_LIFEPOWER;
    case 0x4625:
    case 0x4F25: /* TDT's boards */
    case 0x4F01:
        return BMS_POLL_PACE;
    case 0x4652:
        return BMS_POLL_TOPBAND;
    case 0x4620:
    case 0x4621: {
        /* Only Pylontech has the command 61. */
        const bms_poll_id_t shape = identify_by_shape(message);
        return shape == BMS_POLL_UNKNOWN && command == 0x61 ? BMS_POLL_PYLON : shape;
    }
    default:
        return BMS_POLL_UNKNOWN;
    }
}

bms_answer_t bms_judge_ydt1363_answer(const bms_poll_request_t *request, const uint8_t *frame, size_t length)
{
    uint8_t header[4];
    bms_ydt_unhex(frame + 1, sizeof header, header);
    message_t message = {header[0], header[1], header[2], header[3], (length - BMS_YDT_MIN_LENGTH) / 2, {0}};
    bms_ydt_unhex(frame + BMS_YDT_INFO_OFFSET, message.size, message.info);

    /* Some boards repeat the command in place of the return code. */
    const bool repeats_command = message.code == request->read->code && message.size > 2;
    if (message.code > 0x0F && !repeats_command && !is_vendor_error(&message)) {
        return BMS_NO_ANSWER;
    }
    /* Boards also answer with an address or a version other than the one asked, so these only add to the fit. */
    const bool same_dialect =
        message.version == request->protocol->version && message.device_type == request->protocol->device_type;
    const bool is_refusal = (message.code != 0 && !repeats_command) || message.size == 0;
    return (bms_answer_t){
        .fit = 1U + 2U * (message.address == request->address) + same_dialect,
        .is_refusal = is_refusal,
        .proves =
            is_refusal || bms_ydt_has_text(frame, length) ? BMS_POLL_UNKNOWN : identify(&message, request->read->code),
    };
}
