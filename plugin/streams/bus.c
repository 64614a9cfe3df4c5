/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/streams/bus.h"

#include <wiretap/wtap.h>

#include "dissectors/core/state/history.h"

/* Differences of two times must fit, too. */
#define MAX_SECONDS (INT64_MAX / BMS_SECOND - 2)

static wmem_map_t *numbered_buses;
static bms_bus_t *latest_bus;
static uint64_t latest_key;

static void reset(void)
{
    numbered_buses = wmem_map_new(wmem_file_scope(), g_int64_hash, g_int64_equal);
    latest_bus = NULL;
}

bms_bus_t *bms_bus_new(bms_transport_t transport, const char *name)
{
    bms_bus_t *bus = wmem_new(wmem_file_scope(), bms_bus_t);
    *bus = (bms_bus_t){.transport = transport, .name = name, .history = bms_history_new(), .link.transport = transport};
    return bus;
}

static const char *numbered_name(bms_transport_t transport, uint32_t interface, uint32_t number)
{
    wmem_strbuf_t *name = wmem_strbuf_new(wmem_file_scope(), transport == BMS_ON_CAN ? "CAN bus" : "Serial bus");
    if (transport != BMS_ON_CAN || number != 0) {
        wmem_strbuf_append_printf(name, " %u", number);
    }
    if (interface != 0) {
        wmem_strbuf_append_printf(name, " on interface %u", interface);
    }
    return wmem_strbuf_finalize(name);
}

bms_bus_t *bms_numbered_bus(const packet_info *pinfo, bms_transport_t transport, uint32_t number)
{
    const wtap_rec *record = pinfo->rec;
    uint32_t interface =
        record->presence_flags & WTAP_HAS_INTERFACE_ID ? record->rec_header.packet_header.interface_id : 0;
    uint64_t key = (uint64_t)number << 32 | interface << 1 | (transport == BMS_ON_CAN);
    if (latest_bus && key == latest_key) {
        return latest_bus;
    }
    bms_bus_t *bus = wmem_map_lookup(numbered_buses, &key);
    if (!bus) {
        bus = bms_bus_new(transport, numbered_name(transport, interface, number));
        wmem_map_insert(numbered_buses, wmem_memdup(wmem_file_scope(), &key, sizeof key), bus);
    }
    latest_key = key;
    latest_bus = bus;
    return bus;
}

int64_t bms_packet_time(const packet_info *pinfo)
{
    if (!(pinfo->presence_flags & PINFO_HAS_TS) || pinfo->abs_ts.secs < 0 || pinfo->abs_ts.secs > MAX_SECONDS) {
        return BMS_UNTIMED;
    }
    return (int64_t)pinfo->abs_ts.secs * BMS_SECOND + pinfo->abs_ts.nsecs;
}

void bms_register_buses(void)
{
    register_init_routine(reset);
}
