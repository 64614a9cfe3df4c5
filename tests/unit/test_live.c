/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The parts of a live capture that go by the clock, which here is a number. */
#include "capture/live/baud_search.h"
#include "capture/live/hints.h"
#include "capture/live/merge.h"
#include "tests/unit/runner.h"

#define SECOND G_TIME_SPAN_SECOND
#define TICK (50 * G_TIME_SPAN_MILLISECOND)

/* A poll each `period`; at a wrong rate it gives `noise` bytes. Returns the rate found within an hour, or 0. */
static uint32_t search_line(uint32_t baud, int64_t period, int64_t phase, size_t noise)
{
    bms_baud_search_t search;
    bms_baud_search_init(&search, 0);
    for (int64_t now = 0; now < G_TIME_SPAN_HOUR && !search.found; now += TICK) {
        if (now % period == phase && bms_baud_search_rate(&search) == baud) {
            bms_baud_search_hear_bytes(&search, 8, now);
            bms_baud_search_hear_frame(&search, false, now);
        } else if (now % period == phase) {
            bms_baud_search_hear_bytes(&search, noise, now);
        }
        bms_baud_search_advance(&search, now);
    }
    return search.found ? bms_baud_search_rate(&search) : 0;
}

static void every_rate_is_found_at_any_pace_of_polling(void)
{
    static const int64_t periods[] = {2 * TICK, SECOND, 25 * TICK, 3 * SECOND, 5 * SECOND, 10 * SECOND, 60 * SECOND};
    for (const uint32_t *baud = bms_usual_bauds; *baud; baud++) {
        for (size_t i = 0; i < G_N_ELEMENTS(periods); i++) {
            CU_ASSERT_EQUAL(search_line(*baud, periods[i], 0, 20), *baud);
            CU_ASSERT_EQUAL(search_line(*baud, periods[i], TICK, 0), *baud);
        }
    }
}

static void neither_one_short_frame_nor_one_from_the_last_rate_ends_the_search(void)
{
    bms_baud_search_t search;
    bms_baud_search_init(&search, 0);
    bms_baud_search_hear_bytes(&search, 8, 0);
    CU_ASSERT_FALSE(bms_baud_search_hear_frame(&search, false, 0));
    bms_baud_search_advance(&search, G_TIME_SPAN_HOUR);
    CU_ASSERT_EQUAL(bms_baud_search_rate(&search), 115200);
    CU_ASSERT_FALSE(bms_baud_search_hear_frame(&search, true, G_TIME_SPAN_HOUR + 16000));
    CU_ASSERT_TRUE(bms_baud_search_hear_frame(&search, true, G_TIME_SPAN_HOUR + SECOND));
}

static void a_working_line_gets_no_hint_and_a_dead_one_gets_one(void)
{
    const bms_source_spec_t source = {0};
    bms_hints_t hints = {0};
    int64_t now = 0;
    for (; now < G_TIME_SPAN_HOUR; now += 10 * SECOND) {
        CU_ASSERT(!bms_silence_hint(&hints, &source, now) && !bms_noise_hint(&hints, &source, now));
        bms_hints_hear_bytes(&hints, 18, now);
        bms_hints_hear_frame(&hints);
        bms_hints_hear_bytes(&hints, 1, now);
    }
    now += G_TIME_SPAN_MINUTE;
    CU_ASSERT_PTR_NULL(bms_noise_hint(&hints, &source, now));
    CU_ASSERT_PTR_NOT_NULL(bms_silence_hint(&hints, &source, now));
    CU_ASSERT_PTR_NULL(bms_silence_hint(&hints, &source, now));
}

static void note_record(const bms_record_t *record, const bms_found_frame_t *frame, void *notes)
{
    (void)frame;
    g_string_append_printf(notes, "%c@%d ", record->bytes[0], (int)record->time_us);
}

static void add(bms_merge_t *merge, uint8_t byte, bms_sender_t sender, int64_t time_us)
{
    const bms_serial_line_t line = {.sender = sender};
    bms_merge_add(merge, &(bms_record_t){.line = &line, .time_us = time_us, .bytes = &byte, .length = 1}, NULL);
}

static void merged_times_never_run_backwards(void)
{
    g_autoptr(GString) notes = g_string_new(NULL);
    bms_merge_t merge = {.on_record = note_record, .user_data = notes};
    add(&merge, 'c', BMS_SENDER_BMS, 20);
    add(&merge, 'd', BMS_SENDER_BMS, 20);
    add(&merge, 'f', BMS_SENDER_BMS, 30);
    add(&merge, 'a', BMS_SENDER_HOST, 10);
    add(&merge, 'b', BMS_SENDER_HOST, 20);
    bms_merge_release(&merge, 25);
    add(&merge, 'e', BMS_SENDER_HOST, 20 - 1);
    bms_merge_release(&merge, INT64_MAX);
    CU_ASSERT_STRING_EQUAL(notes->str, "a@10 b@20 c@20 d@20 e@20 f@30 ");
    CU_ASSERT_EQUAL(merge.size, 0);
}

CU_TestInfo bms_tests[] = {
    BMS_TEST(every_rate_is_found_at_any_pace_of_polling),
    BMS_TEST(neither_one_short_frame_nor_one_from_the_last_rate_ends_the_search),
    BMS_TEST(a_working_line_gets_no_hint_and_a_dead_one_gets_one),
    BMS_TEST(merged_times_never_run_backwards),
    CU_TEST_INFO_NULL,
};
