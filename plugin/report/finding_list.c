/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/finding_list.h"

#include <stdio.h>

enum {
    MAX_BUSES_OF_A_KIND = 2,
    MAX_NOTES_IN_FULL = 3,
    MAX_FINDINGS_IN_FULL = 6,
};

typedef struct entry {
    struct entry *next;
    const bms_finding_kind_t *kind;
    const char *bus_name, *evidence, *advice;
    uint32_t first_packet, last_packet;
    uint64_t count;
    uint64_t on_further_buses;
} entry_t;

struct bms_finding_list {
    wmem_allocator_t *scope;
    entry_t *first; /* in the order of rank */
};

bms_finding_list_t *bms_finding_list_new(wmem_allocator_t *scope)
{
    bms_finding_list_t *list = wmem_new0(scope, bms_finding_list_t);
    list->scope = scope;
    return list;
}

void bms_finding_list_add(bms_finding_list_t *list, const bms_finding_t *finding, const char *bus_name, uint32_t packet)
{
    unsigned buses = 0;
    entry_t **link = &list->first;
    for (; *link && (*link)->kind->rank <= finding->kind->rank; link = &(*link)->next) {
        entry_t *entry = *link;
        if (entry->kind != finding->kind) {
            continue;
        }
        if (strcmp(entry->bus_name, bus_name) == 0) {
            entry->count++;
            entry->last_packet = packet;
            return;
        }
        if (++buses == MAX_BUSES_OF_A_KIND) {
            entry->on_further_buses++;
            return;
        }
    }
    entry_t entry = {
        .next = *link,
        .kind = finding->kind,
        .bus_name = bus_name,
        .evidence = wmem_strdup(list->scope, finding->evidence),
        .advice = wmem_strdup(list->scope, finding->advice),
        .first_packet = packet,
        .count = 1,
    };
    *link = wmem_memdup(list->scope, &entry, sizeof entry);
}

static void print_entry(const entry_t *entry, bms_page_t *page)
{
    const bms_finding_kind_t *kind = entry->kind;
    bms_page_item(page, "%s in packet %u, %s", kind->name, entry->first_packet, entry->bus_name);
    if (entry->count > 1) {
        bms_page_append(page, "; %s up to packet %u", bms_page_counted(page, entry->count, "times"),
                        entry->last_packet);
    }
    bms_page_group(page);
    bms_page_count(page, entry->on_further_buses, "more on other buses");
    bms_page_print(page, 1, kind->is_note ? "Note" : kind->severity == PI_ERROR ? "Error" : "Warning");
    bms_page_item(page, "%s", entry->evidence);
    bms_page_print(page, 1, "");
    bms_page_item(page, "%s", entry->advice);
    bms_page_print(page, 1, "");
}

static void print_section(const bms_finding_list_t *list, bms_page_t *page, bool of_notes)
{
    unsigned count = 0;
    const bms_finding_kind_t *named = NULL;
    for (const entry_t *entry = list->first; entry; entry = entry->next) {
        if (entry->kind->is_note != of_notes) {
            continue;
        }
        if (count++ == 0) {
            printf("\n%s\n", of_notes ? "Notes" : "Findings");
        }
        if (count <= (of_notes ? MAX_NOTES_IN_FULL : MAX_FINDINGS_IN_FULL)) {
            print_entry(entry, page);
        } else if (entry->kind != named) {
            named = entry->kind;
            bms_page_item(page, "%s in packet %u", named->name, entry->first_packet);
        }
    }
    bms_page_print(page, 1, "Also");
}

void bms_finding_list_print(const bms_finding_list_t *list, bms_page_t *page)
{
    print_section(list, page, true);
    print_section(list, page, false);
}
