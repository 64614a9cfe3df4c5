/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/option_values.h"

#include <string.h>

/* Leaves room to add a clock's reading. */
#define MAX_QUANTITY 1e18

typedef struct {
    const char *suffix;
    double factor;
} unit_t;

static bool takes_value(const GOptionEntry *entries, const char *option)
{
    for (; entries->long_name && option[0] == '-' && option[1]; entries++) {
        if (option[1] == '-' ? strcmp(option + 2, entries->long_name) == 0 : option[1] == entries->short_name) {
            return entries->arg != G_OPTION_ARG_NONE;
        }
    }
    return false;
}

char **bms_detach_option_values(const GOptionEntry *entries, char **argv)
{
    GPtrArray *words = g_ptr_array_new();
    for (bool is_value = true; *argv; argv++) {
        const char *word = *argv;
        is_value = !is_value && takes_value(entries, word);
        if (is_value && word[1] != '-' && word[2]) {
            g_ptr_array_add(words, g_strndup(word, 2));
            word += 2;
            is_value = false;
        }
        g_ptr_array_add(words, g_strdup(word));
    }
    g_ptr_array_add(words, NULL);
    return (char **)g_ptr_array_free(words, FALSE);
}

bool bms_parse_baud(const char *text, bms_serial_line_t *line, GError **error)
{
    guint64 baud = 0;
    if (!g_ascii_string_to_unsigned(text, 10, 1, G_MAXINT32, &baud, NULL)) {
        return bms_fail(error, "\"%s\" is no baud rate; give a number such as 9600, or auto for a serial port", text);
    }
    line->baud = (uint32_t)baud;
    return true;
}

bool bms_parse_character_format(const char *text, bms_serial_line_t *line, GError **error)
{
    static const char parities[] = "NOE";
    const char *parity = strlen(text) == 3 ? strchr(parities, g_ascii_toupper(text[1])) : NULL;
    if (!parity || text[0] < '5' || text[0] > '8' || (text[2] != '1' && text[2] != '2')) {
        return bms_fail(error,
                        "\"%s\" is no line setting; give data bits (5-8), parity (N, O, E) and stop bits (1, 2), "
                        "as in 8N1",
                        text);
    }
    line->data_bits = (uint8_t)(text[0] - '0');
    line->parity = (bms_parity_t)(parity - parities);
    line->stop_bits = (uint8_t)(text[2] - '0');
    return true;
}

bool bms_parse_count(const char *option, const char *text, int64_t *count, GError **error)
{
    return !text || g_ascii_string_to_signed(text, 10, 1, G_MAXINT64, count, NULL) ||
           bms_fail(error, "\"%s\" is no count; give %s a whole number above 0", text, option);
}

static bool parse_quantity(const char *text, const unit_t *units, int64_t *quantity)
{
    char *suffix = NULL;
    double number = g_ascii_strtod(text, &suffix);
    for (; units->suffix; units++) {
        double scaled = number * units->factor;
        if (g_ascii_strcasecmp(suffix, units->suffix) == 0 && scaled >= 1 && scaled <= MAX_QUANTITY) {
            *quantity = (int64_t)scaled;
            return true;
        }
    }
    return false;
}

bool bms_parse_time(const char *option, const char *text, int64_t *time_us, GError **error)
{
    static const unit_t units[] = {{"", 1e6}, {"s", 1e6}, {"m", 60e6}, {"h", 3600e6}, {"d", 86400e6}, {0}};
    return !text || parse_quantity(text, units, time_us) ||
           bms_fail(error, "\"%s\" is no time; give %s a number of seconds above 0, or a time such as 10m, 12h or 7d",
                    text, option);
}

bool bms_parse_size(const char *option, const char *text, int64_t *bytes, GError **error)
{
    static const unit_t units[] = {{"", 1e6}, {"k", 1 << 10}, {"m", 1 << 20}, {"g", 1 << 30}, {0}};
    return !text || parse_quantity(text, units, bytes) ||
           bms_fail(error, "\"%s\" is no size; give %s millions of bytes above 0, or a size such as 500k, 10M or 1G",
                    text, option);
}
