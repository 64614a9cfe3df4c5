/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/text/batteries.h"

#include "plugin/report/text/readings.h"

#define MAX_ALARMS_SHOWN 6

static const bms_report_battery_t *listed_from(const bms_report_battery_t *battery)
{
    while (battery && !battery->is_listed) {
        battery = battery->next;
    }
    return battery;
}

bool bms_is_sibling(const bms_report_battery_t *battery, const bms_report_battery_t *other)
{
    return other && other->subject.address == battery->subject.address &&
           bms_family(other->subject.protocol) == bms_family(battery->subject.protocol);
}

void bms_put_battery(const bms_report_battery_t *battery, bms_page_t *page)
{
    bms_page_item(page, "%s", battery->subject.protocol->name);
    if (battery->subject.address != BMS_NONE) {
        bms_page_item(page, "address 0x%02X", battery->subject.address);
    }
    for (unsigned i = 0; i < battery->alias_count; i++) {
        bms_page_append(page, "%s0x%02X%s", i == 0 ? " (asked at " : ", ", battery->aliases[i],
                        i + 1 == battery->alias_count ? ")" : "");
    }
    page->separator = ": ";
}

const char *bms_pack_name(const bms_report_battery_t *battery, const bms_page_t *page)
{
    if (battery->subject.pack == 0) {
        return battery->is_bank ? "All packs" : "Master";
    }
    return wmem_strdup_printf(page->scope, "Pack %u", battery->subject.pack);
}

/* Returns whether there were any. */
static bool print_alarms(const bms_report_battery_t *battery, bms_page_t *page, int depth, bms_alarm_level_t level)
{
    unsigned count = 0;
    for (const bms_report_alarm_t *alarm = battery->alarms; alarm; alarm = alarm->next) {
        if (alarm->level == level && count++ < MAX_ALARMS_SHOWN) {
            bms_page_group(page);
            bms_page_item(page, "%s", alarm->text);
        }
    }
    if (count > MAX_ALARMS_SHOWN) {
        bms_page_append(page, "; and %u more", count - MAX_ALARMS_SHOWN);
    }
    bms_page_print(page, depth, level == BMS_ALARM_FAULT ? "Alarms" : "Warnings");
    return count > 0;
}

void bms_print_alarms(const bms_report_battery_t *battery, bms_page_t *page, int depth, bool says_none)
{
    bool has_faults = print_alarms(battery, page, depth, BMS_ALARM_FAULT);
    if (!print_alarms(battery, page, depth, BMS_ALARM_WARNING) && !has_faults && says_none && battery->tells_alarms) {
        bms_page_item(page, "none");
        bms_page_print(page, depth, "Alarms");
    }
}

/* `is_named`: it is one of several at its address, and their heading has been printed. */
static void print_pack(const bms_report_battery_t *battery, bms_page_t *page, bms_room_t *room, bool is_named)
{
    if (room->in_full == 0) {
        room->briefly--;
        if (!is_named) {
            bms_put_battery(battery, page);
        }
        bms_put_readings_briefly(battery, page);
        bms_page_print(page, is_named ? 2 : 1, is_named ? bms_pack_name(battery, page) : "Battery");
        bms_print_alarms(battery, page, is_named ? 3 : 2, false);
        return;
    }
    room->in_full--;
    if (is_named) {
        bms_page_item(page, "%s", bms_pack_name(battery, page));
    } else {
        bms_put_battery(battery, page);
        bms_page_count(page, battery->frames, "frame#");
    }
    bms_page_print(page, is_named ? 2 : 1, is_named ? NULL : "Battery");
    bms_print_readings(battery, page, is_named ? 3 : 2);
    bms_print_alarms(battery, page, is_named ? 3 : 2, true);
}

void bms_print_batteries(const bms_report_bus_t *bus, bms_page_t *page, bms_room_t *room)
{
    unsigned unshown = 0;
    const bms_report_battery_t *previous = NULL;
    for (const bms_report_battery_t *battery = listed_from(bus->batteries); battery;
         previous = battery, battery = listed_from(battery->next)) {
        bool is_named = battery->subject.pack != 0 || bms_is_sibling(battery, previous) ||
                        bms_is_sibling(battery, listed_from(battery->next));
        if (room->in_full + room->briefly == 0) {
            unshown++;
            continue;
        }
        if (is_named && !bms_is_sibling(battery, previous)) {
            bms_put_battery(battery, page);
            bms_page_print(page, 1, "Battery");
        }
        print_pack(battery, page, room, is_named);
    }
    if (unshown > 0) {
        bms_page_item(page, "%u more; -z bms,json has all", unshown);
        bms_page_print(page, 1, "Not shown");
    }
}
