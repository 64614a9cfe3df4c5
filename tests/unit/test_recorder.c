/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "capture/live/parmrk.h"
#include "capture/output/recorder.h"
#include "tests/unit/frames.h"
#include "tests/unit/runner.h"

typedef struct {
    bms_line_memory_t memory;
    bms_recorder_t *recorder;
    GByteArray *joined;
    GString *records; /* "LENGTH@TIME/FLAGS " for each */
} fixture_t;

static void on_record(const bms_record_t *record, const bms_found_frame_t *frame, void *user_data)
{
    (void)frame;
    fixture_t *fixture = user_data;
    g_byte_array_append(fixture->joined, record->bytes, (guint)record->length);
    g_string_append_printf(fixture->records, "%zu@%d/%u ", record->length, (int)record->time_us, record->flags);
}

static void set_up(fixture_t *fixture)
{
    static const bms_serial_line_t line = {.baud = 10000, .data_bits = 8, .stop_bits = 1}; /* 1 ms a byte */
    *fixture = (fixture_t){.joined = g_byte_array_new(), .records = g_string_new(NULL)};
    fixture->recorder = bms_recorder_new(&line, &fixture->memory, on_record, fixture);
}

static void tear_down(fixture_t *fixture)
{
    bms_recorder_free(fixture->recorder);
    g_byte_array_unref(fixture->joined);
    g_string_free(fixture->records, TRUE);
}

static void feed(fixture_t *fixture, const char *text, int64_t time_us, uint8_t flags)
{
    bms_recorder_feed(fixture->recorder, (const uint8_t *)text, strlen(text), time_us, flags);
}

static void a_record_has_the_time_of_its_first_byte_and_the_flags_of_all(void)
{
    fixture_t fixture;
    set_up(&fixture);
    feed(&fixture, "xx~201246", 1000, 0);
    feed(&fixture, "6", 20000, BMS_RECORD_LINE_ERROR);
    feed(&fixture, "10000FDAA\r~20", 40000, 0);
    CU_ASSERT_STRING_EQUAL(fixture.records->str, "2@1000/0 18@3000/1 ");
    bms_recorder_mark_loss(fixture.recorder);
    feed(&fixture, "~201246610000FDAA\r", 90000, 0);
    CU_ASSERT_STRING_EQUAL(fixture.records->str, "2@1000/0 18@3000/1 3@50000/0 18@90000/4 ");
    tear_down(&fixture);
}

static void a_frame_that_starts_in_a_damaged_one_stays_whole(void)
{
    fixture_t fixture;
    set_up(&fixture);
    g_autoptr(GByteArray) stream = g_byte_array_new();
    append_hex(stream, "A5 40 90 08 00 00 00 00 00 00 00 00 7D  A5 40 90 08 00 00 00 00 00 00 00 00");
    append_hex(stream, "A5 40 90 08 00 00 00 00 00 00 00 00 7D");
    bms_recorder_feed(fixture.recorder, stream->data, stream->len, 0, 0);
    CU_ASSERT_STRING_EQUAL(fixture.records->str, "13@0/0 12@13000/0 13@25000/0 ");
    tear_down(&fixture);
}

static void the_records_joined_are_the_line(void)
{
    for (guint32 seed = 0; seed < 50; seed++) {
        fixture_t fixture;
        set_up(&fixture);
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        g_autoptr(GByteArray) stream = g_byte_array_new();
        append_rough_traffic(stream, random, 200);
        for (size_t at = 0, length = 0; at < stream->len; at += length) {
            length = (size_t)g_rand_int_range(random, 1, seed % 2 ? 40 : 3000);
            length = MIN(length, stream->len - at);
            bms_recorder_feed(fixture.recorder, stream->data + at, length, 0, 0);
            if (g_rand_int_range(random, 0, 20) == 0) {
                bms_recorder_flush(fixture.recorder);
            }
        }
        bms_recorder_flush(fixture.recorder);
        CU_ASSERT(fixture.joined->len == stream->len && memcmp(fixture.joined->data, stream->data, stream->len) == 0);
        tear_down(&fixture);
    }
}

static void the_drivers_escapes_become_flags_however_they_are_cut(void)
{
    static const uint8_t input[] = {0x01, 0xFF, 0xFF, 0x00, 0xFF, 0x00, 0x41, 0xFF, 0x00, 0x00, 0xFF, 0x00, 0xFF};
    static const uint8_t line[] = {0x01, 0xFF, 0x00, 0x41, 0x00, 0xFF};
    static const uint8_t faults[] = {0, 0, 0, BMS_RECORD_LINE_ERROR, BMS_RECORD_BREAK, BMS_RECORD_LINE_ERROR};
    for (size_t cut = 0; cut <= sizeof input; cut++) {
        uint8_t bytes[sizeof input];
        uint8_t flags[sizeof input];
        bms_parmrk_t decoder = {0};
        size_t count = bms_parmrk_decode(&decoder, input, cut, bytes, flags);
        count += bms_parmrk_decode(&decoder, input + cut, sizeof input - cut, bytes + count, flags + count);
        CU_ASSERT(count == sizeof line && memcmp(bytes, line, count) == 0 && memcmp(flags, faults, count) == 0);
    }
}

CU_TestInfo bms_tests[] = {
    BMS_TEST(a_record_has_the_time_of_its_first_byte_and_the_flags_of_all),
    BMS_TEST(a_frame_that_starts_in_a_damaged_one_stays_whole),
    BMS_TEST(the_records_joined_are_the_line),
    BMS_TEST(the_drivers_escapes_become_flags_however_they_are_cut),
    CU_TEST_INFO_NULL,
};
