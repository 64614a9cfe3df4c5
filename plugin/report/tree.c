/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Counts and response times by battery and command. Nodes are found by name, so that no state is kept here. */
#include "plugin/report/tree.h"

#include "dissectors/core/protocol.h"

#include <epan/stats_tree.h>

#include "plugin/streams/events.h"

#define ROOT 0
#define NANOSECONDS_PER_MS 1000000
#define FINDINGS "Findings"

static const char *const headings[] = {
    [BMS_REQUEST] = "Requests",
    [BMS_RESPONSE] = "Responses",
    [BMS_UNSOLICITED] = "Unsolicited",
};

static const char *party_name(wmem_allocator_t *scope, const bms_event_t *event)
{
    const bms_message_t *message = event->message;
    const char *party = wmem_strdup_printf(scope, "%s, %s", event->bus->name, message->protocol->short_name);
    if (message->traits & BMS_TRAIT_FROM_HOST) {
        return wmem_strconcat(scope, party, ", host", NULL);
    }
    return message->address == BMS_NONE ? party : wmem_strdup_printf(scope, "%s 0x%02X", party, message->address);
}

static const char *command_name(wmem_allocator_t *scope, const bms_message_t *message)
{
    if (message->command == BMS_NONE) {
        return message->name ? message->name : "Command not known";
    }
    return wmem_strdup_printf(scope, "0x%02X%s%s", message->command, message->name ? " " : "",
                              message->name ? message->name : "");
}

static void count(stats_tree *tree, const char *heading, const char *party, const char *detail)
{
    int parent = tick_stat_node(tree, heading, ROOT, true);
    parent = tick_stat_node(tree, party, parent, true);
    tick_stat_node(tree, detail, parent, false);
}

/* In whole milliseconds: Wireshark sums fractions in a float, which a long capture outgrows. */
static void add_response_time(stats_tree *tree, const char *party, const char *command, int64_t time_ns)
{
    int ms = (int)MIN((time_ns + NANOSECONDS_PER_MS / 2) / NANOSECONDS_PER_MS, INT32_MAX);
    int parent = avg_stat_node_add_value_int(tree, "Response time (ms)", ROOT, true, ms);
    parent = avg_stat_node_add_value_int(tree, party, parent, true, ms);
    avg_stat_node_add_value_int(tree, command, parent, false, ms);
}

static void add_message(stats_tree *tree, wmem_allocator_t *scope, const bms_event_t *event)
{
    const bms_message_t *message = event->message;
    if (message->damaged || message->protocol->is_foreign) {
        count(tree, message->damaged ? "Bad checksums" : "Frames of other devices", event->bus->name,
              message->protocol->short_name);
        return;
    }
    const char *party = party_name(scope, event);
    const char *command = command_name(scope, message);
    count(tree, headings[message->direction], party, command);
    if (message->refusal) {
        count(tree, "Refusals", party, wmem_strconcat(scope, command, ": ", message->refusal, NULL));
    }
    int64_t time_ns = bms_response_time(message);
    if (time_ns >= 0) {
        add_response_time(tree, party, command, time_ns);
    }
}

static tap_packet_status add_packet(stats_tree *tree, packet_info *pinfo, epan_dissect_t *dissection _U_,
                                    const void *events, tap_flags_t flags _U_)
{
    for (const bms_event_t *event = events; event && !(event->flags & BMS_RECORD_PROBING); event = event->next) {
        if (event->kind == BMS_EVENT_MESSAGE && event->message->hindsight != BMS_REVISED) {
            add_message(tree, pinfo->pool, event);
        } else if (event->kind == BMS_EVENT_FINDING) {
            bms_kind_t kind = event->finding->kind;
            count(tree, bms_is_note(kind) ? "Notes" : FINDINGS, bms_kinds[kind].name, event->bus->name);
        }
    }
    return TAP_PACKET_REDRAW;
}

/* The findings come first, even if there are none. */
static void begin(stats_tree *tree)
{
    stat_node_set_flags(tree, FINDINGS, ROOT, true, ST_FLG_SORT_TOP);
}

void bms_register_tree(void)
{
    stats_tree_register_plugin(BMS_TAP, "bms", "BMS", ST_SORT_COL_NAME << ST_FLG_SRTCOL_SHIFT, add_packet, begin, NULL);
}
