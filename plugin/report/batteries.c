/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/batteries.h"

#include "dissectors/core/protocol.h"
#include "plugin/report/readings.h"

enum {
    MAX_BATTERIES = 16,
    MAX_PACKS = 17, /* 16, and their master's own readings */
    MAX_ALIASES = 4,
    MAX_ALARMS = 6,
};

typedef struct pack {
    struct pack *next;
    unsigned place; /* WHOLE_BANK, OWN_PACK, or OWN_PACK plus the number of a pack that is reported on */
    bms_readings_t *readings;
} pack_t;

enum {
    WHOLE_BANK,
    OWN_PACK,
};

typedef struct {
    const char *text;
    bms_alarm_level_t level;
} alarm_t;

typedef struct battery {
    struct battery *next;
    const bms_protocol_t *protocol;
    uint32_t address;
    uint64_t frames;
    unsigned alias_count;
    uint32_t aliases[MAX_ALIASES]; /* other addresses that it was asked at */
    unsigned pack_count;
    pack_t *packs;
    bool has_unlisted_packs;
    bool tells_alarms, has_unlisted_alarms;
    unsigned alarm_count;
    alarm_t alarms[MAX_ALARMS];
} battery_t;

struct bms_batteries {
    wmem_allocator_t *scope;
    unsigned count;
    battery_t *first;
    bool has_unlisted;
};

bms_batteries_t *bms_batteries_new(wmem_allocator_t *scope)
{
    bms_batteries_t *batteries = wmem_new0(scope, bms_batteries_t);
    batteries->scope = scope;
    return batteries;
}

/* NULL if there is no room. */
static battery_t *find_battery(bms_batteries_t *batteries, const bms_message_t *message)
{
    battery_t **link = &batteries->first;
    while (*link && ((*link)->protocol != message->protocol || (*link)->address != message->address)) {
        link = &(*link)->next;
    }
    if (!*link && batteries->count < MAX_BATTERIES) {
        batteries->count++;
        *link = wmem_new(batteries->scope, battery_t);
        **link = (battery_t){.protocol = message->protocol, .address = message->address};
    }
    batteries->has_unlisted |= !*link;
    return *link;
}

static void add_pack(wmem_allocator_t *scope, battery_t *battery, unsigned place, const bms_pack_t *said)
{
    pack_t **link = &battery->packs;
    while (*link && (*link)->place < place) {
        link = &(*link)->next;
    }
    if (!*link || (*link)->place != place) {
        if (battery->pack_count == MAX_PACKS) {
            battery->has_unlisted_packs = true;
            return;
        }
        battery->pack_count++;
        *link = wmem_memdup(scope, &(pack_t){*link, place, bms_readings_new(scope)}, sizeof(pack_t));
    }
    bms_readings_add((*link)->readings, said);
}

static void add_alias(battery_t *battery, uint32_t address)
{
    bool is_new = address != battery->address && address != BMS_NONE;
    for (unsigned i = 0; i < battery->alias_count; i++) {
        is_new &= battery->aliases[i] != address;
    }
    if (is_new && battery->alias_count < MAX_ALIASES) {
        battery->aliases[battery->alias_count++] = address;
    }
}

/* In a full list, a fault takes the place of a warning. */
static void add_alarm(wmem_allocator_t *scope, battery_t *battery, const bms_alarm_t *alarm)
{
    alarm_t *place = NULL;
    for (alarm_t *known = battery->alarms; known < battery->alarms + battery->alarm_count; known++) {
        if (strcmp(known->text, alarm->text) == 0) {
            known->level = MAX(known->level, alarm->level);
            return;
        }
        place = known->level < alarm->level ? known : place;
    }
    if (battery->alarm_count < MAX_ALARMS) {
        place = &battery->alarms[battery->alarm_count++];
    } else {
        battery->has_unlisted_alarms = true;
    }
    if (place) {
        *place = (alarm_t){wmem_strdup(scope, alarm->text), alarm->level};
    }
}

void bms_batteries_add(bms_batteries_t *batteries, const bms_message_t *message)
{
    battery_t *battery = find_battery(batteries, message);
    if (!battery) {
        return;
    }
    battery->frames++;
    battery->tells_alarms |= (message->traits & BMS_TRAIT_HOLDS_ALARMS) != 0;
    if (message->request) {
        add_alias(battery, message->request->address);
    }
    for (const bms_pack_t *pack = message->packs; pack; pack = pack->next) {
        bool is_bank = message->traits & BMS_TRAIT_WHOLE_BANK && pack->number == 0;
        if (pack->present) {
            add_pack(batteries->scope, battery, is_bank ? WHOLE_BANK : OWN_PACK + pack->number, pack);
        }
    }
    for (const bms_alarm_t *alarm = message->alarms; alarm; alarm = alarm->next) {
        add_alarm(batteries->scope, battery, alarm);
    }
}

