/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/streams/stream.h"

#include "plugin/events.h"
#include "plugin/streams/dispatch.h"
#include "plugin/streams/stream_tree.h"

typedef struct {
    bms_delivery_t *delivery;
    const bms_stream_t *stream;
    bms_bytes_t bytes;
    int shown; /* up to this offset */
    const bms_noise_t *noise;
} walk_t;

static bool is_claimed(const bms_bus_t *bus, bms_position_t position)
{
    return position >= bus->claimed_from;
}

static void watch_noise_before(walk_t *walk, bms_position_t position)
{
    for (; walk->noise && walk->noise->before <= position; walk->noise = walk->noise->next) {
        if (walk->noise->before > walk->delivery->bus->claimed_from) {
            bms_watch_noise(walk->delivery, walk->noise->bytes, walk->noise->length);
        }
    }
}

static bms_bytes_t frame_bytes(const walk_t *walk, const bms_cut_t *cut)
{
    tvbuff_t *tvb = walk->bytes.tvb;
    if (cut->start < 0) {
        const bms_assembly_t *assembly = bms_journal_find(&walk->stream->assemblies, cut->position);
        return bms_bytes_from(tvb_new_child_real_data(tvb, assembly->bytes, cut->length, cut->length), 0);
    }
    int start = walk->bytes.start + cut->start;
    bms_bytes_t bytes = {tvb, start, cut->length, walk->bytes.data + cut->start, false};
    /* A filter slices a protocol from the start of its tvb. */
    if (walk->delivery->tree) {
        bytes.tvb = tvb_new_subset_length(tvb, start, cut->length);
        bytes.start = 0;
    }
    return bytes;
}

static void show_noise(const walk_t *walk, int start, int end, uint32_t completed_in)
{
    bms_show_noise(walk->delivery, walk->bytes.tvb, walk->bytes.start + start, walk->bytes.start + end, completed_in);
}

/* On a network, Modbus RTU is too common to be taken for a battery's without being asked. */
static bool proves_bms(const bms_frame_t *frame, const bms_framer_t *framer)
{
    const bms_message_t *message = frame->message;
    return message->protocol && !message->protocol->is_foreign && !message->damaged &&
           (frame->transport != BMS_ON_NETWORK || framer->start_offset == 0);
}

static void walk_frame(walk_t *walk, const bms_cut_t *cut)
{
    bms_delivery_t *delivery = walk->delivery;
    bms_bus_t *bus = delivery->bus;
    const bms_framer_t *framer = bms_cut_framer(cut);
    const bms_bytes_t bytes = frame_bytes(walk, cut);
    bms_frame_t frame = bms_frame_begin(delivery, &bytes, cut->damaged);
    frame.framer = framer;
    frame.is_reply = cut->is_reply;
    int end = cut->start + cut->length;
    if (end >= 0 && end < walk->bytes.length) {
        frame.following_length = (size_t)(walk->bytes.length - end);
        frame.following = walk->bytes.data + end;
    }
    bool is_identified = bms_identify(&frame);
    if (bus->claimed_from == BMS_NOT_CLAIMED && proves_bms(&frame, framer)) {
        bus->claimed_from = cut->position;
    }
    int noise_start = walk->shown;
    walk->shown = MAX(walk->shown, end);
    if (!is_claimed(bus, cut->position)) {
        bms_history_record(&frame);
        return;
    }
    show_noise(walk, noise_start, cut->start, 0);
    if (cut->interrupts) {
        bms_show_gap(delivery, walk->bytes.tvb, BMS_GAP_BROKE_OFF);
    }
    if (cut->start < 0) {
        bms_show_pieces(delivery, walk->stream, cut, frame.tvb);
    }
    if (is_identified) {
        bms_deliver_frame(delivery, &frame, cut->interrupts);
    } else {
        bms_show_unclaimed(delivery, &bytes, framer);
    }
}

static void walk_frames(walk_t *walk)
{
    const bms_journal_t *cuts = &walk->stream->cuts;
    const bms_position_t *next = walk->delivery->next_position;
    for (size_t i = bms_journal_count_before(cuts, *next); i < cuts->count; i++) {
        const bms_cut_t *cut = bms_journal_at(cuts, i);
        if (cut->position != *next) {
            break;
        }
        watch_noise_before(walk, cut->position);
        walk_frame(walk, cut);
    }
    watch_noise_before(walk, *next);
}

static void show_rest(const walk_t *walk)
{
    bms_delivery_t *delivery = walk->delivery;
    int length = walk->bytes.length;
    if (walk->shown < length) {
        static const bms_piece_t settled;
        const bms_piece_t *piece = bms_journal_find(&walk->stream->pieces, delivery->first_position);
        piece = piece ? piece : &settled;
        int unfinished_start = MAX(walk->shown, length - piece->unfinished);
        show_noise(walk, walk->shown, unfinished_start, unfinished_start == length ? piece->completed_in : 0);
        bms_show_incomplete(delivery, walk->bytes.tvb, walk->bytes.start + unfinished_start, walk->bytes.start + length,
                            piece->completed_in);
    }
    if (!delivery->is_shown && delivery->bus->transport == BMS_ON_SERIAL) {
        bms_delivery_tell(delivery, NULL, "No bytes");
    }
    if (walk->bytes.is_snapped) {
        bms_show_gap(delivery, walk->bytes.tvb, BMS_GAP_SNAPPED);
    }
}

bool bms_dissect_stream(bms_delivery_t *delivery, unsigned wire, tvbuff_t *tvb, int start)
{
    bms_bus_t *bus = delivery->bus;
    if (!bus->streams[wire]) {
        bus->streams[wire] = bms_stream_new(bus);
    }
    walk_t walk = {.delivery = delivery, .stream = bus->streams[wire], .bytes = bms_bytes_from(tvb, start)};
    if (!PINFO_FD_VISITED(delivery->pinfo)) {
        walk.noise = bms_cut(bus->streams[wire], delivery, &walk.bytes);
    }
    if (delivery->flags & BMS_RECORD_BYTES_LOST && is_claimed(bus, delivery->first_position)) {
        bms_show_gap(delivery, tvb, BMS_GAP_BYTES_LOST);
        bms_watch_gap(delivery);
        if (!PINFO_FD_VISITED(delivery->pinfo)) {
            bms_history_record_gap(bus->history, delivery->first_position);
        }
    }
    bms_add_event(delivery, &(bms_event_t){.kind = BMS_EVENT_BYTES, .length = (size_t)walk.bytes.length});
    walk_frames(&walk);
    if (!is_claimed(bus, *delivery->next_position - 1)) {
        return false;
    }
    show_rest(&walk);
    bms_delivery_end(delivery);
    return true;
}

void bms_catch_up_stream(packet_info *pinfo, bms_bus_t *bus, unsigned wire, uint32_t packet, const bms_bytes_t *bytes)
{
    if (!bus->streams[wire]) {
        bus->streams[wire] = bms_stream_new(bus);
    }
    const bms_delivery_t delivery = {.pinfo = pinfo, .bus = bus, .first_position = (bms_position_t)packet << 32};
    bms_cut(bus->streams[wire], &delivery, bytes);
}
