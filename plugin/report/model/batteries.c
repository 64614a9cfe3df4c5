/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/model/batteries.h"

#include <wsutil/bits_ctz.h>

#include "plugin/diagnosis/possible.h"

struct bms_battery_tally {
    const bms_report_t *report;
    bms_report_bus_t *bus;
    unsigned count;
};

bms_battery_tally_t *bms_batteries_new(const bms_report_t *report, bms_report_bus_t *bus)
{
    return wmem_memdup(report->scope, &(bms_battery_tally_t){report, bus, 0}, sizeof(bms_battery_tally_t));
}

static bool is_at(const bms_report_battery_t *battery, const bms_protocol_t *protocol, uint32_t address)
{
    return battery->subject.address == address && bms_family(battery->subject.protocol) == bms_family(protocol);
}

/* The bank, the master's own pack, and then those that it reports on. */
static unsigned rank(unsigned pack, bool is_bank)
{
    return is_bank ? 0 : pack + 1;
}

/* The entries of one address stand together, by rank. NULL if there is no room. */
static bms_report_battery_t *find_battery(bms_battery_tally_t *tally, const bms_message_t *message, unsigned pack)
{
    bool is_bank = message->traits & BMS_TRAIT_WHOLE_BANK && pack == 0;
    bms_report_battery_t **link = &tally->bus->batteries;
    while (*link && !is_at(*link, message->protocol, message->address)) {
        link = &(*link)->next;
    }
    for (; *link && is_at(*link, message->protocol, message->address); link = &(*link)->next) {
        unsigned its_rank = rank((*link)->subject.pack, (*link)->is_bank);
        if (its_rank == rank(pack, is_bank)) {
            return *link;
        }
        if (its_rank > rank(pack, is_bank)) {
            break;
        }
    }
    if (tally->count == BMS_MAX_BATTERIES) {
        tally->bus->unlisted++;
        return NULL;
    }
    tally->count++;
    bms_report_battery_t *battery = wmem_new0(tally->report->scope, bms_report_battery_t);
    battery->next = *link;
    battery->subject = (bms_subject_t){message->protocol, message->address, pack};
    battery->is_bank = is_bank;
    return *link = battery;
}

static void widen(bms_report_battery_t *battery, bms_reading_t reading, double value)
{
    bms_range_t *range = &battery->range[reading];
    if (bms_is_possible(reading, value)) {
        bool is_first = !(battery->has_range >> reading & 1);
        range->lowest = is_first ? value : MIN(range->lowest, value);
        range->highest = is_first ? value : MAX(range->highest, value);
        battery->has_range |= 1U << reading;
    }
}

/* Some protocols send a few a frame. */
static void add_numbered(bms_report_battery_t *battery, bms_reading_t reading, bms_numbered_t *known,
                         const bms_numbered_t *sent)
{
    if (known->present == sent->present && bms_is_possible(reading, battery->last[reading].lowest) &&
        bms_is_possible(reading, battery->last[reading].highest)) {
        memcpy(known->values, sent->values, ((size_t)ws_ilog2(sent->present) + 1) * sizeof(double));
        return;
    }
    known->present |= sent->present;
    bms_range_t *last = &battery->last[reading];
    for (uint64_t rest = known->present; rest; rest &= rest - 1) {
        int index = ws_ctz(rest);
        double value = known->values[index] = sent->present >> index & 1 ? sent->values[index] : known->values[index];
        *last = (bms_range_t){MIN(last->lowest, value), MAX(last->highest, value)};
        widen(battery, reading, value);
    }
}

static void add_texts(wmem_allocator_t *scope, bms_report_battery_t *battery, const bms_pack_t *pack)
{
    for (bms_reading_t reading = BMS_FIRST_TEXT_READING; reading < BMS_READING_COUNT; reading++) {
        char **text = &battery->texts[reading - BMS_FIRST_TEXT_READING];
        if (bms_pack_has(pack, reading) && g_strcmp0(*text, bms_pack_text(pack, reading)) != 0) {
            if (*text) {
                wmem_free(scope, *text);
            }
            *text = wmem_strdup(scope, bms_pack_text(pack, reading));
        }
    }
}

static void add_readings(wmem_allocator_t *scope, bms_report_battery_t *battery, const bms_pack_t *pack)
{
    battery->has_last |= pack->present;
    for (uint32_t rest = pack->present & BMS_NUMERIC_READINGS; rest; rest &= rest - 1) {
        bms_reading_t reading = (bms_reading_t)ws_ctz(rest);
        battery->last[reading] = (bms_range_t){pack->lowest[reading], pack->highest[reading]};
        const bms_range_t *range = &battery->range[reading];
        if (!(battery->has_range >> reading & 1) || pack->lowest[reading] < range->lowest ||
            pack->highest[reading] > range->highest) {
            widen(battery, reading, pack->lowest[reading]);
            widen(battery, reading, pack->highest[reading]);
        }
    }
    if (pack->cell_voltages) {
        battery->cells.present = bms_pack_has_all_cells(pack) ? pack->cell_voltages->present : battery->cells.present;
        add_numbered(battery, BMS_CELL_VOLTAGE, &battery->cells, pack->cell_voltages);
    }
    if (pack->temperatures) {
        add_numbered(battery, BMS_TEMPERATURE, &battery->temperatures, pack->temperatures);
    }
    if (pack->present & ~BMS_NUMERIC_READINGS) {
        add_texts(scope, battery, pack);
    }
}

