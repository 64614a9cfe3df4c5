/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a transport hands over from one packet: some bytes of a stream, or one CAN frame. */
#ifndef BMS_PLUGIN_STREAMS_DELIVERY_H
#define BMS_PLUGIN_STREAMS_DELIVERY_H

#include "plugin/streams/events.h"

/* Some bytes of a tvb. Making a tvb of their own costs more than reading a short frame. */
typedef struct {
    tvbuff_t *tvb;
    int start;
    int length;
    const uint8_t *data;
    bool is_snapped; /* the capture's snap length has cut them short */
} bms_bytes_t;

/* From `start`, which is within the captured bytes or at their end. */
bms_bytes_t bms_bytes_from(tvbuff_t *tvb, int start);

typedef struct bms_delivery {
    packet_info *pinfo;
    proto_tree *tree;
    bms_bus_t *bus;
    bms_sender_t sender;
    int64_t time_ns; /* BMS_UNTIMED if made up */
    uint32_t baud;   /* 0 if unknown */
    uint8_t flags;   /* BMS_RECORD_* */

    /* Private. */
    bms_position_t first_position;
    bms_position_t *next_position;
    bool is_shown;
    bool has_listener;
    struct bms_event *events;
    struct bms_event *last_event;
} bms_delivery_t;

bms_delivery_t bms_delivery_begin(packet_info *pinfo, proto_tree *tree, bms_bus_t *bus);

/* The bus as the diagnosis sees it now. NULL after the first pass, and for bytes that were read at a rate on trial. */
static inline bms_link_t *bms_delivery_link(const bms_delivery_t *delivery)
{
    if (PINFO_FD_VISITED(delivery->pinfo) || delivery->flags & BMS_RECORD_PROBING) {
        return NULL;
    }
    bms_link_t *link = &delivery->bus->link;
    link->now = (bms_moment_t){delivery->pinfo->num, delivery->time_ns};
    link->baud = delivery->baud;
    link->sender = delivery->sender;
    link->scratch = delivery->pinfo->pool;
    return link;
}

/* Fills in what the delivery knows, and copies the event. Does nothing unless somebody listens. */
void bms_add_event(bms_delivery_t *delivery, const bms_event_t *event);

/*
 * Takes the packet's Protocol and Info columns over, or adds to what the delivery has told. `protocol` is NULL for
 * bytes of no protocol. `text` is not copied, so it must be static or in the packet's pool.
 */
void bms_delivery_tell(bms_delivery_t *delivery, const char *protocol, const char *text);

/* Adds the findings that the delivery has raised, and passes its events on to the reports. */
void bms_delivery_end(bms_delivery_t *delivery);

#endif
