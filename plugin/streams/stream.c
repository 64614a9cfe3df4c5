/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/streams/stream.h"

#include "dissectors/core/state/history.h"
#include "plugin/diagnosis/diagnosis.h"
#include "plugin/streams/dispatch.h"
#include "plugin/streams/stream_tree.h"

typedef struct {
    bms_delivery_t *delivery;
    const bms_stream_t *stream;
    bms_bytes_t bytes;
    unsigned wire;
    bms_link_t *link; /* NULL if the diagnosis is not listening */
    int shown;        /* up to this offset */
    const bms_noise_t *noise;
} walk_t;

static bool is_claimed(const bms_bus_t *bus, bms_position_t position)
{
    return position >= bus->claimed_from;
}

static void watch_noise_before(walk_t *walk, bms_position_t position)
{
    for (; walk->noise && walk->noise->before <= position; walk->noise = walk->noise->next) {
        if (walk->link && walk->noise->before > walk->delivery->bus->claimed_from) {
            bms_diagnose_noise(walk->link, walk->noise->bytes, walk->noise->length);
        }
    }
}

static bms_bytes_t frame_bytes(const walk_t *walk, const bms_frame_ref_t *ref)
{
    tvbuff_t *tvb = walk->bytes.tvb;
    if (ref->start < 0) {
        const bms_assembly_t *assembly = bms_journal_find(&walk->stream->assemblies, ref->position);
        return bms_bytes_from(tvb_new_child_real_data(tvb, assembly->bytes, ref->length, ref->length), 0);
    }
    int start = walk->bytes.start + ref->start;
    bms_bytes_t bytes = {tvb, start, ref->length, walk->bytes.data + ref->start, false};
    /* A filter slices a protocol from the start of its tvb. */
    if (walk->delivery->tree) {
        bytes.tvb = tvb_new_subset_length(tvb, start, ref->length);
        bytes.start = 0;
    }
    return bytes;
}

static void note_stray_bytes(const walk_t *walk, int start, int end)
{
    if (walk->link && end > start) {
        bms_diagnose_stray_bytes(walk->link, walk->wire, walk->bytes.data + start, (size_t)(end - start));
    }
}

static void show_noise(const walk_t *walk, int start, int end, uint32_t completed_in)
{
    bms_show_noise(walk->delivery, walk->bytes.tvb, walk->bytes.start + start, walk->bytes.start + end, completed_in);
}

/* The account knows answers that have no start byte, too. It settles a request only when the next one comes. */
static bool is_answer_torn(const walk_t *walk, bms_position_t position)
{
    const bms_frame_t here = {.history = walk->delivery->bus->history, .position = position};
    const bms_request_t *request = bms_recent_request(&here, 0);
    return request && request->outcome == BMS_TORN;
}

/* For bytes that are in no frame, and lie before `position`. */
static void show_if_torn(const walk_t *walk, int start, int end, bms_position_t position, bool broke_off)
{
    if (walk->delivery->tree && end > start && (broke_off || is_answer_torn(walk, position))) {
        bms_show_torn(walk->delivery, walk->bytes.tvb, walk->bytes.start + start, walk->bytes.start + end);
    }
}

static bool has_frame_from(const bms_stream_t *stream, bms_position_t position)
{
    return bms_journal_count_before(&stream->refs, position) < stream->refs.count;
}

/* On a network, Modbus RTU is too common to be taken for a battery's without being asked. */
static bool proves_bms(const bms_frame_t *frame, const bms_framer_t *framer)
{
    const bms_message_t *message = frame->message;
    return message->protocol && !message->protocol->is_foreign && !message->damaged &&
           (frame->transport != BMS_ON_NETWORK || framer->start_offset == 0);
}

