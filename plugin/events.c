/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/events.h"

#include <epan/tap.h>

static int tap = -1;

bool bms_has_listener(void)
{
    return have_tap_listener(tap);
}

void bms_add_event(bms_delivery_t *delivery, const bms_event_t *event)
{
    if (!delivery->has_listener) {
        return;
    }
    bms_event_t *copy = wmem_memdup(delivery->pinfo->pool, event, sizeof *event);
    copy->bus = delivery->bus;
    copy->baud = delivery->baud;
    copy->flags = delivery->flags;
    *(delivery->last_event ? &delivery->last_event->next : &delivery->events) = copy;
    delivery->last_event = copy;
}

/* As one list, because Wireshark queues only so many taps for a packet. */
void bms_send_events(const bms_delivery_t *delivery)
{
    if (delivery->events) {
        tap_queue_packet(tap, delivery->pinfo, delivery->events);
    }
}

void bms_register_events(void)
{
    tap = register_tap(BMS_TAP);
}
