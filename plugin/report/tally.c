/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/tally.h"

#include "dissectors/core/protocol.h"

#define MAX_BUSES_WITH_LISTS 32

bms_tally_t *bms_tally_new(wmem_allocator_t *scope)
{
    bms_tally_t *tally = wmem_new(scope, bms_tally_t);
    *tally = (bms_tally_t){
        .scope = scope,
        .buses_by_name = wmem_map_new(scope, g_str_hash, g_str_equal),
        .findings = bms_finding_list_new(scope),
    };
    return tally;
}

/* By name, because a ring buffer's next file has new buses. */
static bms_bus_tally_t *find_bus(bms_tally_t *tally, const bms_bus_t *heard)
{
    bms_bus_tally_t *bus = wmem_map_lookup(tally->buses_by_name, heard->name);
    if (bus) {
        return bus;
    }
    bus = wmem_new(tally->scope, bms_bus_tally_t);
    *bus = (bms_bus_tally_t){
        .name = wmem_strdup(tally->scope, heard->name),
        .transport = heard->transport,
        .earliest_ns = BMS_UNTIMED,
        .latest_ns = BMS_UNTIMED,
    };
    if (tally->buses_with_lists < MAX_BUSES_WITH_LISTS) {
        tally->buses_with_lists++;
        bus->exchanges = bms_exchanges_new(tally->scope);
        bus->batteries = bms_batteries_new(tally->scope);
        bus->writes = bms_writes_new(tally->scope);
    }
    wmem_map_insert(tally->buses_by_name, bus->name, bus);
    *(tally->last_bus ? &tally->last_bus->next : &tally->buses) = bus;
    tally->last_bus = bus;
    return bus;
}

static bms_frame_kind_t frame_kind(const bms_message_t *message)
{
    if (message->protocol->is_foreign) {
        return BMS_FRAME_FOREIGN;
    }
    if (message->damaged) {
        return BMS_FRAME_DAMAGED;
    }
    if (message->protocol == &bms_protocol_ydt1363) {
        return BMS_FRAME_UNKNOWN_DIALECT;
    }
    if (bms_is_from_host(message)) {
        return BMS_FRAME_FROM_HOST;
    }
    return message->refusal ? BMS_FRAME_REFUSAL : BMS_FRAME_FROM_BATTERY;
}

static void add_to_lists(const bms_bus_tally_t *bus, const bms_message_t *message, uint32_t packet)
{
    bms_exchanges_add(bus->exchanges, message);
    if (message->protocol->is_foreign || message->damaged) {
        return;
    }
    bms_writes_add(bus->writes, message, packet);
    if (!bms_is_from_host(message)) {
        bms_batteries_add(bus->batteries, message);
    }
}

static void add_message(bms_bus_tally_t *bus, const bms_event_t *event, uint32_t packet)
{
    const bms_message_t *message = event->message;
    bus->frames[frame_kind(message)]++;
    bus->bad_checksums += message->damaged;
    bus->framed_bytes += event->length;
    if (message->time_ns != BMS_UNTIMED) {
        bus->earliest_ns = bus->earliest_ns == BMS_UNTIMED ? message->time_ns : MIN(bus->earliest_ns, message->time_ns);
        bus->latest_ns = MAX(bus->latest_ns, message->time_ns);
    }
    if (bus->exchanges) {
        add_to_lists(bus, message, packet);
    }
}

static void add_event(bms_tally_t *tally, bms_bus_tally_t *bus, const bms_event_t *event, uint32_t packet)
{
    switch (event->kind) {
    case BMS_EVENT_BYTES:
        bus->bytes += event->length;
        bus->baud = event->baud ? event->baud : bus->baud;
        bus->line_errors += (event->flags & (BMS_RECORD_LINE_ERROR | BMS_RECORD_BREAK)) != 0;
        bus->gaps += (event->flags & BMS_RECORD_BYTES_LOST) != 0;
        break;
    case BMS_EVENT_MESSAGE:
        add_message(bus, event, packet);
        break;
    case BMS_EVENT_OTHER_CAN:
        bus->other_can_frames++;
        break;
    case BMS_EVENT_CAN_ERROR:
        bus->can_errors++;
        break;
    case BMS_EVENT_FINDING:
        bus->has_finding |= !event->finding->kind->is_note;
        bms_finding_list_add(tally->findings, event->finding, bus->name, packet);
        break;
    }
}

void bms_tally_add(bms_tally_t *tally, const bms_event_t *events, uint32_t packet)
{
    bms_bus_tally_t *bus = find_bus(tally, events->bus);
    for (const bms_event_t *event = events; event; event = event->next) {
        if (!(event->flags & BMS_RECORD_PROBING)) {
            add_event(tally, bus, event, packet);
        } else if (event->kind == BMS_EVENT_BYTES) {
            bus->probing_bytes += event->length;
        }
    }
}

uint64_t bms_count_frames(const bms_bus_tally_t *bus)
{
    uint64_t frames = 0;
    for (bms_frame_kind_t kind = 0; kind < BMS_FRAME_KIND_COUNT; kind++) {
        frames += bus->frames[kind];
    }
    return frames;
}

/* A filter may pass the end of a frame and not its start. */
uint64_t bms_count_noise(const bms_bus_tally_t *bus)
{
    return bus->bytes - MIN(bus->bytes, bus->framed_bytes);
}
