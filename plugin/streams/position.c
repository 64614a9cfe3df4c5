/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/streams/position.h"

#include <epan/proto_data.h>

#include "dissectors/core/internals.h"
#include "dissectors/core/shared_fields.h"

/*
 * A read filter makes Wireshark give a dropped packet's number to the next one. That packet counts on from where the
 * dropped one stopped, so that a reply still follows its request.
 */
typedef struct {
    bms_position_t packet;
    bms_position_t first;
} reuse_t;

static bms_journal_t reuses;
static bms_position_t first_pass_counter;
static int64_t first_pass_offset;

static void reset(void)
{
    reuses = (bms_journal_t){.entry_size = sizeof(reuse_t)};
    first_pass_counter = 0;
}

/* The place in the file tells a packet from the dropped one whose number it has. */
static bms_position_t *counter_of_first_pass(const packet_info *pinfo)
{
    bms_position_t packet = (bms_position_t)pinfo->num << 32;
    if (bms_position_packet(first_pass_counter) != pinfo->num) {
        first_pass_counter = packet;
    } else if (bms_packet_file_offset(pinfo) != first_pass_offset) {
        reuse_t *reuse = bms_journal_append(&reuses, packet);
        reuse->first = first_pass_counter;
    }
    first_pass_offset = bms_packet_file_offset(pinfo);
    return &first_pass_counter;
}

bms_position_t *bms_position_counter(packet_info *pinfo)
{
    if (!PINFO_FD_VISITED(pinfo)) {
        return counter_of_first_pass(pinfo);
    }
    bms_position_t *counter = p_get_proto_data(pinfo->pool, pinfo, bms_proto, 0);
    if (!counter) {
        bms_position_t packet = (bms_position_t)pinfo->num << 32;
        const reuse_t *reuse = bms_journal_find(&reuses, packet);
        counter = wmem_memdup(pinfo->pool, reuse ? &reuse->first : &packet, sizeof packet);
        p_add_proto_data(pinfo->pool, pinfo, bms_proto, 0, counter);
    }
    return counter;
}

void bms_register_positions(void)
{
    register_init_routine(reset);
}
