/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A bus is the scope of pairing, of what dissectors remember, and of findings. It lasts while the file is open. */
#ifndef BMS_PLUGIN_STREAMS_BUS_H
#define BMS_PLUGIN_STREAMS_BUS_H

#include "dissectors/core/frame.h"
#include "framing/scanner.h"
#include "plugin/diagnosis/link.h"

/* For `claimed_from`: the bytes may be anybody's, until a frame proves otherwise. */
#define BMS_NOT_CLAIMED UINT64_MAX

typedef struct bms_bus {
    bms_transport_t transport;
    const char *name; /* "Serial bus 0" */
    bms_position_t claimed_from;
    bms_history_t *history;
    bms_line_memory_t *line_memory;
    struct bms_stream *streams[BMS_SENDER_COUNT];
    bms_link_t link;
} bms_bus_t;

/* `name` is in file scope. */
bms_bus_t *bms_bus_new(bms_transport_t transport, const char *name);

/* The serial or CAN bus with this number on the packet's interface. */
bms_bus_t *bms_numbered_bus(const packet_info *pinfo, bms_transport_t transport, uint32_t number);

/* In nanoseconds, or BMS_UNTIMED. */
int64_t bms_packet_time(const packet_info *pinfo);

void bms_register_buses(void);

#endif
