/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a transport hands over from one packet: some bytes of a stream, or one CAN frame. */
#ifndef BMS_PLUGIN_DELIVERY_H
#define BMS_PLUGIN_DELIVERY_H

#include "plugin/bus.h"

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
    struct bms_event *events;
    struct bms_event *last_event;
} bms_delivery_t;

bms_delivery_t bms_delivery_begin(packet_info *pinfo, proto_tree *tree, bms_bus_t *bus);

/* Takes the packet's Protocol and Info columns over, unless that has been done. */
void bms_delivery_show(bms_delivery_t *delivery);

/* Adds the findings that the delivery has raised, and passes it on to the statistics. */
void bms_delivery_end(bms_delivery_t *delivery);

#endif
