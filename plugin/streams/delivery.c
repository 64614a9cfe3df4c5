/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/streams/delivery.h"

#include "dissectors/core/internals.h"
#include "plugin/streams/finding_tree.h"
#include "plugin/streams/position.h"

bms_bytes_t bms_bytes_from(tvbuff_t *tvb, int start)
{
    int captured = (int)tvb_captured_length(tvb);
    int length = captured - start;
    return (bms_bytes_t){tvb, start, length, length > 0 ? tvb_get_ptr(tvb, start, length) : (const uint8_t *)"",
                         captured < (int)tvb_reported_length(tvb)};
}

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
        .has_listener = bms_has_listener(),
    };
}

void bms_delivery_tell(bms_delivery_t *delivery, const char *protocol, const char *text)
{
    column_info *columns = delivery->pinfo->cinfo;
    if (protocol || !delivery->is_shown) {
        col_set_str(columns, COL_PROTOCOL, protocol ? protocol : "BMS");
    }
    if (delivery->is_shown) {
        col_append_sep_str(columns, COL_INFO, BMS_INFO_SEPARATOR, text);
    } else {
        col_set_str(columns, COL_INFO, text);
    }
    delivery->is_shown = true;
}

void bms_add_event(bms_delivery_t *delivery, const bms_event_t *event)
{
    if (!delivery->has_listener) {
        return;
    }
    bms_event_t *copy = wmem_new(delivery->pinfo->pool, bms_event_t);
    *copy = *event;
    copy->bus = delivery->bus;
    copy->baud = delivery->baud;
    copy->flags = delivery->flags;
    *(delivery->last_event ? &delivery->last_event->next : &delivery->events) = copy;
    delivery->last_event = copy;
}

void bms_delivery_end(bms_delivery_t *delivery)
{
    const bms_finding_t *finding = bms_findings_at(&delivery->bus->link, delivery->first_position);
    for (; finding; finding = finding->next_in_packet) {
        if (!finding->is_withdrawn || bms_is_note(finding->kind)) {
            bms_show_finding(delivery->pinfo, delivery->tree, bms_packet_tvb(delivery->pinfo), finding);
            bms_add_event(delivery, &(bms_event_t){.kind = BMS_EVENT_FINDING, .finding = finding});
        }
    }
    bms_send_events(delivery->pinfo, delivery->events);
}
