/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The tap "bms". Its data is the first of a list of events, which last as long as the packet is being dissected. */
#ifndef BMS_PLUGIN_STREAMS_EVENTS_H
#define BMS_PLUGIN_STREAMS_EVENTS_H

#include "plugin/diagnosis/findings.h"
#include "plugin/streams/bus.h"

#define BMS_TAP "bms"

typedef enum {
    BMS_EVENT_BYTES,     /* `length` bytes of a stream have arrived; what no message accounts for is noise */
    BMS_EVENT_MESSAGE,   /* a frame of `length` bytes; with hindsight, also an earlier packet's */
    BMS_EVENT_OTHER_CAN, /* a CAN frame that no protocol claims */
    BMS_EVENT_CAN_ERROR,
    BMS_EVENT_FINDING,
} bms_event_kind_t;

typedef struct bms_event {
    struct bms_event *next;
    bms_event_kind_t kind;
    bms_bus_t *bus;
    size_t length;
    uint32_t baud; /* 0 if unknown */
    uint8_t flags; /* BMS_RECORD_* */
    const bms_message_t *message;
    const bms_finding_t *finding;
} bms_event_t;

bool bms_has_listener(void);

/* As one list, because Wireshark queues only so many taps for a packet. Does nothing for NULL. */
void bms_send_events(packet_info *pinfo, const bms_event_t *events);

void bms_register_events(void);

#endif
