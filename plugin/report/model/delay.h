/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Holds readings back while hindsight may still change them, so that no wrong value reaches a range, row or plot. */
#ifndef BMS_PLUGIN_MODEL_DELAY_H
#define BMS_PLUGIN_MODEL_DELAY_H

#include "dissectors/core/message.h"

typedef void (*bms_delay_callback_t)(void *receiver, const bms_message_t *message);

/* Start with {.deliver = ...}. */
typedef struct {
    bms_delay_callback_t deliver;
    GQueue queue;
} bms_delay_t;

/* Delivers the message now or later, in order. A revised one takes the place of its provisional one. */
void bms_delay_add(bms_delay_t *delay, void *receiver, const bms_message_t *message);

/* Empties the queue: delivers what is in it, or else drops that. */
void bms_delay_flush(bms_delay_t *delay, bool delivers);

#endif
