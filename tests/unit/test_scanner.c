/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "framing/bytes.h"
#include "framing/scanner.h"
#include "framing/ydt1363.h"
#include "tests/unit/frames.h"
#include "tests/unit/runner.h"

#define PYLON_REQUEST "~201246610000FDAA\r"
#define DALY_REQUEST "A5 40 90 08 00 00 00 00 00 00 00 00 7D"

static void describe(const bms_found_frame_t *frame, void *text)
{
    g_string_append_printf(text, "%u+%u%s%s ", (unsigned)frame->offset, frame->length, frame->damaged ? "!" : "",
                           frame->is_reply ? "r" : "");
}

/* "OFFSET+LENGTH " for each frame, with ! if damaged and r if a reply. `random` cuts the stream, if given. */
static char *scan(const GByteArray *stream, GRand *random, int longest_piece)
{
    static bms_scanner_t scanner;
    static bms_line_memory_t memory;
    memory = (bms_line_memory_t){0};
    bms_scanner_init(&scanner, &memory);
    GString *text = g_string_new(NULL);
    for (size_t at = 0; at < stream->len;) {
        size_t length = random ? (size_t)g_rand_int_range(random, 1, longest_piece + 1) : stream->len;
        length = MIN(length, stream->len - at);
        bms_scanner_feed(&scanner, stream->data + at, length, describe, text);
        at += length;
    }
    return g_string_free(text, FALSE);
}

/* Empties the stream for the next check. */
static void assert_frames(GByteArray *stream, const char *expected)
{
    g_autofree char *found = scan(stream, NULL, 0);
    if (strcmp(found, expected) != 0) {
        g_printerr("found \"%s\", expected \"%s\"\n", found, expected);
    }
    CU_ASSERT_STRING_EQUAL(found, expected);
    g_byte_array_set_size(stream, 0);
}

static void checksums_match_their_published_check_values(void)
{
    const uint8_t *digits = (const uint8_t *)"123456789";
    CU_ASSERT_EQUAL(bms_crc16_modbus(digits, 9), 0x4B37);
    CU_ASSERT_EQUAL(bms_crc16_xmodem(digits, 9), 0x31C3);
    CU_ASSERT_EQUAL(bms_ydt_checksum((const uint8_t *)PYLON_REQUEST, 18), 0xFDAA);
    CU_ASSERT_EQUAL(bms_ydt_length_field(18), 0xD012);
    CU_ASSERT_EQUAL(bms_ydt_length_field(0), 0);
}

static void finds_the_vendors_examples_back_to_back(void)
{
    g_autoptr(GByteArray) stream = g_byte_array_new();
    append_text(stream, PYLON_REQUEST);
    append_hex(stream, DALY_REQUEST "7E 10 00 46 51 00 00 3A 7F 0D  DD A5 03 00 FF FD 77");
    append_hex(stream, "4E 57 00 13 00 00 00 00 06 03 00 00 00 00 00 00 68 00 00 01 29");
    append_hex(stream, "01 10 16 20 00 01 02 00 00 D6 F1  01 10 16 20 00 01 04 4B");
    assert_frames(stream, "0+18 18+13 31+10 41+7 48+21 69+11 80+8r ");
}

static void text_frames_end_at_cr_whatever_their_length_says(void)
{
    g_autoptr(GByteArray) stream = g_byte_array_new();
    append_text(stream, "~20014642F00101FD35\r\n~2012" PYLON_REQUEST "~201246610000fdaa\r");
    assert_frames(stream, "0+20 26+18 44+18 ");
}

static void a_bad_checksum_needs_other_evidence(void)
{
    g_autoptr(GByteArray) stream = g_byte_array_new();
    append_text(stream, "~20124661FFFF0000\r~201246610000FDAB\r~20124661E002?0FDAB\r");
    assert_frames(stream, "18+18! 36+20! ");
    append_hex(stream, "A5 40 90 08 00 00 00 00 00 00 00 00 7C" DALY_REQUEST "A5 40 90 08 00 00 00 00 00 00 00 00 7C");
    assert_frames(stream, "13+13 26+13! ");
}

static void a_false_start_does_not_hold_up_the_next_frame(void)
{
    static const char *const starts[] = {"DD 03 00 FF", "7E 14 00 61 00 00 F0", "01 03 FA", "55 AA EB 90 02",
                                         "4E 57 01 20 00 00 00 00 06 00 01"};
    g_autoptr(GByteArray) stream = g_byte_array_new();
    for (size_t i = 0; i < G_N_ELEMENTS(starts); i++) {
        append_hex(stream, starts[i]);
        g_autofree char *expected = g_strdup_printf("%u+13 ", stream->len);
        append_hex(stream, DALY_REQUEST);
        assert_frames(stream, expected);
    }
}

static void a_torn_frame_never_swallows_the_next(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int round = 0; round < 3000; round++) {
        g_autoptr(GByteArray) stream = g_byte_array_new();
        g_autoptr(GByteArray) frame = g_byte_array_new();
        append_random_frame(frame, random);
        g_byte_array_append(stream, frame->data, frame->len);
        append_random_frame(stream, random);
        g_byte_array_set_size(stream, (guint)g_rand_int_range(random, (gint32)frame->len + 1, (gint32)stream->len));
        g_autofree char *expected = g_strdup_printf(" %u+%u", stream->len, frame->len);
        g_byte_array_append(stream, frame->data, frame->len);
        g_autofree char *found = scan(stream, NULL, 0);
        CU_ASSERT_PTR_NOT_NULL(strstr(found, expected));
    }
}

