/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * SavvyCAN's CSV:
 *
 *     Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8
 *     5100000,00000351,false,Rx,0,2,14,02,00,00,00,00,00,00,
 */
#include "capture/logs/text/csv.h"
#include "capture/logs/text/text.h"

#define MAX_TIME_DIGITS 16

typedef struct {
    char delimiter; /* 0 until the columns are known */
    int time, id, extended, bus, length;
    int data[BMS_CAN_CLASSIC_LENGTH]; /* CAN FD goes on after the last */
    bool are_padded;
} columns_t;

static bool is_boolean(const char *cell)
{
    return g_ascii_strcasecmp(cell, "true") == 0 || g_ascii_strcasecmp(cell, "false") == 0;
}

static int data_column(const columns_t *columns, uint32_t index)
{
    uint32_t named = MIN(index, BMS_CAN_CLASSIC_LENGTH - 1);
    return columns->data[named] < 0 ? -1 : columns->data[named] + (int)(index - named);
}

static bool read_header(const bms_csv_row_t *row, char delimiter, columns_t *columns)
{
    columns_t found = {.delimiter = delimiter,
                       .time = bms_csv_find_column(row, "Time"),
                       .id = bms_csv_find_column(row, "ID"),
                       .extended = bms_csv_find_column(row, "Extended"),
                       .bus = bms_csv_find_column(row, "Bus"),
                       .length = bms_csv_find_column(row, "LEN")};
    for (int i = 0; i < BMS_CAN_CLASSIC_LENGTH; i++) {
        found.data[i] = bms_csv_find_column(row, (const char[]){'D', (char)('1' + i), '\0'});
    }
    bool is_header = found.id >= 0 && found.length >= 0 && found.data[0] >= 0;
    *columns = is_header ? found : *columns;
    return is_header;
}

/* An excerpt has no header. */
static void guess_columns(const bms_csv_row_t *row, char delimiter, columns_t *columns)
{
    if (is_boolean(bms_csv_cell(row, 2))) {
        int bus = g_ascii_isalpha(*bms_csv_cell(row, 3)) ? 4 : 3;
        *columns =
            (columns_t){.delimiter = delimiter, .time = 0, .id = 1, .extended = 2, .bus = bus, .length = bus + 1};
        for (int i = 0; i < BMS_CAN_CLASSIC_LENGTH; i++) {
            columns->data[i] = bus + 2 + i;
        }
    }
}

static bool read_number(const bms_csv_row_t *row, int column, unsigned radix, uint32_t limit, uint32_t *value)
{
    const char *at = bms_csv_cell(row, column);
    bms_take(&at, "0x");
    return bms_take_number(&at, radix, value) && !*at && *value <= limit;
}

/* Microseconds, or else seconds with decimals. */
static bms_stamp_t read_time(const char *cell)
{
    const char *digits = cell + (*cell == '-');
    size_t count = bms_count_digits(digits);
    if (count > 0 && count <= MAX_TIME_DIGITS && !digits[count]) {
        int64_t us = (int64_t)bms_number_at(digits, count, 10);
        return (bms_stamp_t){.us = *cell == '-' ? -us : us, .kind = BMS_STAMP_SECONDS};
    }
    /* A spreadsheet's 1.71E+15 has lost the time, and its 510.000 may be microseconds. */
    const bms_stamp_t stamp = bms_csv_time(cell);
    bool is_unclear = stamp.kind == BMS_STAMP_SECONDS && (stamp.decimals <= 3 || strpbrk(cell, "eE"));
    return is_unclear ? (bms_stamp_t){0} : stamp;
}

static bool read_row(bms_log_reader_t *reader, const bms_log_line_t *line, const bms_csv_row_t *row, columns_t *columns)
{
    uint32_t id = 0;
    uint32_t length = 0;
    if (!read_number(row, columns->length, 10, BMS_CAN_FD_LENGTH, &length)) {
        if (g_ascii_isdigit(*bms_csv_cell(row, columns->length)) && is_boolean(bms_csv_cell(row, columns->extended))) {
            bms_reader_warn(reader, "left out a frame whose LEN is no whole number up to 64");
        }
        return false;
    }
    if (!read_number(row, columns->id, 16, BMS_CAN_MAX_EXTENDED_ID, &id)) {
        bms_reader_warn(reader,
                        "left out a frame whose ID is no hexadecimal number; a spreadsheet may have changed it");
        return false;
    }
    const char *extended = bms_csv_cell(row, columns->extended);
    bms_can_frame_t frame = {.id = bms_can_id(id, (*extended | 0x20) == 't' || *extended == '1'),
                             .length = (uint8_t)length,
                             .fd_flags = length > BMS_CAN_CLASSIC_LENGTH ? BMS_CAN_FD : 0};
    for (uint32_t i = 0, byte = 0; i < length; i++) {
        if (!read_number(row, data_column(columns, i), 16, UINT8_MAX, &byte)) {
            bms_reader_warn(reader, "left out a frame whose D%u is missing, or no hexadecimal byte", i + 1);
            return false;
        }
        frame.data[i] = (uint8_t)byte;
        columns->are_padded |= byte < 0x10 && strlen(bms_csv_cell(row, data_column(columns, i))) == 2;
    }
    /* Where bytes have two digits, a last one with one digit was cut short. */
    if (line->lacks_newline && columns->are_padded && length > 0 &&
        (size_t)data_column(columns, length - 1) + 1 == row->count && strlen(row->cells[row->count - 1]) == 1) {
        return false;
    }
    uint32_t bus = 0;
    read_number(row, columns->bus, 10, UINT32_MAX, &bus);
    bms_reader_add_can(reader, &frame, read_time(bms_csv_cell(row, columns->time)), bus);
    return true;
}

static bool may_be_first_line(const char *text)
{
    const char *first = text + (*text == '"' || *text == '-');
    size_t digits = bms_count_digits(first);
    return digits > 0 ? first[digits] && strchr(",;\t\"", first[digits]) : strstr(text, "D1") || strstr(text, "d1");
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *state)
{
    columns_t *columns = state;
    bms_csv_row_t row;
    if (columns->delimiter) {
        bms_csv_split(reader, line, columns->delimiter, &row);
        if (read_row(reader, line, &row, columns)) {
            return true;
        }
    }
    if (!may_be_first_line(line->text)) {
        return false;
    }
    char delimiter = bms_csv_find_delimiter(line->text);
    bms_csv_split(reader, line, delimiter, &row);
    if (read_header(&row, delimiter, columns)) {
        return true;
    }
    if (!columns->delimiter) {
        guess_columns(&row, delimiter, columns);
    }
    return columns->delimiter == delimiter && read_row(reader, line, &row, columns);
}

const bms_format_t bms_format_savvycan = {.name = "savvycan",
                                          .title = "a SavvyCAN log",
                                          .kind = BMS_OUTPUT_CAN,
                                          .state_size = sizeof(columns_t),
                                          .read_line = read_line};