static void add_alias(bms_report_battery_t *battery, uint32_t address)
{
    bool is_new = address != battery->subject.address && address != BMS_NONE;
    for (unsigned i = 0; is_new && i < battery->alias_count; i++) {
        is_new = battery->aliases[i] != address;
    }
    if (is_new && battery->alias_count < BMS_MAX_ALIASES) {
        battery->aliases[battery->alias_count++] = address;
    }
}

static void add_alarm(bms_battery_tally_t *tally, bms_report_battery_t *battery, const bms_alarm_t *alarm,
                      bms_moment_t now)
{
    unsigned count = 0;
    bms_report_alarm_t **link = &battery->alarms;
    for (; *link && strcmp((*link)->text, alarm->text) != 0; link = &(*link)->next) {
        count++;
    }
    if (count == BMS_MAX_ALARMS) {
        tally->bus->unlisted++;
        return;
    }
    if (!*link) {
        *link = wmem_new(tally->report->scope, bms_report_alarm_t);
        **link = (bms_report_alarm_t){.text = wmem_strdup(tally->report->scope, alarm->text), .first = now};
    }
    (*link)->level = MAX((*link)->level, alarm->level);
    (*link)->last = now;
}

static void add_part(bms_battery_tally_t *tally, const bms_message_t *message, unsigned number, const bms_pack_t *pack)
{
    bms_report_battery_t *battery = find_battery(tally, message, number);
    if (!battery) {
        return;
    }
    battery->frames++;
    battery->tells_alarms |= (message->traits & BMS_TRAIT_HOLDS_ALARMS) != 0;
    if (message->request) {
        add_alias(battery, message->request->address);
    }
    if (pack) {
        battery->subject.protocol = pack->present & BMS_VITAL_READINGS ? message->protocol : battery->subject.protocol;
        add_readings(tally->report->scope, battery, pack);
    }
    for (const bms_alarm_t *alarm = message->alarms; alarm; alarm = alarm->next) {
        if (alarm->pack == number) {
            add_alarm(tally, battery, alarm, (bms_moment_t){bms_position_packet(message->position), message->time_ns});
        }
    }
    if (tally->report->on_readings) {
        tally->report->on_readings(tally->bus, battery, pack, message, tally->report->user_data);
    }
}

void bms_batteries_add(bms_battery_tally_t *tally, const bms_message_t *message)
{
    bool holds_alarms = message->traits & BMS_TRAIT_HOLDS_ALARMS;
    bool has_own_alarms = holds_alarms && !message->packs;
    for (const bms_alarm_t *alarm = message->alarms; alarm; alarm = alarm->next) {
        has_own_alarms |= alarm->pack == 0;
    }
    for (const bms_pack_t *pack = message->packs; pack; pack = pack->next) {
        if (pack->present || holds_alarms) {
            add_part(tally, message, pack->number, pack);
            has_own_alarms &= pack->number != 0;
        }
    }
    if (has_own_alarms) {
        add_part(tally, message, 0, NULL);
    }
}

static bool has_state(const bms_report_battery_t *battery)
{
    return battery->has_last & BMS_VITAL_READINGS || battery->has_last & BMS_PERMISSION_READINGS ||
           bms_has_last(battery, BMS_CELL_VOLTAGE) || battery->alarms;
}

/* The entry that this one is only a part of; NULL if it stands for itself. */
static bms_report_battery_t *whole_of(const bms_report_bus_t *bus, const bms_report_battery_t *part)
{
    for (bms_report_battery_t *other = bus->batteries; other; other = other->next) {
        bool is_sibling = is_at(other, part->subject.protocol, part->subject.address);
        bool is_addressed = part->subject.address == BMS_NONE && other->subject.address != BMS_NONE && !part->alarms &&
                            bms_family(other->subject.protocol) == bms_family(part->subject.protocol);
        if (other != part && has_state(other) && (is_addressed || (is_sibling && !has_state(part)))) {
            return other;
        }
    }
    return NULL;
}

void bms_batteries_conclude(bms_report_bus_t *bus, wmem_allocator_t *scope)
{
    for (bms_report_battery_t *battery = bus->batteries; battery; battery = battery->next) {
        bms_report_battery_t *whole =
            has_state(battery) && battery->subject.address != BMS_NONE ? NULL : whole_of(bus, battery);
        battery->is_listed = !whole;
        if (!whole || whole->subject.address != battery->subject.address) {
            continue;
        }
        whole->tells_alarms |= battery->tells_alarms;
        for (size_t i = 0; i < array_length(battery->texts); i++) {
            if (battery->texts[i] && !whole->texts[i] && battery->subject.pack == 0) {
                whole->texts[i] = wmem_strdup(scope, battery->texts[i]);
                whole->has_last |= 1U << (BMS_FIRST_TEXT_READING + i);
            }
        }
    }
}