static void a_splice_that_passes_the_sum_is_no_frame(void)
{
    g_autoptr(GByteArray) stream = g_byte_array_new();
    /* The first 13 bytes end in their own sum, 0x93. */
    append_hex(stream, "A5 01 95 08 01 0C 00  A5 01 95 08 00 93 00 00 00 00 00 00 D6");
    assert_frames(stream, "7+13 ");
}

static void a_chance_modbus_frame_inside_a_record_is_data(void)
{
    g_autoptr(GByteArray) stream = g_byte_array_new();
    append_hex(stream, "55 AA EB 90 02 00");
    append_modbus(stream, "07 03 0000 0001");
    while (stream->len < 300) {
        append_hex(stream, "00");
    }
    stream->data[299] = (guint8)bms_sum(stream->data, 299);
    assert_frames(stream, "0+300 ");
}

static void modbus_frames_behind_a_torn_record_are_recovered(void)
{
    g_autoptr(GByteArray) stream = g_byte_array_new();
    append_hex(stream, "55 AA EB 90 02 00");
    append_modbus(stream, "07 03 0000 0001");
    append_modbus(stream, "07 03 02 1234");
    assert_frames(stream, "6+8 14+7r ");
}

static void modbus_prefers_the_answer_and_else_the_shorter_frame(void)
{
    g_autoptr(GByteArray) stream = g_byte_array_new();
    append_modbus(stream, "01 03 1290 0001");
    append_modbus(stream, "01 03 02 0001");
    append_hex(stream, "00");
    assert_frames(stream, "0+8 8+7r ");

    /* This reply's CRC ends in 00, so its first eight bytes are a good request. */
    append_modbus(stream, "01 03 1290 0002");
    append_modbus(stream, "01 03 04 00 00 01");
    append_hex(stream, "00");
    assert_frames(stream, "0+8 8+9r ");
}

static void modbus_variants_are_framed(void)
{
    g_autoptr(GByteArray) stream = g_byte_array_new();
    append_modbus(stream, "81 10 0123 0002 1122 3344");
    append_modbus(stream, "51 10 0123 AAAA");
    append_modbus(stream, "01 03 0030 0001");
    append_modbus(stream, "01 03 0002 0240");
    append_modbus(stream, "01 06 0001 0002");
    append_modbus(stream, "01 06 0001 0002");
    append_modbus(stream, "01 83 02");
    assert_frames(stream, "0+12 12+8r 20+8 28+8r 36+8 44+8r 52+5r ");
}

static void any_cut_of_a_stream_gives_the_same_frames(void)
{
    static const int longest_pieces[] = {1, 7, 64, 5000};
    for (guint32 seed = 0; seed < 100; seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        g_autoptr(GByteArray) stream = g_byte_array_new();
        append_rough_traffic(stream, random, 200);
        g_autofree char *whole = scan(stream, NULL, 0);
        CU_ASSERT(strlen(whole) > 600);
        for (size_t i = 0; i < G_N_ELEMENTS(longest_pieces); i++) {
            g_autofree char *cut = scan(stream, random, longest_pieces[i]);
            CU_ASSERT_STRING_EQUAL(cut, whole);
        }
    }
}

static void endless_start_bytes_give_no_frame(void)
{
    static const char *const patterns[] = {"7E", "A5", "DD", "4E57", "55AAEB90", "03FA", "7E1400610003FF"};
    g_autoptr(GByteArray) stream = g_byte_array_new();
    for (size_t i = 0; i < G_N_ELEMENTS(patterns); i++) {
        while (stream->len < 3 * BMS_SCANNER_WINDOW) {
            append_hex(stream, patterns[i]);
        }
        g_autofree char *expected = g_strdup_printf("%u+18 ", stream->len);
        append_text(stream, PYLON_REQUEST);
        assert_frames(stream, expected);
    }
}

CU_TestInfo bms_tests[] = {
    BMS_TEST(checksums_match_their_published_check_values),
    BMS_TEST(finds_the_vendors_examples_back_to_back),
    BMS_TEST(text_frames_end_at_cr_whatever_their_length_says),
    BMS_TEST(a_bad_checksum_needs_other_evidence),
    BMS_TEST(a_false_start_does_not_hold_up_the_next_frame),
    BMS_TEST(a_torn_frame_never_swallows_the_next),
    BMS_TEST(a_splice_that_passes_the_sum_is_no_frame),
    BMS_TEST(a_chance_modbus_frame_inside_a_record_is_data),
    BMS_TEST(modbus_frames_behind_a_torn_record_are_recovered),
    BMS_TEST(modbus_prefers_the_answer_and_else_the_shorter_frame),
    BMS_TEST(modbus_variants_are_framed),
    BMS_TEST(any_cut_of_a_stream_gives_the_same_frames),
    BMS_TEST(endless_start_bytes_give_no_frame),
    CU_TEST_INFO_NULL,
};
