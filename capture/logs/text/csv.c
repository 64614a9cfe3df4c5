/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/text/csv.h"

#include "capture/logs/text/text.h"

char bms_csv_find_delimiter(const char *text)
{
    return text[strcspn(text, ",;\t")];
}

/* A quote that no other closes is a character of its own. */
static const char *copy_quoted(const char *at, char **out)
{
    if (*at != '"' || !strchr(at + 1, '"')) {
        return at;
    }
    for (at++; *at && (*at != '"' || *++at == '"'); at++) {
        *(*out)++ = *at;
    }
    return at;
}

void bms_csv_split(const char *text, char *room, char delimiter, bms_csv_row_t *row)
{
    char *out = room;
    const char *at = text;
    row->count = 0;
    do {
        row->cells[row->count++] = out;
        while (*at == ' ') {
            at++;
        }
        at = copy_quoted(at, &out);
        const char *kept = out;
        while (*at && *at != delimiter) {
            *out++ = *at++;
        }
        while (out > kept && bms_is_blank(out[-1])) {
            out--;
        }
        *out++ = '\0';
    } while (*at++ && row->count < BMS_CSV_CELLS);
}

int bms_csv_find_column(const bms_csv_row_t *header, const char *name)
{
    for (size_t i = 0; i < header->count; i++) {
        if (g_ascii_strncasecmp(header->cells[i], name, strlen(name)) == 0) {
            return (int)i;
        }
    }
    return -1;
}

bms_stamp_t bms_csv_time(const char *cell)
{
    bms_stamp_t stamp;
    bool is_time = bms_take_clock_stamp(&cell, &stamp) || bms_take_seconds(&cell, &stamp);
    return is_time && !*cell ? stamp : (bms_stamp_t){0};
}
