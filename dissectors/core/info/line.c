/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/info/line.h"

/* Enough for the letters, digits and punctuation of labels, and cheaper than a call. */
static inline bool is_same_letter(char one, char other)
{
    return (one | 0x20) == (other | 0x20);
}

static size_t common_length(const char *title, const char *text)
{
    size_t length = 0;
    while (title[length] && text[length] && is_same_letter(title[length], text[length])) {
        length++;
    }
    return length;
}

static const char *next_word(const char *word)
{
    const char *blank = strchr(word, ' ');
    return blank ? blank + 1 : NULL;
}

bool bms_line_title_has(const bms_line_t *line, const char *words)
{
    for (const char *word = line->title; word; word = next_word(word)) {
        if (words[common_length(word, words)] == '\0') {
            return true;
        }
    }
    return false;
}

/* One word would be too few: after "Heater and fan", "Heater on" and "Fan on" must stay apart. */
static bool is_subject(const char *label, size_t length)
{
    return memchr(label, ' ', length) && memcmp(label + length - 3, " of", 3) != 0 &&
           g_ascii_isalpha(label[length + 1]);
}

/* How much of the label's beginning the title has said: all of "Clock" in "Set clock", or a subject before the rest. */
static size_t repeated_length(const bms_line_t *line, const char *label, size_t length)
{
    for (const char *word = line->title; word; word = next_word(word)) {
        size_t common = common_length(word, label);
        if (common >= length) {
            return word[length] == '\0' && !line->has_label ? length : 0;
        }
        size_t subject = word[common] == '\0' && label[common] == ' ' ? common : 0;
        for (size_t at = common; !subject && at > 0; at--) {
            subject = label[at - 1] == ' ' ? at - 1 : 0;
        }
        if (subject >= 3 && is_subject(label, subject)) {
            return subject + 1;
        }
    }
    return 0;
}

void bms_line_put_label(bms_line_t *line, const char *label, size_t length)
{
    size_t repeated = repeated_length(line, label, length);
    line->has_label = true;
    bms_line_begin_item(line);
    if (repeated < length) {
        bms_line_put_sized(line, label + repeated, length - repeated);
        bms_line_put(line, ": ");
    }
}
