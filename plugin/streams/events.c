/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/streams/events.h"

#include <epan/tap.h>

static int tap = -1;

bool bms_has_listener(void)
{
    return have_tap_listener(tap);
}

void bms_send_events(packet_info *pinfo, const bms_event_t *events)
{
    if (events) {
        tap_queue_packet(tap, pinfo, events);
    }
}

void bms_register_events(void)
{
    tap = register_tap(BMS_TAP);
}
