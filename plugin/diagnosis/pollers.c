/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/pollers.h"

#include "dissectors/modbus/rtu.h"

bms_poller_t bms_poller_of(const bms_link_t *link, const bms_target_t *target)
{
    size_t count = bms_is_modbus(target->subject.protocol) ? target->row_count : 0;
    bms_request_t *requests = wmem_alloc_array(link->scratch, bms_request_t, count + 1);
    for (size_t i = 0; i < count; i++) {
        requests[i] = target->rows[i]->request;
    }
    return bms_modbus_poller(requests, count);
}

bool bms_is_asked_as_battery(const bms_link_t *link, const bms_target_t *target)
{
    return !target->subject.protocol->is_foreign || bms_poller_of(link, target).name;
}

const char *bms_describe_polls(const bms_link_t *link, const bms_target_t *target)
{
    const bms_protocol_t *protocol = target->subject.protocol;
    if (!protocol->is_foreign || !bms_is_modbus(protocol)) {
        return protocol->name;
    }
    const char *likeness = bms_poller_of(link, target).name;
    if (likeness) {
        return bms_format(link, "Modbus RTU that looks like %s", likeness);
    }
    const bms_request_t *poll = &target->rows[0]->request;
    return bms_format(link, "Modbus RTU, unit %u, function %u, register 0x%04X", poll->address, poll->command,
                      poll->argument >> 16);
}
