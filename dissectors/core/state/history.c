/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/state/history.h"

#include "dissectors/core/state/memory.h"
#include "dissectors/core/state/past.h"

bms_history_t *bms_history_new(void)
{
    bms_history_t *history = wmem_new0(wmem_file_scope(), bms_history_t);
    history->requests.entry_size = sizeof(bms_request_t);
    return history;
}

const bms_request_t *bms_recent_request(const bms_frame_t *frame, unsigned age)
{
    const bms_journal_t *requests = &frame->history->requests;
    size_t earlier = bms_journal_count_before(requests, frame->position);
    if (age >= earlier || age >= BMS_REQUEST_SEARCH_DEPTH) {
        return NULL;
    }
    const bms_request_t *request = bms_journal_at(requests, earlier - 1 - age);
    return request->protocol ? request : NULL;
}

bool bms_request_is_open(const bms_frame_t *frame, const bms_request_t *request)
{
    return request && (request->answered_at == 0 || request->answered_at >= frame->position);
}

const bms_request_t *bms_latest_request(const bms_frame_t *frame, const bms_protocol_t *protocol, uint32_t command)
{
    const bms_request_t *request = NULL;
    for (unsigned age = 0; (request = bms_recent_request(frame, age)); age++) {
        if (request->protocol == protocol && request->command == command) {
            break;
        }
    }
    return request;
}

void bms_mark_request(bms_frame_t *frame, uint32_t argument)
{
    frame->message->direction = BMS_REQUEST;
    frame->message->argument = argument;
}

void bms_mark_response(bms_frame_t *frame, const bms_request_t *request)
{
    frame->message->direction = BMS_RESPONSE;
    frame->message->request = request;
    frame->message->is_first_answer = bms_request_is_open(frame, request);
    frame->confirms_write = request && request->writes;
}

void bms_mark_unsolicited(bms_frame_t *frame)
{
    frame->message->direction = BMS_UNSOLICITED;
}

void bms_history_record_gap(bms_history_t *history, bms_position_t position)
{
    *(bms_request_t *)bms_journal_append(&history->requests, position) = (bms_request_t){.position = position};
}

static void record_request(const bms_frame_t *frame)
{
    bms_journal_t *requests = &frame->history->requests;
    bms_message_t *message = frame->message;
    /* A request that is claimed late may have been entered as another device's. */
    bms_request_t *entry = frame->is_replayed ? bms_journal_find(requests, frame->position) : NULL;
    if (!entry && bms_may_append(requests, frame)) {
        entry = bms_journal_append(requests, frame->position);
        *entry = (bms_request_t){.position = frame->position, .time_ns = message->time_ns};
    }
    if (entry) {
        entry->protocol = message->protocol;
        entry->address = message->address;
        entry->command = message->command;
        entry->argument = message->argument;
        entry->writes = message->traits & BMS_TRAIT_WRITES;
    }
    message->entry = entry;
}

void bms_history_record(bms_frame_t *frame)
{
    bms_message_t *message = frame->message;
    bool is_request = message->protocol && message->direction == BMS_REQUEST;
    if (!frame->is_recorded) {
        message->entry = is_request ? bms_journal_find(&frame->history->requests, frame->position) : NULL;
        if (message->entry && frame->is_replayed) {
            message->entry->protocol = message->protocol; /* hindsight may have changed its dialect */
        }
        return;
    }
    if (is_request) {
        record_request(frame);
    } else if (message->is_first_answer) {
        /* Dissectors see requests as constant; the journal owns them. */
        ((bms_request_t *)message->request)->answered_at = frame->position;
    }
    bms_keep_memory(frame);
}

uint32_t bms_history_response_packet(const bms_frame_t *frame)
{
    const bms_request_t *request =
        PINFO_FD_VISITED(frame->pinfo) ? bms_journal_find(&frame->history->requests, frame->position) : NULL;
    return request ? bms_position_packet(request->answered_at) : 0;
}
