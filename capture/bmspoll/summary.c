/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmspoll/summary.h"

#include <string.h>

#include "capture/bmspoll/describe.h"

static char *quote_if_needed(const char *word)
{
    return word[strspn(word, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "/:._-")] ? g_shell_quote(word) : g_strdup(word);
}

char *bms_summarise_success(const bms_found_battery_t *battery, const bms_source_spec_t *spec)
{
    g_autofree char *place = bms_describe_place(battery->protocol, battery->address, battery->baud);
    g_autofree char *port = quote_if_needed(spec->name);
    GString *text = g_string_new(NULL);
    g_string_printf(text, "Found %s%s.\n\nTo record it until Ctrl-C, and read its values:\n  bmspoll -i %s",
                    battery->protocol->name, place, port);
    if (battery->baud) {
        g_string_append_printf(text, " -b %u", battery->baud);
    }
    g_string_append_printf(text, " --protocol %s", battery->protocol->name);
    if (!battery->protocol->has_no_address) {
        g_string_append(text, " --address ");
        bms_append_address(text, battery->address);
    }
    if (spec->rts != BMS_RTS_UNUSED) {
        g_string_append(text, spec->rts == BMS_RTS_HIGH ? " --rts high" : " --rts low");
    }
    g_string_append(text, " -w battery.pcap\n  tshark -r battery.pcap -q -z bms,report\n");
    return g_string_free(text, FALSE);
}

/* " 0-15, 0x12" */
static void append_addresses(GString *text, const bool *tried)
{
    const char *separator = " ";
    for (unsigned first = 0; first <= UINT8_MAX; first++) {
        if (!tried[first] || (first > 0 && tried[first - 1])) {
            continue;
        }
        unsigned last = first;
        while (last < UINT8_MAX && tried[last + 1]) {
            last++;
        }
        g_string_append(text, separator);
        bms_append_address(text, first);
        if (last > first) {
            g_string_append_c(text, '-');
            bms_append_address(text, last);
        }
        separator = ", ";
    }
}

/* A find that two protocols share counts for both. */
static bool was_tried(const GArray *tried, const bms_poll_protocol_t *protocol, unsigned address, uint32_t baud)
{
    for (const bms_read_t *read = protocol->reads; read->flags; read++) {
        const bms_poll_request_t find = {protocol, read, (uint8_t)address, baud};
        for (unsigned i = 0; read->flags & BMS_READ_FIND && i < tried->len; i++) {
            const bms_poll_request_t *sent = &g_array_index(tried, bms_poll_request_t, i);
            if ((sent->protocol == protocol || bms_is_searched_address(protocol, address)) &&
                bms_is_allowed_address(protocol, address) && bms_request_equal(&find, sent)) {
                return true;
            }
        }
    }
    return false;
}

static void append_tried_at(GString *text, const GArray *tried, uint32_t baud)
{
    if (baud) {
        g_string_append_printf(text, "Tried at %u baud:\n", baud);
    } else {
        g_string_append(text, "Tried at the gateway's rate:\n");
    }
    for (bms_poll_id_t id = 0; id < BMS_POLL_PROTOCOL_COUNT; id++) {
        const bms_poll_protocol_t *protocol = &bms_poll_protocols[id];
        bool addresses[UINT8_MAX + 1];
        bool any = false;
        for (unsigned address = 0; address <= UINT8_MAX; address++) {
            addresses[address] = bms_is_allowed_address(protocol, address) && was_tried(tried, protocol, address, baud);
            any |= addresses[address];
        }
        if (any && protocol->has_no_address) {
            g_string_append_printf(text, "  %s\n", protocol->name);
        } else if (any) {
            g_string_append_printf(text, "  %-14s address", protocol->name);
            append_addresses(text, addresses);
            g_string_append_c(text, '\n');
        }
    }
}

static void append_tried(GString *text, const GArray *tried)
{
    for (unsigned i = 0; i < tried->len; i++) {
        const uint32_t baud = g_array_index(tried, bms_poll_request_t, i).baud;
        unsigned first = 0;
        while (g_array_index(tried, bms_poll_request_t, first).baud != baud) {
            first++;
        }
        if (first == i) {
            append_tried_at(text, tried, baud);
        }
    }
}

static void append_heard(GString *text, const bms_search_result_t *result, const bms_master_t *master)
{
    if (master->echoes) {
        g_string_append_printf(
            text, "Requests that came back as echoes: %u. Some adapters echo, and so does a sleeping Daly.\n",
            master->echoes);
    }
    if (result->damaged_answers) {
        g_string_append_printf(text,
                               "Answers that were torn or had a bad checksum: %u. Check ground and termination.\n",
                               result->damaged_answers);
    }
    if (master->noise_bytes) {
        g_string_append_printf(text, "Bytes that fit no protocol: %zu. The rate may be wrong, or A and B swapped.\n",
                               master->noise_bytes);
    }
}

static void append_advice(GString *text, const bms_search_result_t *result, const bms_source_spec_t *spec)
{
    if (result->unproved.request.protocol) {
        g_string_append(text, "\nThe wiring and the rate are right. Set the battery's port to another protocol, or see "
                              "whether\nthe device at that address is a battery at all.\n");
        return;
    }
    g_string_append(text, "\nCheck, in this order:\n"
                          "  - Sleep: wake the battery with its button or a charger, and try again at once.\n"
                          "  - Swapped wires: exchange A and B, or RX and TX on a UART.\n"
                          "  - The socket and its pins: the ports for the inverter, other packs and a PC differ.\n"
                          "  - The protocol setting of that port, in the battery's menu or app.\n");
    g_string_append(text, spec->kind == BMS_SOURCE_GATEWAY
                              ? "  - The gateway: its rate (try 9600, 115200 and 19200), 8N1, and raw bytes.\n"
                              : "  - The adapter: one that does not switch direction by itself needs --rts.\n"
                                "  - The rate: a console port may need -b 1200 or -b 2400.\n");
}

char *bms_summarise_failure(const bms_search_result_t *result, const bms_master_t *master,
                            const bms_source_spec_t *spec)
{
    GString *text = g_string_new(NULL);
    const bms_poll_request_t *answered = &result->unproved.request;
    const bool was_stopped = master->state == BMS_MASTER_STOPPED;
    if (answered->protocol) {
        g_autofree char *place = bms_describe_place(answered->protocol, answered->address, answered->baud);
        g_string_printf(text, "Something %s a %s request%s, but no answer proved a protocol.\n",
                        result->unproved.answer.is_refusal ? "refused" : "answered", answered->protocol->framer->name,
                        place);
    } else if (was_stopped) {
        g_string_assign(text, "Stopped before anything answered.\n");
    } else {
        g_string_printf(text, "Nothing answered any of %u requests.\n", master->requests);
    }
    append_heard(text, result, master);
    if (result->tried->len > 0) {
        g_string_append_c(text, '\n');
        append_tried(text, result->tried);
    }
    if (!was_stopped) {
        append_advice(text, result, spec);
    }
    return g_string_free(text, FALSE);
}
