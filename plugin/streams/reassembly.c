/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/streams/reassembly.h"

#include <string.h>

_Static_assert(BMS_MAX_FRAME_LENGTH <= UINT16_MAX, "the length in a frame reference has 16 bits");

typedef struct {
    bms_stream_t *stream;
    const bms_delivery_t *delivery;
    uint64_t origin; /* of the delivery's bytes in the stream */
    bms_position_t next_position;
    bms_noise_t **noise_end;
} job_t;

/* In order of first use, so that a reference needs only a byte to name one. */
static const bms_framer_t *framers[BMS_FRAMER_COUNT];

static uint8_t framer_index(const bms_framer_t *framer)
{
    uint8_t index = 0;
    while (framers[index] && framers[index] != framer) {
        index++;
    }
    framers[index] = framer;
    return index;
}

const bms_framer_t *bms_ref_framer(const bms_frame_ref_t *ref)
{
    return framers[ref->framer];
}

void bms_for_each_fragment(const bms_stream_t *stream, const bms_delivery_t *delivery, const bms_frame_ref_t *ref,
                           bms_fragment_callback_t callback, void *user_data)
{
    size_t end = bms_journal_count_before(&stream->fragments, delivery->first_position);
    size_t index = end;
    int offset = -ref->start;
    while (offset > 0 && index > 0) {
        offset -= ((const bms_fragment_t *)bms_journal_at(&stream->fragments, --index))->length;
    }
    for (; index < end && offset < ref->length; index++) {
        bms_fragment_t *fragment = bms_journal_at(&stream->fragments, index);
        int start = MAX(offset, 0);
        offset += fragment->length;
        callback(fragment, start, MIN(offset, ref->length) - start, user_data);
    }
}

static void link_fragment(bms_fragment_t *fragment, int offset_in_frame _U_, int length _U_, void *pinfo)
{
    fragment->completed_in = ((const packet_info *)pinfo)->num;
}

static void on_frame(const bms_found_frame_t *frame, void *user_data)
{
    job_t *job = user_data;
    bms_position_t position = job->next_position++;
    bms_frame_ref_t *ref = bms_journal_append(&job->stream->refs, position);
    *ref = (bms_frame_ref_t){
        .position = position,
        .start = (int32_t)((int64_t)frame->offset - (int64_t)job->origin),
        .length = (uint16_t)frame->length,
        .framer = framer_index(frame->framer),
        .damaged = frame->damaged,
        .is_reply = frame->is_reply,
        .interrupts = frame->interrupts,
    };
    if (ref->start < 0) {
        bms_assembly_t *assembly = bms_journal_append(&job->stream->assemblies, position);
        assembly->bytes = wmem_memdup(wmem_file_scope(), frame->bytes, frame->length);
        bms_for_each_fragment(job->stream, job->delivery, ref, link_fragment, job->delivery->pinfo);
    }
}

static void on_noise(const uint8_t *bytes, size_t length, void *user_data)
{
    job_t *job = user_data;
    bms_noise_t *noise = wmem_alloc(job->delivery->pinfo->pool, sizeof *noise + length);
    *noise = (bms_noise_t){.before = job->next_position, .length = length};
    memcpy(noise->bytes, bytes, length);
    *job->noise_end = noise;
    job->noise_end = &noise->next;
}

bms_stream_t *bms_stream_new(bms_bus_t *bus)
{
    if (!bus->line_memory) {
        bus->line_memory = wmem_new0(wmem_file_scope(), bms_line_memory_t);
    }
    bms_stream_t *stream = wmem_new(wmem_file_scope(), bms_stream_t);
    stream->refs = (bms_journal_t){.entry_size = sizeof(bms_frame_ref_t)};
    stream->assemblies = (bms_journal_t){.entry_size = sizeof(bms_assembly_t)};
    stream->fragments = (bms_journal_t){.entry_size = sizeof(bms_fragment_t)};
    bms_scanner_init(&stream->scanner, bus->line_memory);
    bms_scanner_report_noise(&stream->scanner, on_noise);
    return stream;
}

static void keep_fragment(const job_t *job, unsigned length)
{
    const bms_scanner_t *scanner = &job->stream->scanner;
    uint64_t end = bms_scanner_offset(scanner);
    if (length == 0 || bms_scanner_settled(scanner) == end) {
        return;
    }
    bms_position_t position = job->delivery->first_position;
    *(bms_fragment_t *)bms_journal_append(&job->stream->fragments, position) = (bms_fragment_t){
        .position = position,
        .length = (uint16_t)MIN(length, UINT16_MAX),
        .unfinished = (uint16_t)MIN(length, end - bms_scanner_likely_start(scanner)),
    };
}

const bms_noise_t *bms_reassemble(bms_stream_t *stream, const bms_delivery_t *delivery, const bms_bytes_t *bytes)
{
    bms_scanner_t *scanner = &stream->scanner;
    bms_noise_t *noise = NULL;
    job_t job = {stream, delivery, bms_scanner_offset(scanner), delivery->first_position + 1, &noise};
    if (delivery->flags & BMS_RECORD_BYTES_LOST) {
        bms_scanner_break(scanner, on_frame, &job);
    }
    bms_scanner_feed(scanner, bytes->data, (size_t)bytes->length, on_frame, &job);
    if (bytes->is_snapped) {
        bms_scanner_break(scanner, on_frame, &job);
    }
    keep_fragment(&job, (unsigned)bytes->length);
    return noise;
}
