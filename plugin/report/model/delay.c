/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/model/delay.h"

#include "dissectors/core/state/hindsight.h"

/* Frames of other protocols and buses wait in the queue too. */
#define MAX_LENGTH (4 * BMS_LOOK_BACK_FRAMES)

typedef struct {
    void *receiver;
    wmem_allocator_t *scope;
    bms_message_t message;
} held_t;

static void *duplicate(wmem_allocator_t *scope, const void *original, size_t size)
{
    return original ? wmem_memdup(scope, original, size) : NULL;
}

static bms_pack_t *copy_packs(wmem_allocator_t *scope, const bms_pack_t *original)
{
    bms_pack_t *pack = duplicate(scope, original, sizeof *original);
    if (pack) {
        pack->next = copy_packs(scope, pack->next);
        pack->cell_voltages = duplicate(scope, pack->cell_voltages, sizeof(bms_numbered_t));
        pack->temperatures = duplicate(scope, pack->temperatures, sizeof(bms_numbered_t));
        for (bms_reading_t reading = BMS_FIRST_TEXT_READING; reading < BMS_READING_COUNT; reading++) {
            pack->texts[reading - BMS_FIRST_TEXT_READING] =
                bms_pack_has(pack, reading) ? wmem_strdup(scope, bms_pack_text(pack, reading)) : NULL;
        }
    }
    return pack;
}

static void keep(held_t *held, const bms_message_t *message)
{
    held->message = *message;
    held->message.settings = NULL;
    held->message.faults = NULL;
    held->message.packs = copy_packs(held->scope, message->packs);
    for (bms_alarm_t **alarm = &held->message.alarms; *alarm; alarm = &(*alarm)->next) {
        *alarm = duplicate(held->scope, *alarm, sizeof **alarm);
        (*alarm)->text = wmem_strdup(held->scope, (*alarm)->text);
    }
}

static void release_first(bms_delay_t *delay, bool delivers)
{
    held_t *held = g_queue_pop_head(&delay->queue);
    if (delivers) {
        delay->deliver(held->receiver, &held->message);
    }
    wmem_destroy_allocator(held->scope);
}

static void revise(const bms_delay_t *delay, const bms_message_t *message)
{
    for (const GList *item = delay->queue.head; item; item = item->next) {
        held_t *held = item->data;
        if (held->message.position == message->position) {
            keep(held, message);
        }
    }
}

void bms_delay_add(bms_delay_t *delay, void *receiver, const bms_message_t *message)
{
    if (message->hindsight == BMS_REVISED) {
        revise(delay, message);
    } else if (delay->queue.length == 0 && !message->is_provisional) {
        delay->deliver(receiver, message);
    } else {
        wmem_allocator_t *scope = wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE);
        held_t *held = wmem_new(scope, held_t);
        *held = (held_t){.receiver = receiver, .scope = scope};
        keep(held, message);
        g_queue_push_tail(&delay->queue, held);
    }
    for (const held_t *first; delay->queue.head && (first = delay->queue.head->data);) {
        if (first->message.is_provisional && delay->queue.length <= MAX_LENGTH &&
            bms_is_within_look_back(first->message.time_ns, message->time_ns)) {
            break;
        }
        release_first(delay, true);
    }
}

void bms_delay_flush(bms_delay_t *delay, bool delivers)
{
    while (delay->queue.length > 0) {
        release_first(delay, delivers);
    }
}
