/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/state/memory.h"

#include <string.h>

#include "dissectors/core/state/hindsight.h"
#include "dissectors/core/state/past.h"

typedef struct {
    size_t size;
    const void *bytes;
} content_t;

/* The copy of a block that one frame works on. */
struct bms_copy {
    struct bms_copy *next;
    bms_variable_t *block;
    size_t size;
    const void *original; /* NULL for zeros */
    void *bytes;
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

static struct bms_copy *copy_of(const bms_frame_t *frame, const bms_variable_t *block)
{
    struct bms_copy *copy = frame->copies;
    while (copy && copy->block != block) {
        copy = copy->next;
    }
    return copy;
}

static const void *content_before(const bms_frame_t *frame, const bms_variable_t *block)
{
    const bms_version_t *latest = bms_journal_last_before(&block->versions, frame->position);
    return latest ? latest->bytes : NULL;
}

const void *bms_recall(const bms_frame_t *frame, const bms_memory_kind_t *kind, uint32_t key)
{
    const bms_variable_t *block = bms_variable(frame->history, kind, key);
    const struct bms_copy *copy = copy_of(frame, block);
    return copy ? copy->bytes : content_before(frame, block);
}

void *bms_memory(bms_frame_t *frame, const bms_memory_kind_t *kind, uint32_t key)
{
    bms_variable_t *block = bms_variable(frame->history, kind, key);
    struct bms_copy *copy = copy_of(frame, block);
    if (copy) {
        return copy->bytes;
    }
    const void *original = content_before(frame, block);
    wmem_allocator_t *pool = frame->pinfo->pool;
    copy = wmem_new(pool, struct bms_copy);
    *copy = (struct bms_copy){frame->copies, block, kind->size, original,
                              original ? wmem_memdup(pool, original, kind->size) : wmem_alloc0(pool, kind->size)};
    frame->copies = copy;
    return copy->bytes;
}

static bool has_changed(const struct bms_copy *copy)
{
    const uint8_t *bytes = copy->bytes;
    return copy->original ? memcmp(bytes, copy->original, copy->size) != 0
                          : bytes[0] || memcmp(bytes, bytes + 1, copy->size - 1) != 0;
}

static const void *lasting_bytes(bms_history_t *history, const struct bms_copy *copy)
{
    if (!history->contents) {
        history->contents = wmem_map_new(wmem_file_scope(), hash_content, equal_contents);
    }
    content_t wanted = {copy->size, copy->bytes};
    content_t *content = wmem_map_lookup(history->contents, &wanted);
    if (!content) {
        wanted.bytes = wmem_memdup(wmem_file_scope(), wanted.bytes, wanted.size);
        content = wmem_memdup(wmem_file_scope(), &wanted, sizeof wanted);
        wmem_map_insert(history->contents, content, content);
    }
    return content->bytes;
}

void bms_keep_memory(const bms_frame_t *frame)
{
    for (const struct bms_copy *copy = frame->copies; copy && !frame->message->damaged; copy = copy->next) {
        if (bms_may_append(&copy->block->versions, frame) && has_changed(copy)) {
            bms_version_t *version = bms_journal_append(&copy->block->versions, frame->position);
            version->bytes = lasting_bytes(frame->history, copy);
        }
    }
}

/* Whether a proof now would still reach the first frame that asked. */
static bool is_awaited(const bms_variable_t *fact, const bms_frame_t *frame)
{
    return fact->askers > 0 && fact->askers < BMS_LOOK_BACK_FRAMES &&
           bms_is_within_look_back(fact->first_asked_ns, frame->message->time_ns);
}

/* A frame that is claimed late could not ask in its time, so the first proof has not looked back to it. */
static void catch_up(bms_variable_t *fact, const bms_frame_t *frame)
{
    const bms_version_t first = *(const bms_version_t *)bms_journal_at(&fact->versions, 0);
    bool was_too_late = fact->askers > 0 && fact->first_asked < first.position;
    if (first.position > frame->position && !was_too_late) {
        bms_version_t *version = bms_journal_insert(&fact->versions, frame->position);
        version->value = first.value;
        version->proved_in = first.proved_in;
    }
}

uint32_t bms_fact(bms_frame_t *frame, const bms_fact_t *fact, uint32_t key)
{
    bms_variable_t *variable = bms_variable(frame->history, fact, key);
    if (frame->is_replayed && frame->is_recorded && variable->versions.count > 0) {
        catch_up(variable, frame);
    }
    if (variable->versions.count > 0 || PINFO_FD_VISITED(frame->pinfo)) {
        return bms_value_at(variable, frame);
    }
    if (variable->askers == 0 || frame->position < variable->first_asked) {
        variable->first_asked = frame->position;
        variable->first_asked_ns = frame->message->time_ns;
    }
    variable->askers += frame->is_recorded && variable->askers < BMS_LOOK_BACK_FRAMES;
    frame->message->is_provisional |= is_awaited(variable, frame);
    return 0;
}

uint32_t bms_peek_fact(bms_frame_t *frame, const bms_fact_t *fact, uint32_t key)
{
    return bms_value_at(bms_variable(frame->history, fact, key), frame);
}

void bms_prove(bms_frame_t *frame, const bms_fact_t *fact, uint32_t key, uint32_t value)
{
    if (!frame->is_recorded || frame->message->damaged) {
        return;
    }
    bms_variable_t *variable = bms_variable(frame->history, fact, key);
    bool looks_back = variable->versions.count == 0 && value != 0 && is_awaited(variable, frame);
    bms_set_value(variable, frame, looks_back ? bms_revise_from(frame, variable->first_asked) : frame->position, value);
}
