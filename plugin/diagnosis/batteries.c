/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/batteries.h"

#include <math.h>
#include <wsutil/bits_ctz.h>

#define MAX_BATTERIES 1024

static bool has_sender(const bms_battery_t *battery, const bms_protocol_t *protocol, uint32_t address)
{
    return battery->subject.address == address && bms_family(battery->subject.protocol) == bms_family(protocol);
}

bms_battery_t *bms_find_battery(bms_link_t *link, const bms_message_t *message, unsigned pack, bool is_bank)
{
    unsigned count = 0;
    bms_battery_t **next = &link->batteries;
    for (; *next; next = &(*next)->next, count++) {
        if ((*next)->subject.pack == pack && (*next)->is_bank == is_bank &&
            has_sender(*next, message->protocol, message->address)) {
            return *next;
        }
    }
    if (count == MAX_BATTERIES) {
        return NULL;
    }
    bms_battery_t *battery = *next = wmem_new(wmem_file_scope(), bms_battery_t);
    *battery = (bms_battery_t){
        .subject = {message->protocol, message->address, pack}, .is_bank = is_bank, .first_ns = link->now.time_ns};
    for (size_t i = 0; i < BMS_FIRST_TEXT_READING; i++) {
        battery->lowest[i] = battery->highest[i] = NAN;
    }
    return battery;
}

void bms_take_readings(bms_battery_t *battery, const bms_pack_t *pack)
{
    for (uint32_t rest = pack->present & BMS_NUMERIC_READINGS; rest; rest &= rest - 1) {
        int reading = ws_ctz(rest);
        battery->lowest[reading] = pack->lowest[reading];
        battery->highest[reading] = pack->highest[reading];
    }
}

static double own_soc(const bms_battery_t *battery)
{
    double soc = bms_latest(battery, BMS_SOC);
    double full = bms_latest(battery, BMS_CAPACITY_FULL);
    return isnan(soc) && full > 0 ? round(100 * bms_latest(battery, BMS_CAPACITY_REMAINING) / full) : soc;
}

double bms_estimate_soc(const bms_link_t *link, const bms_battery_t *battery)
{
    double soc = own_soc(battery);
    for (const bms_battery_t *other = link->batteries; other && isnan(soc); other = other->next) {
        soc = has_sender(other, battery->subject.protocol, battery->subject.address) ? own_soc(other) : soc;
    }
    return soc;
}
