/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Saleae Logic's exports of the Async Serial analyser: one row a byte, in the radix of the display.
 *
 *     Time [s],Value,Parity Error,Framing Error        name,type,start_time,duration,"data"
 *     0.0429,0x7E,,                                    "Async Serial","data",1.0960,0.00098,"~"
 */
#include "capture/logs/serial/notation/quoted.h"
#include "capture/logs/text/csv.h"
#include "capture/logs/text/text.h"

typedef struct {
    char delimiter; /* 0 before the header */
    int name, type, time, value;
    int errors[2];
} columns_t;

static bool read_header(bms_log_reader_t *reader, const bms_log_line_t *line, columns_t *columns)
{
    const char *first = line->text + (*line->text == '"');
    if (((*first | 0x20) != 't' && (*first | 0x20) != 'n') || !bms_csv_find_delimiter(first)) {
        return false;
    }
    columns_t found = {.delimiter = bms_csv_find_delimiter(first)};
    bms_csv_row_t row;
    bms_csv_split(line->text, (char *)reader->bytes, found.delimiter, &row);
    bool is_table = bms_csv_find_column(&row, "start_time") >= 0;
    found.time = bms_csv_find_column(&row, is_table ? "start_time" : "Time [s]");
    found.value = bms_csv_find_column(&row, is_table ? "data" : "Value");
    found.name = bms_csv_find_column(&row, "name");
    found.type = bms_csv_find_column(&row, "type");
    found.errors[0] = bms_csv_find_column(&row, is_table ? "error" : "Parity Error");
    found.errors[1] = bms_csv_find_column(&row, "Framing Error");
    if (found.time < 0 || found.value <= found.time) {
        return false;
    }
    *columns = found;
    return true;
}

static int read_binary(const char *at)
{
    int value = 0;
    for (; value <= UINT8_MAX && (*at == '0' || *at == '1' || *at == ' '); at++) {
        value = *at == ' ' ? value : value * 2 + (*at - '0');
    }
    return *at ? -1 : value;
}

/* Negative or above 255 if the cell is no byte. */
static int64_t read_value(bms_log_reader_t *reader, const char *cell)
{
    uint32_t value = 0;
    const char *at = cell;
    if (!cell[0]) {
        return -1;
    }
    if (!cell[1]) {
        return g_ascii_isdigit(*cell) && bms_log_has(reader, BMS_LOG_DECIMAL) ? *cell - '0' : (uint8_t)*cell;
    }
    if (bms_take(&at, "0b")) {
        return read_binary(at);
    }
    if (bms_take_number(&at, 10, &value) && !*at) {
        reader->properties->flags |= BMS_LOG_DECIMAL;
        return value;
    }
    /* "0x7E", or "~ (0x7E)" */
    if ((at = strstr(cell, "0x"))) {
        at += 2;
        return bms_count_hex_digits(at) >= 2 && bms_take_number(&at, 16, &value) ? (int64_t)value : -1;
    }
    at = cell;
    if (bms_take(&at, "'") && bms_take_number(&at, 10, &value)) {
        return value; /* a byte that is no character */
    }
    at = cell;
    return strcmp(cell, "COMMA") == 0 ? ',' : strcmp(cell, "' '") == 0 ? ' ' : bms_take_escape(&at);
}

/* The log ends in the value, which may be the start of a longer one. */
static bool is_cut_short(const bms_log_line_t *line, const bms_csv_row_t *row, const columns_t *columns)
{
    if (!line->lacks_newline || (size_t)columns->value + 1 != row->count) {
        return false;
    }
    bool is_quoted = line->end[-1] == '"' && line->end[-2] != columns->delimiter;
    return !is_quoted && (columns->errors[1] >= 0 || strlen(row->cells[columns->value]) == 1);
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *state)
{
    columns_t *columns = state;
    if (read_header(reader, line, columns)) {
        return true;
    }
    if (!columns->delimiter) {
        return false;
    }
    bms_csv_row_t row;
    bms_csv_split(line->text, (char *)reader->bytes, columns->delimiter, &row);
    bms_origin_t origin = {.stamp = bms_csv_time(bms_csv_cell(&row, columns->time))};
    bool has_time = origin.stamp.kind != BMS_STAMP_NONE;
    const char *cell = bms_csv_cell(&row, columns->value);
    /* Without a time, only a hexadecimal value tells a row from prose with commas. */
    if ((!has_time && !g_str_has_prefix(cell, "0x")) || is_cut_short(line, &row, columns) ||
        (columns->type >= 0 && g_ascii_strcasecmp(bms_csv_cell(&row, columns->type), "data") != 0)) {
        return false;
    }
    int64_t value = read_value(reader, cell);
    if (value < 0 || value > UINT8_MAX) {
        if (*cell) {
            bms_reader_warn(reader, "left out a value that is no byte; export with 8 bits a frame, in hexadecimal");
        }
        return false;
    }
    const char *name = bms_csv_cell(&row, columns->name);
    origin.port = bms_reader_port(reader, name, name + strlen(name));
    if (*bms_csv_cell(&row, columns->errors[0]) || *bms_csv_cell(&row, columns->errors[1])) {
        origin.flags = BMS_RECORD_LINE_ERROR;
    }
    const uint8_t byte = (uint8_t)value;
    bms_reader_add_serial(reader, &origin, &byte, 1);
    return true;
}

const bms_format_t bms_format_saleae = {.name = "saleae",
                                        .title = "a Saleae export",
                                        .is_explicit = true,
                                        .state_size = sizeof(columns_t),
                                        .read_line = read_line};
