/* SPDX-License-Identifier: GPL-2.0-or-later */
/* No framer finds a frame inside or across bmspoll's requests, in any order that it can send them. */
#include "capture/bmspoll/plan.h"
#include "framing/start_bytes.h"
#include "tests/unit/runner.h"

typedef struct {
    GByteArray *bytes;
    GByteArray *lengths; /* for each byte, of the request that starts there; else 0 */
} stream_t;

static stream_t new_stream(void)
{
    return (stream_t){g_byte_array_new(), g_byte_array_new()};
}

static void append_bytes(stream_t stream, const uint8_t *bytes, size_t length)
{
    const uint8_t lengths[BMS_MAX_REQUEST_LENGTH] = {(uint8_t)length};
    g_byte_array_append(stream.bytes, bytes, (guint)length);
    g_byte_array_append(stream.lengths, lengths, (guint)length);
}

static void append(stream_t stream, const bms_poll_request_t *request)
{
    uint8_t bytes[BMS_MAX_REQUEST_LENGTH];
    append_bytes(stream, bytes, bms_request_build(request, bytes));
}

/* The length of the good frame that starts here, or 0. Unlike the scanner, this does not pass over a frame's inside. */
static size_t frame_at(const bms_framer_t *framer, const uint8_t *bytes, size_t available)
{
    static const bms_framer_memory_t memory = {.seen = true};
    if (available <= framer->start_offset || !bytes[framer->start_offset] ||
        !strchr(framer->start_bytes, bytes[framer->start_offset])) {
        return 0;
    }
    for (size_t length = framer->start_offset + 1U; length <= available;) {
        const bms_match_t match = framer->match(bytes, length, &memory);
        if (match.kind != BMS_MATCH_PARTIAL) {
            return match.kind == BMS_MATCH_GOOD ? match.length : 0;
        }
        length = framer->delimiters ? length + 1 : match.length;
    }
    return 0;
}

/* Whether each request is a frame, and nothing else is. Frees the stream. */
static bool holds_only_its_requests(stream_t stream)
{
    bool holds = true;
    for (size_t at = 0; at < stream.bytes->len; at++) {
        size_t found = 0;
        for (size_t i = 0; i < BMS_FRAMER_COUNT; i++) {
            found += frame_at(bms_framers[i], stream.bytes->data + at, stream.bytes->len - at);
        }
        if (found != stream.lengths->data[at]) {
            holds = false;
            printf("\n    a frame of %zu bytes where %u are due:", found, stream.lengths->data[at]);
            for (size_t i = at; i < MIN(at + MAX(found, stream.lengths->data[at]), stream.bytes->len); i++) {
                printf(stream.lengths->data[i] ? " | %02X" : " %02X", stream.bytes->data[i]);
            }
        }
    }
    g_byte_array_unref(stream.bytes);
    g_byte_array_unref(stream.lengths);
    return holds;
}

static void a_frame_across_two_requests_would_be_noticed(void)
{
    /* The sum of this Daly frame is 01, which the next four bytes complete to a Modbus exception. */
    static const uint8_t daly[13] = {0xA5, 0x40, 0x90, 0x08, [11] = 0x84, [12] = 0x01};
    static const uint8_t rest[] = {0x83, 0x02, 0xC0, 0xF1};
    for (guint length = 3; length <= 4; length++) {
        stream_t stream = new_stream();
        append_bytes(stream, daly, sizeof daly);
        append_bytes(stream, rest, length);
        stream.lengths->data[sizeof daly] = 0;
        CU_ASSERT_EQUAL(holds_only_its_requests(stream), length < 4);
    }
}

static void assert_search_is_clean(bms_scope_t scope)
{
    g_autoptr(GArray) steps = bms_plan_search(&scope);
    stream_t stream = new_stream();
    for (unsigned i = 0; i < steps->len; i++) {
        append(stream, &g_array_index(steps, bms_step_t, i).request);
    }
    CU_ASSERT(holds_only_its_requests(stream));
}

static void every_search_is_clean(void)
{
    static const uint32_t bauds[] = {0, 2400, 9600, 19200, 115200};
    for (size_t i = 0; i < G_N_ELEMENTS(bauds); i++) {
        for (int address = BMS_ANY_ADDRESS; address <= UINT8_MAX; address++) {
            assert_search_is_clean((bms_scope_t){.address = address, .baud = bauds[i]});
        }
        for (bms_poll_id_t id = 0; id < BMS_POLL_PROTOCOL_COUNT; id++) {
            assert_search_is_clean((bms_scope_t){bms_poll_protocols[id].name, BMS_ANY_ADDRESS, bauds[i], false});
        }
    }
    assert_search_is_clean((bms_scope_t){.address = BMS_ANY_ADDRESS, .rate_is_fixed = true});
}

/* Dropped reads, and the finds that follow a refusal, can put any two reads of one framing and address side by side. */
static void any_two_reads_at_one_address_are_clean(void)
{
    for (unsigned address = 0; address <= UINT8_MAX; address++) {
        g_autoptr(GArray) requests = g_array_new(FALSE, FALSE, sizeof(bms_poll_request_t));
        for (bms_poll_id_t id = 0; id < BMS_POLL_PROTOCOL_COUNT; id++) {
            const bms_poll_protocol_t *protocol = &bms_poll_protocols[id];
            const bool is_alike = protocol->framer == &bms_framer_ydt1363 && address > 0x12; /* all are just digits */
            for (const bms_read_t *read = protocol->reads;
                 !is_alike && read->flags && bms_is_allowed_address(protocol, address); read++) {
                g_array_append_vals(requests, &(bms_poll_request_t){protocol, read, (uint8_t)address, 0}, 1);
            }
        }
        stream_t stream = new_stream();
        for (unsigned i = 0; i < requests->len * requests->len; i++) {
            const bms_poll_request_t *first = &g_array_index(requests, bms_poll_request_t, i / requests->len);
            const bms_poll_request_t *second = &g_array_index(requests, bms_poll_request_t, i % requests->len);
            if (first->protocol->framer == second->protocol->framer) {
                append(stream, first);
                append(stream, second);
            }
        }
        CU_ASSERT(holds_only_its_requests(stream));
    }
}

CU_TestInfo bms_tests[] = {
    BMS_TEST(a_frame_across_two_requests_would_be_noticed),
    BMS_TEST(every_search_is_clean),
    BMS_TEST(any_two_reads_at_one_address_are_clean),
    CU_TEST_INFO_NULL,
};
