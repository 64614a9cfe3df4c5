/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/text/clean.h"

#include "capture/logs/text/text.h"

#define ESCAPE '\033'

/* In UTF-8. A plain form of 0 removes the character. */
static const struct {
    const char *fancy;
    char plain;
} typography[] = {
    {"\u00A0", ' '},  {"\u202F", ' '},  {"\u2009", ' '}, {"\u3000", ' '}, {"\uFEFF", 0},   {"\u200B", 0},
    {"\u2018", '\''}, {"\u2019", '\''}, {"\u201C", '"'}, {"\u201D", '"'}, {"\uFF1A", ':'}, {"\u2212", '-'},
};

/* Colours whose escape character was spelt out, or lost, on the way. */
static bool take_spelt_colour(const char **at)
{
    const char *next = *at;
    (void)(bms_take(&next, "\\033") || bms_take(&next, "\\x1b") || bms_take(&next, "\\e") || bms_take(&next, "^[") ||
           bms_take(&next, "#033") || bms_take(&next, "\u241B") || bms_take(&next, "\uFFFD"));
    size_t count = bms_take(&next, "[") ? strspn(next, "0123456789;") : 0;
    if (count == 0 || next[count] != 'm') {
        return false;
    }
    *at = next + count + 1;
    return true;
}

static const char *skip_escape_sequence(const char *at)
{
    if (bms_take(&at, "\033[")) {
        at += strspn(at, "0123456789;:?");
        return g_ascii_isalpha(*at) ? at + 1 : at;
    }
    return bms_take(&at, "\033(B") ? at : at + 1;
}

static char take_character(const char **at, bool follows_ascii)
{
    char first = **at;
    for (size_t i = 0; first & 0x80 && i < G_N_ELEMENTS(typography); i++) {
        if (bms_take(at, typography[i].fancy)) {
            return typography[i].plain;
        }
    }
    (*at)++;
    if (first == '\xA0' && follows_ascii) {
        return ' '; /* the no-break space of the Western code pages */
    }
    return g_ascii_iscntrl(first) && first != '\t' ? '\0' : first;
}

size_t bms_clean_line(char *text, size_t length)
{
    const char *end = text + length;
    bool has_spelt_colours = length >= 3 && strcmp(end - 3, "[0m") == 0 && !memchr(text, ESCAPE, length);
    char *out = text;
    for (const char *at = text; at < end;) {
        if (has_spelt_colours && take_spelt_colour(&at)) {
            continue;
        }
        if (g_ascii_isprint(*at)) {
            *out++ = *at++;
        } else if (*at == ESCAPE) {
            at = skip_escape_sequence(at);
        } else {
            char plain = take_character(&at, out == text || !(out[-1] & 0x80));
            *out = plain;
            out += plain != '\0';
        }
    }
    *out = '\0';
    return (size_t)(out - text);
}

/* Past a tag such as [code], [/b], [quote="name"] or </pre>; NULL if there is none here. */
static const char *skip_tag(const char *at, bool has_closing_tag)
{
    /* The short ones may be a log's level or data, unless something is closed in the same line. */
    static const char *const names[] = {"code", "quote", "spoiler", "pre", "color", "font",
                                        "size", "br",    "tt",      "b",   "i",     "u"};
    const size_t short_names = 5;
    const char closing = *at == '[' ? ']' : '>';
    const bool is_closing = at[1] == '/';
    const char *name = at + 1 + is_closing;
    for (size_t i = 0; g_ascii_isalpha(*name) && i < G_N_ELEMENTS(names); i++) {
        const size_t length = (*name | 0x20) == *names[i] ? strlen(names[i]) : 0;
        if (length == 0 || g_ascii_strncasecmp(name, names[i], length) != 0) {
            continue;
        }
        const char *end = name[length] == '=' ? strchr(name, closing) : name + length + (name[length] == '/');
        const bool is_sure = i < G_N_ELEMENTS(names) - short_names || is_closing ||
                             (has_closing_tag && g_ascii_islower(*name)) || (*at == '<' && length == 2);
        if (end && *end == closing && is_sure) {
            return end + 1;
        }
    }
    return NULL;
}

static char take_entity(const char **at)
{
    static const char *const entities[] = {">&gt;", "<&lt;", "\"&quot;", "'&#39;", "'&#x27;", " &nbsp;", "&&amp;"};
    for (size_t i = 0; i < G_N_ELEMENTS(entities); i++) {
        if (bms_take(at, entities[i] + 1)) {
            return *entities[i];
        }
    }
    return *(*at)++;
}

size_t bms_remove_markup(char *text, size_t length)
{
    char *out = strpbrk(text, "[<&");
    if (!out) {
        return length;
    }
    const bool has_closing_tag = strstr(out, "[/") || strstr(out, "</");
    for (const char *at = out; *at;) {
        const char *end = *at == '&' ? NULL : skip_tag(at, has_closing_tag);
        if (end) {
            at = end;
        } else {
            *out++ = take_entity(&at);
        }
        const size_t plain = strcspn(at, "[<&");
        if (out != at) {
            memmove(out, at, plain);
        }
        out += plain;
        at += plain;
    }
    *out = '\0';
    return (size_t)(out - text);
}
