/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "capture/logs/text/lines.h"
#include "tests/unit/runner.h"

/* Each line's text and a '|'; the parts of a long line are joined. */
static char *read_lines(const char *bytes, size_t length)
{
    bms_log_file_t file;
    bms_log_file_open_memory(&file, (const uint8_t *)bytes, length);
    bms_lines_t *lines = bms_lines_new(&file);
    GString *text = g_string_new(NULL);
    for (bms_log_line_t line; bms_lines_next(lines, &line, NULL);) {
        CU_ASSERT_EQUAL((size_t)(line.end - line.start), strlen(line.start));
        g_string_truncate(text, text->len - line.is_later_part);
        g_string_append_printf(text, "%s|", line.text);
    }
    bms_lines_free(lines);
    bms_log_file_close(&file);
    return g_string_free(text, FALSE);
}

static void check(const char *log, const char *expected)
{
    g_autofree char *narrow = read_lines(log, strlen(log));
    CU_ASSERT_STRING_EQUAL(narrow, expected);

    glong units = 0;
    g_autofree gunichar2 *utf16 = g_utf8_to_utf16(log, -1, NULL, &units, NULL);
    g_autofree char *wide = read_lines((const char *)utf16, (size_t)units * sizeof *utf16);
    CU_ASSERT_STRING_EQUAL(wide, expected);
}

static void each_kind_of_line_end_ends_one_line(void)
{
    check("one\ntwo\r\nthree\rfour\n\nfive", "one|two|three|four||five|");
}

static void colours_quoting_and_typography_are_undone(void)
{
    check("\uFEFF> > \033[1;32mb\u2018a\u00A0b\u2019\033[0m\n\\033[0;36m>>> 7E\\033[0m\n", "b'a b'|>>> 7E|");
}

static void a_line_end_may_fall_anywhere_around_the_end_of_a_part(void)
{
    for (size_t length = BMS_LINE_PART_LENGTH - 3; length <= BMS_LINE_PART_LENGTH + 3; length++) {
        g_autofree char *line = g_strnfill(length, 'x');
        g_autofree char *log = g_strconcat(line, "\r\n", line, " ~", line, "\r\nend", NULL);
        g_autofree char *expected = g_strconcat(line, "|", line, " ~", line, "|end|", NULL);
        check(log, expected);
    }
}

CU_TestInfo bms_tests[] = {
    BMS_TEST(each_kind_of_line_end_ends_one_line),
    BMS_TEST(colours_quoting_and_typography_are_undone),
    BMS_TEST(a_line_end_may_fall_anywhere_around_the_end_of_a_part),
    CU_TEST_INFO_NULL,
};
