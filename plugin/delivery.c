/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/delivery.h"

#include "plugin/events.h"
#include "plugin/findings/findings.h"
#include "plugin/position.h"

bms_delivery_t bms_delivery_begin(packet_info *pinfo, proto_tree *tree, bms_bus_t *bus)
{
    bms_position_t *counter = bms_position_counter(pinfo);
    return (bms_delivery_t){
        .pinfo = pinfo,
        .tree = tree,
        .bus = bus,
        .time_ns = bms_packet_time(pinfo),
        .first_position = (*counter)++,
        .next_position = counter,
    };
}

void bms_delivery_show(bms_delivery_t *delivery)
{
    if (!delivery->is_shown) {
        delivery->is_shown = true;
        col_set_str(delivery->pinfo->cinfo, COL_PROTOCOL, "BMS");
        col_clear(delivery->pinfo->cinfo, COL_INFO);
    }
}

void bms_delivery_end(bms_delivery_t *delivery)
{
    bms_show_findings(delivery);
    bms_send_events(delivery);
}
