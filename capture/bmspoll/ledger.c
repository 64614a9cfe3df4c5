/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmspoll/ledger.h"

#include <glib.h>
#include <string.h>

#include "capture/bmspoll/answer.h"

/* The slowest board takes 5 s. */
#define LATEST_ANSWER_US (7 * G_TIME_SPAN_SECOND)
/* Enough for a gateway. A copy that comes later is another host asking the same. */
#define LATEST_ECHO_US G_TIME_SPAN_SECOND
/* Between the frames of one answer. */
#define LATEST_NEXT_FRAME_US G_TIME_SPAN_SECOND

void bms_ledger_add(bms_ledger_t *ledger, const bms_poll_request_t *request, int64_t now_us)
{
    memmove(ledger->entries + 1, ledger->entries, sizeof ledger->entries - sizeof *ledger->entries);
    ledger->entries[0] = (bms_ledger_entry_t){.request = *request, .sent_us = now_us};
}

void bms_ledger_clear(bms_ledger_t *ledger)
{
    *ledger = (bms_ledger_t){0};
}

static bool is_open(const bms_ledger_entry_t *entry, int64_t time_us)
{
    if (!entry->request.protocol) {
        return false;
    }
    if (!entry->answered_us) {
        return time_us - entry->sent_us <= LATEST_ANSWER_US;
    }
    return entry->request.read->flags & BMS_READ_MANY_FRAMES && time_us - entry->answered_us <= LATEST_NEXT_FRAME_US;
}

bool bms_ledger_take_echo(bms_ledger_t *ledger, const uint8_t *bytes, size_t length, int64_t time_us)
{
    for (size_t i = 0; i < BMS_LEDGER_LENGTH; i++) {
        bms_ledger_entry_t *entry = &ledger->entries[i];
        uint8_t sent[BMS_MAX_REQUEST_LENGTH];
        if (entry->request.protocol && !entry->was_echoed && !entry->answered_us &&
            time_us - entry->sent_us <= LATEST_ECHO_US && bms_request_build(&entry->request, sent) == length &&
            memcmp(sent, bytes, length) == 0) {
            entry->was_echoed = true;
            return true;
        }
    }
    return false;
}

static bms_poll_exchange_t book(bms_ledger_t *ledger, size_t index, bms_answer_t answer, int64_t time_us)
{
    bms_ledger_entry_t *entry = &ledger->entries[index];
    const int64_t delay_us = entry->answered_us ? 0 : time_us - entry->sent_us;
    entry->answered_us = time_us;
    return (bms_poll_exchange_t){
        .request = entry->request, .answer = answer, .delay_us = delay_us, .is_late = index > 0};
}

bool bms_ledger_take_answer(bms_ledger_t *ledger, const bms_framer_t *framer, const uint8_t *frame, size_t length,
                            int64_t time_us, bms_poll_exchange_t *exchange)
{
    bms_answer_t answers[BMS_LEDGER_LENGTH];
    size_t best = 0;
    for (size_t i = 0; i < BMS_LEDGER_LENGTH; i++) {
        const bms_ledger_entry_t *entry = &ledger->entries[i];
        const bool may_fit = is_open(entry, time_us) && entry->request.protocol->framer == framer;
        answers[i] = may_fit ? bms_judge_answer(&entry->request, frame, length) : BMS_NO_ANSWER;
        best = answers[i].fit > answers[best].fit ? i : best;
    }
    if (answers[best].fit == 0) {
        return false;
    }
    *exchange = book(ledger, best, answers[best], time_us);
    /* A later request is a rival even with a poorer fit, since JK answers address 12 as 02. */
    unsigned rival_fit = 0;
    for (size_t i = 0; i < BMS_LEDGER_LENGTH; i++) {
        const bms_poll_request_t *other = &ledger->entries[i].request;
        const bool competes =
            i < best || (answers[i].fit == answers[best].fit && other->baud == exchange->request.baud);
        if (competes && answers[i].fit > rival_fit && other->address != exchange->request.address) {
            exchange->rival = *other;
            rival_fit = answers[i].fit;
        }
    }
    return true;
}

bool bms_ledger_take_damaged_answer(bms_ledger_t *ledger, const uint8_t *bytes, size_t length, int64_t time_us,
                                    bms_poll_exchange_t *exchange)
{
    for (size_t i = 0; i < BMS_LEDGER_LENGTH; i++) {
        if (is_open(&ledger->entries[i], time_us) &&
            bms_begins_like_answer(&ledger->entries[i].request, bytes, length)) {
            *exchange = book(ledger, i, BMS_NO_ANSWER, time_us);
            exchange->is_damaged = true;
            return true;
        }
    }
    return false;
}
