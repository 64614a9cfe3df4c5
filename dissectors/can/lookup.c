/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/can/lookup.h"

#define STANDARD_IDS 0x800
#define PAGE_SHIFT 16
#define PAGES (1U << (29 - PAGE_SHIFT))

static const bms_can_entry_t *standard[STANDARD_IDS];
static wmem_map_t *extended;

/* By the high bits of an extended identifier: most are dismissed here, without a search. */
static struct {
    bool has_whole_ids;
    uint8_t masking_protocol; /* 1 + the index of one that ignores some bits */
} pages[PAGES];
static uint32_t ignored_bits[BMS_PROTOCOL_COUNT];

uint32_t bms_can_id_at(const bms_can_protocol_t *table, const bms_can_message_t *message, uint32_t address)
{
    bool has_address = address != BMS_NONE && !message->has_no_address;
    return message->id + (has_address ? (address - table->first_address) << message->address_shift : 0);
}

static void mark_pages(const bms_protocol_t *protocol, uint32_t id)
{
    uint32_t ignored = ignored_bits[protocol->index] = protocol->can->ignored_id_bits;
    if (ignored == 0) {
        pages[id >> PAGE_SHIFT].has_whole_ids = true;
        return;
    }
    /* Counts through every combination of the ignored bits. */
    uint32_t bits = 0;
    do {
        uint8_t *owner = &pages[(id | bits) >> PAGE_SHIFT].masking_protocol;
        if (*owner && *owner != protocol->index + 1) {
            g_error("%s and another protocol both ignore bits of CAN identifiers near 0x%X", protocol->name, id | bits);
        }
        *owner = (uint8_t)(protocol->index + 1);
        bits = (bits - ignored) & ignored;
    } while (bits != 0);
}

static void enter(const bms_protocol_t *protocol, const bms_can_message_t *message, uint32_t address)
{
    uint32_t id = bms_can_id_at(protocol->can, message, address);
    bool is_standard = id < STANDARD_IDS && !message->is_extended;
    const bms_can_entry_t *rival = is_standard ? standard[id] : wmem_map_lookup(extended, GUINT_TO_POINTER(id));
    if (rival) {
        g_error("%s and %s both use the CAN identifier 0x%X", rival->protocol->name, protocol->name, id);
    }
    bms_can_entry_t *entry = wmem_new(wmem_epan_scope(), bms_can_entry_t);
    *entry = (bms_can_entry_t){protocol, message, address};
    if (is_standard) {
        standard[id] = entry;
    } else {
        wmem_map_insert(extended, GUINT_TO_POINTER(id), entry);
        mark_pages(protocol, id);
    }
}

void bms_can_enter_identifiers(const bms_protocol_t *protocol)
{
    const bms_can_protocol_t *table = protocol->can;
    extended = extended ? extended : wmem_map_new(wmem_epan_scope(), g_direct_hash, g_direct_equal);
    for (const bms_can_message_t *message = table->messages; message->id; message++) {
        if (message > table->messages && bms_can_share_identifier(message, message - 1)) {
            continue;
        }
        unsigned addresses = message->has_no_address ? 0 : table->address_count;
        for (unsigned i = 0; i < MAX(addresses, 1); i++) {
            enter(protocol, message, addresses ? table->first_address + i : BMS_NONE);
        }
    }
}

const bms_can_entry_t *bms_can_look_up(uint32_t id, bool is_extended)
{
    if (!is_extended) {
        return standard[id % STANDARD_IDS];
    }
    unsigned page = (id >> PAGE_SHIFT) % PAGES;
    const bms_can_entry_t *entry = pages[page].has_whole_ids ? wmem_map_lookup(extended, GUINT_TO_POINTER(id)) : NULL;
    if (entry || !pages[page].masking_protocol) {
        return entry;
    }
    unsigned index = pages[page].masking_protocol - 1U;
    entry = wmem_map_lookup(extended, GUINT_TO_POINTER(id & ~ignored_bits[index]));
    return entry && entry->protocol->index == index ? entry : NULL;
}
