/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The tap "bms". Its data is the first of a list of events, which last as long as the packet is being dissected. */
#ifndef BMS_PLUGIN_EVENTS_H
#define BMS_PLUGIN_EVENTS_H

#include "plugin/diagnosis/findings.h"
#include "plugin/streams/delivery.h"

#define BMS_TAP "bms"

typedef enum {
    BMS_EVENT_BYTES,     /* `length` bytes of a stream have arrived; what no message accounts for is noise */
    BMS_EVENT_MESSAGE,   /* a frame of `length` bytes */
    BMS_EVENT_OTHER_CAN, /* a CAN frame that no protocol claims */
    BMS_EVENT_CAN_ERROR,
    BMS_EVENT_FINDING,
} bms_event_kind_t;

typedef struct bms_event {
    struct bms_event *next;
    bms_event_kind_t kind;
    const bms_bus_t *bus;
    size_t length;
    uint32_t baud; /* 0 if unknown */
    uint8_t flags; /* BMS_RECORD_* */
    const bms_message_t *message;
    const bms_finding_t *finding;
} bms_event_t;

bool bms_has_listener(void);

/* Fills in what the delivery knows, and copies the event. Does nothing unless somebody listens. */
void bms_add_event(bms_delivery_t *delivery, const bms_event_t *event);
void bms_send_events(const bms_delivery_t *delivery);

void bms_register_events(void);

#endif
