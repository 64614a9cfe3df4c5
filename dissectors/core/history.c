/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/history.h"

#include <string.h>

typedef struct {
    size_t size;
    const void *bytes;
} content_t;

typedef struct {
    bms_position_t position;
    const void *bytes;
} version_t;

typedef struct block {
    struct block *next;
    const bms_memory_kind_t *kind;
    uint32_t key;
    bms_journal_t versions;
} block_t;

/* The copy of a block that one frame works on. */
struct bms_loan {
    struct bms_loan *next;
    block_t *block;
    const void *original; /* NULL for zeros */
    void *copy;
};

struct bms_history {
    bms_journal_t requests;
    block_t *blocks;      /* the most recently used first */
    wmem_map_t *contents; /* of all versions, since most recur */
};

static guint hash_content(gconstpointer key)
{
    const content_t *content = key;
    return wmem_strong_hash(content->bytes, content->size);
}

static gboolean equal_contents(gconstpointer left_key, gconstpointer right_key)
{
    const content_t *left = left_key;
    const content_t *right = right_key;
    return left->size == right->size && memcmp(left->bytes, right->bytes, left->size) == 0;
}

bms_history_t *bms_history_new(void)
{
    bms_history_t *history = wmem_new0(wmem_file_scope(), bms_history_t);
    history->requests.entry_size = sizeof(bms_request_t);
    history->contents = wmem_map_new(wmem_file_scope(), hash_content, equal_contents);
    return history;
}

static block_t *find_block(bms_history_t *history, const bms_memory_kind_t *kind, uint32_t key)
{
    block_t **link = &history->blocks;
    while (*link && ((*link)->kind != kind || (*link)->key != key)) {
        link = &(*link)->next;
    }
    block_t *block = *link;
    if (block) {
        *link = block->next;
    } else {
        block = wmem_new(wmem_file_scope(), block_t);
        *block = (block_t){.kind = kind, .key = key, .versions.entry_size = sizeof(version_t)};
    }
    block->next = history->blocks;
    history->blocks = block;
    return block;
}

static struct bms_loan *find_loan(const bms_frame_t *frame, const bms_memory_kind_t *kind, uint32_t key)
{
    struct bms_loan *loan = frame->loans;
    while (loan && (loan->block->kind != kind || loan->block->key != key)) {
        loan = loan->next;
    }
    return loan;
}

/* NULL for zeros. */
static const void *content_before(const bms_frame_t *frame, const block_t *block)
{
    const version_t *latest = bms_journal_last_before(&block->versions, frame->position);
    return latest ? latest->bytes : NULL;
}

bool bms_recall_flag(const bms_frame_t *frame, const bms_memory_kind_t *kind)
{
    const struct bms_loan *loan = find_loan(frame, kind, 0);
    const bool *flag = loan ? loan->copy : content_before(frame, find_block(frame->history, kind, 0));
    return flag && *flag;
}

void bms_remember_flag(bms_frame_t *frame, const bms_memory_kind_t *kind, bool value)
{
    if (bms_recall_flag(frame, kind) != value) {
        *(bool *)bms_memory(frame, kind, 0) = value;
    }
}

void *bms_memory(bms_frame_t *frame, const bms_memory_kind_t *kind, uint32_t key)
{
    struct bms_loan *loan = find_loan(frame, kind, key);
    if (loan) {
        return loan->copy;
    }
    block_t *block = find_block(frame->history, kind, key);
    const void *original = content_before(frame, block);
    wmem_allocator_t *pool = frame->pinfo->pool;
    loan = wmem_new(pool, struct bms_loan);
    *loan = (struct bms_loan){frame->loans, block, original,
                              original ? wmem_memdup(pool, original, kind->size) : wmem_alloc0(pool, kind->size)};
    frame->loans = loan;
    return loan->copy;
}

static bool has_changed(const struct bms_loan *loan)
{
    const uint8_t *copy = loan->copy;
    size_t size = loan->block->kind->size;
    return loan->original ? memcmp(copy, loan->original, size) != 0 : copy[0] || memcmp(copy, copy + 1, size - 1) != 0;
}

static void keep_version(const bms_frame_t *frame, const struct bms_loan *loan)
{
    content_t wanted = {loan->block->kind->size, loan->copy};
    content_t *content = wmem_map_lookup(frame->history->contents, &wanted);
    if (!content) {
        wanted.bytes = wmem_memdup(wmem_file_scope(), wanted.bytes, wanted.size);
        content = wmem_memdup(wmem_file_scope(), &wanted, sizeof wanted);
        wmem_map_insert(frame->history->contents, content, content);
    }
    version_t *version = bms_journal_append(&loan->block->versions, frame->position);
    version->bytes = content->bytes;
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
}

void bms_mark_unsolicited(bms_frame_t *frame)
{
    frame->message->direction = BMS_UNSOLICITED;
}

void bms_history_record_gap(bms_history_t *history, bms_position_t position)
{
    *(bms_request_t *)bms_journal_append(&history->requests, position) = (bms_request_t){.position = position};
}

static void record_pairing(const bms_frame_t *frame)
{
    const bms_message_t *message = frame->message;
    if (message->direction == BMS_REQUEST) {
        *(bms_request_t *)bms_journal_append(&frame->history->requests, frame->position) = (bms_request_t){
            .position = frame->position,
            .time_ns = message->time_ns,
            .protocol = message->protocol,
            .address = message->address,
            .command = message->command,
            .argument = message->argument,
        };
    } else if (message->is_first_answer) {
        /* Dissectors see requests as constant; the journal owns them. */
        ((bms_request_t *)message->request)->answered_at = frame->position;
    }
}

void bms_history_record(bms_frame_t *frame)
{
    if (PINFO_FD_VISITED(frame->pinfo)) {
        return;
    }
    if (frame->message->protocol) {
        record_pairing(frame);
    }
    for (const struct bms_loan *loan = frame->loans; loan && !frame->message->damaged; loan = loan->next) {
        if (has_changed(loan)) {
            keep_version(frame, loan);
        }
    }
}

uint32_t bms_history_response_packet(const bms_frame_t *frame)
{
    const bms_request_t *request =
        PINFO_FD_VISITED(frame->pinfo) ? bms_journal_find(&frame->history->requests, frame->position) : NULL;
    return request ? bms_position_packet(request->answered_at) : 0;
}