static void walk_frame(walk_t *walk, const bms_frame_ref_t *ref)
{
    bms_delivery_t *delivery = walk->delivery;
    bms_bus_t *bus = delivery->bus;
    const bms_framer_t *framer = bms_ref_framer(ref);
    const bms_bytes_t bytes = frame_bytes(walk, ref);
    bms_frame_t frame = bms_frame_begin(delivery, &bytes, ref->damaged);
    frame.framer = framer;
    frame.is_reply = ref->is_reply;
    int end = ref->start + ref->length;
    if (end >= 0 && end < walk->bytes.length) {
        frame.following_length = (size_t)(walk->bytes.length - end);
        frame.following = walk->bytes.data + end;
    }
    bool is_identified = bms_identify(&frame);
    if (bus->claimed_from == BMS_NOT_CLAIMED && proves_bms(&frame, framer)) {
        bus->claimed_from = ref->position;
    }
    int noise_start = walk->shown;
    walk->shown = MAX(walk->shown, end);
    if (!is_claimed(bus, ref->position)) {
        bms_history_record(&frame);
        return;
    }
    show_noise(walk, noise_start, ref->start, 0);
    show_if_torn(walk, noise_start, ref->start, ref->position, ref->interrupts);
    note_stray_bytes(walk, noise_start, ref->start);
    if (walk->link && ref->start < 0) {
        bms_diagnose_framed_bytes(walk->link, walk->wire, (size_t)MIN(-ref->start, ref->length));
    }
    if (ref->interrupts) {
        bms_show_gap(delivery, walk->bytes.tvb, BMS_GAP_BROKE_OFF);
    }
    if (ref->start < 0) {
        bms_show_fragments(delivery, walk->stream, ref, frame.tvb);
    }
    if (is_identified) {
        bms_deliver_frame(delivery, &frame, ref->interrupts);
    } else {
        bms_show_unclaimed(delivery, &bytes, framer);
    }
}

static void walk_frames(walk_t *walk)
{
    const bms_journal_t *refs = &walk->stream->refs;
    const bms_position_t *next = walk->delivery->next_position;
    for (size_t i = bms_journal_count_before(refs, *next); i < refs->count; i++) {
        const bms_frame_ref_t *ref = bms_journal_at(refs, i);
        if (ref->position != *next) {
            break;
        }
        watch_noise_before(walk, ref->position);
        walk_frame(walk, ref);
    }
    watch_noise_before(walk, *next);
}

static void show_rest(const walk_t *walk)
{
    bms_delivery_t *delivery = walk->delivery;
    int length = walk->bytes.length;
    if (walk->shown < length) {
        note_stray_bytes(walk, walk->shown, length);
        static const bms_fragment_t settled;
        const bms_fragment_t *fragment = bms_journal_find(&walk->stream->fragments, delivery->first_position);
        fragment = fragment ? fragment : &settled;
        int unfinished_start = MAX(walk->shown, length - fragment->unfinished);
        show_noise(walk, walk->shown, unfinished_start, unfinished_start == length ? fragment->completed_in : 0);
        bms_show_incomplete(delivery, walk->bytes.tvb, walk->bytes.start + unfinished_start, walk->bytes.start + length,
                            fragment->completed_in);
        if (!fragment->completed_in) {
            bms_position_t next = *delivery->next_position;
            show_if_torn(walk, walk->shown, length, next, fragment->unfinished && has_frame_from(walk->stream, next));
        }
    }
    if (!delivery->is_shown && delivery->bus->transport == BMS_ON_SERIAL) {
        bms_delivery_tell(delivery, NULL, "No bytes");
    }
    if (walk->bytes.is_snapped) {
        bms_show_gap(delivery, walk->bytes.tvb, BMS_GAP_SNAPPED);
        if (walk->link) {
            bms_diagnose_gap(walk->link);
        }
    }
}

bool bms_dissect_stream(bms_delivery_t *delivery, unsigned wire, tvbuff_t *tvb, int start)
{
    bms_bus_t *bus = delivery->bus;
    if (!bus->streams[wire]) {
        bus->streams[wire] = bms_stream_new(bus);
    }
    walk_t walk = {.delivery = delivery,
                   .stream = bus->streams[wire],
                   .bytes = bms_bytes_from(tvb, start),
                   .wire = wire,
                   .link = bms_delivery_link(delivery)};
    if (!PINFO_FD_VISITED(delivery->pinfo)) {
        walk.noise = bms_reassemble(bus->streams[wire], delivery, &walk.bytes);
    }
    if (delivery->flags & BMS_RECORD_BYTES_LOST && is_claimed(bus, delivery->first_position)) {
        bms_show_gap(delivery, tvb, BMS_GAP_BYTES_LOST);
        if (walk.link) {
            bms_diagnose_gap(walk.link);
        }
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
    bms_reassemble(bus->streams[wire], &delivery, bytes);
}