static void put_heading(const battery_t *battery, bms_page_t *page)
{
    bms_page_item(page, "%s", battery->protocol->name);
    if (battery->address != BMS_NONE) {
        bms_page_item(page, "address 0x%02X", battery->address);
    }
    for (unsigned i = 0; i < battery->alias_count; i++) {
        bms_page_append(page, "%s0x%02X%s", i == 0 ? " (asked at " : ", ", battery->aliases[i],
                        i + 1 == battery->alias_count ? ")" : "");
    }
    page->separator = ": ";
}

static const char *pack_name(const pack_t *pack, const bms_page_t *page)
{
    if (pack->place <= OWN_PACK) {
        return pack->place == WHOLE_BANK ? "All packs" : "Master";
    }
    return wmem_strdup_printf(page->scope, "Pack %u", pack->place - OWN_PACK);
}

/* Returns whether there was room for it. */
static bool print_pack(const pack_t *pack, bool is_named, bms_page_t *page, bms_room_t *room)
{
    if (room->in_full > 0) {
        room->in_full--;
        if (is_named) {
            bms_page_item(page, "%s", pack_name(pack, page));
            bms_page_print(page, 2, NULL);
        }
        bms_readings_print(pack->readings, page, is_named ? 3 : 2);
    } else if (room->briefly > 0) {
        room->briefly--;
        bms_readings_put_briefly(pack->readings, page);
        bms_page_print(page, 2, pack_name(pack, page));
    } else {
        return false;
    }
    return true;
}

static void print_alarms(const battery_t *battery, bms_page_t *page)
{
    for (bms_alarm_level_t level = BMS_ALARM_FAULT; level > BMS_NO_ALARM; level--) {
        for (unsigned i = 0; i < battery->alarm_count; i++) {
            if (battery->alarms[i].level == level) {
                bms_page_group(page);
                bms_page_item(page, "%s%s", battery->alarms[i].text, level == BMS_ALARM_FAULT ? "" : " (warning)");
            }
        }
    }
    if (battery->has_unlisted_alarms) {
        bms_page_append(page, "; and others");
    }
    if (battery->alarm_count == 0 && battery->tells_alarms) {
        bms_page_item(page, "none");
    }
    bms_page_print(page, 2, "Alarms");
}

static void print_unshown(bms_page_t *page, int depth, unsigned count, bool has_uncounted, const char *one,
                          const char *several)
{
    if (has_uncounted) {
        bms_page_item(page, "further %s", several);
    } else if (count > 0) {
        bms_page_item(page, "%u more %s", count, count == 1 ? one : several);
    }
    bms_page_print(page, depth, "Not shown");
}

static void print_packs(const battery_t *battery, bms_page_t *page, bms_room_t *room)
{
    unsigned unshown = 0;
    for (const pack_t *pack = battery->packs; pack; pack = pack->next) {
        unshown += !print_pack(pack, battery->pack_count > 1 || pack->place > OWN_PACK, page, room);
    }
    print_unshown(page, 2, unshown, battery->has_unlisted_packs, "pack", "packs");
}

static void print_battery(const battery_t *battery, bms_page_t *page, bms_room_t *room)
{
    bool is_in_full = room->in_full > 0;
    bool is_one_row = !battery->packs || (!is_in_full && battery->pack_count == 1);
    put_heading(battery, page);
    if (is_one_row && battery->packs) {
        bms_readings_put_briefly(battery->packs->readings, page);
    } else {
        bms_page_count(page, battery->frames, "frame#");
    }
    bms_page_print(page, 1, "Battery");
    if (is_one_row) {
        --*(room->briefly > 0 ? &room->briefly : &room->in_full);
    } else {
        print_packs(battery, page, room);
    }
    if (is_in_full || battery->alarm_count > 0) {
        print_alarms(battery, page);
    }
}

/* A JK pack sends its readings in one protocol, and acknowledges in another. */
static bool is_told_elsewhere(const bms_batteries_t *batteries, const battery_t *battery)
{
    if (battery->packs || battery->alarm_count > 0) {
        return false;
    }
    for (const battery_t *other = batteries->first; other; other = other->next) {
        if (other->packs && other->address == battery->address && other->address != BMS_NONE) {
            return true;
        }
    }
    return false;
}

void bms_batteries_print(const bms_batteries_t *batteries, bms_page_t *page, bms_room_t *room)
{
    unsigned unshown = 0;
    for (const battery_t *battery = batteries->first; battery; battery = battery->next) {
        if (is_told_elsewhere(batteries, battery)) {
            continue;
        }
        if (room->in_full + room->briefly > 0) {
            print_battery(battery, page, room);
        } else {
            unshown++;
        }
    }
    print_unshown(page, 1, unshown, batteries->has_unlisted, "battery", "batteries");
}
