/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/can/table.h"

#include "capture/logs/text/text.h"

#define PYTHON_CAN_HEADING "timestamp,arbitration_id,extended,remote,error,dlc,data"

static void add_word(bms_table_column_t *column, const bms_keyword_t *keyword)
{
    if (keyword) {
        /* "Data length" is a length, and "ID (hex)" an identifier. */
        column->role = (uint8_t)MAX(column->role, keyword->role);
        column->says |= keyword->says;
    }
}

static bms_table_column_t read_title(const char *cell)
{
    bms_table_column_t column = {
        .has_title = *cell != '\0',
        .is_address = g_ascii_strcasecmp(cell, "addr") == 0 || g_ascii_strcasecmp(cell, "address") == 0,
        .is_type = strcasestr(cell, "type") || strcasestr(cell, "format") || strcasestr(cell, "flag") || *cell & 0x80,
        .says = g_ascii_strcasecmp(cell, "error") == 0 ? BMS_SAYS_ERROR : 0,
    };
    for (const char *at = cell; *at;) {
        const char *start = at;
        while (g_ascii_isalpha(*at)) {
            at++;
        }
        if (at > start) {
            const bool is_byte = at == start + 1 && strchr("DdBb", *start) && g_ascii_isdigit(*at);
            const bool is_seconds = at == start + 1 && *start == 's';
            column.role = is_byte ? BMS_ROLE_DATA : column.role;
            column.says |= is_seconds ? BMS_SAYS_SECONDS : 0;
            add_word(&column, is_seconds ? NULL : bms_find_keyword(bms_hash_word(start, at)));
        } else if (g_ascii_isdigit(*at)) {
            const size_t count = bms_count_digits(at);
            column.index = (uint8_t)(bms_number_at(at, MIN(count, 2), 10) + 1);
            at += count;
        } else {
            add_word(&column, bms_take_chinese_keyword(&at));
            at += at == start;
        }
    }
    /* "ID type" and "is_extended_id" hold no identifier. */
    if ((column.is_type && !(*cell & 0x80)) || column.says & BMS_SAYS_SWITCH) {
        column.role = BMS_ROLE_NONE;
    }
    column.index = column.role == BMS_ROLE_DATA ? column.index : 0;
    return column;
}

static int find_column(const bms_can_table_t *table, bms_token_role_t role)
{
    for (size_t i = 0; i < table->count; i++) {
        if (table->columns[i].role == role) {
            return (int)i;
        }
    }
    return -1;
}

/* Leaves one column for the identifier, and for the data either the numbered columns or one other. */
static void drop_rivals(bms_can_table_t *table)
{
    int id = -1;
    int data = -1;
    for (int i = 0; i < (int)table->count; i++) {
        const bms_table_column_t *column = &table->columns[i];
        if (column->role == BMS_ROLE_ID && (id < 0 || (column->says && !table->columns[id].says))) {
            id = i;
        }
        if (column->role == BMS_ROLE_DATA && (data < 0 || (column->index && !table->columns[data].index))) {
            data = i;
        }
    }
    for (int i = 0; i < (int)table->count; i++) {
        bms_table_column_t *column = &table->columns[i];
        if (id < 0 && column->is_address) {
            *column = (bms_table_column_t){.role = BMS_ROLE_ID, .has_title = true};
            id = i;
        } else if ((column->role == BMS_ROLE_ID && i != id) ||
                   (column->role == BMS_ROLE_DATA && i != data && !column->index)) {
            *column = (bms_table_column_t){.role = BMS_ROLE_OTHER, .has_title = true};
        }
    }
}

bool bms_read_table_heading(bms_can_table_t *table, const char *text)
{
    const char delimiter = text[strcspn(text, ",;\t|")];
    if (!delimiter || (!strcasestr(text, "id") && !strcasestr(text, "addr"))) {
        return false;
    }
    char room[BMS_CAN_LINE_SIZE];
    bms_csv_row_t row;
    bms_csv_split(text, room, delimiter, &row);
    bms_can_table_t found = {
        .delimiter = delimiter, .count = row.count, .is_base64 = g_str_has_prefix(text, PYTHON_CAN_HEADING)};
    for (size_t i = 0; i < row.count; i++) {
        found.columns[i] = read_title(row.cells[i]);
        /* In "ID: 351, Data: 14" the words are labels. */
        const bool has_value =
            strpbrk(row.cells[i], ":=") || (!found.columns[i].index && strpbrk(row.cells[i], "0123456789"));
        if (has_value && found.columns[i].role == BMS_ROLE_ID) {
            return false;
        }
    }
    drop_rivals(&found);
    if (find_column(&found, BMS_ROLE_ID) < 0 || find_column(&found, BMS_ROLE_DATA) < 0) {
        return false;
    }
    found.is_savvycan = bms_csv_find_column(&row, "Time Stamp") >= 0 && bms_csv_find_column(&row, "D1") >= 0;
    found.is_hex = found.is_savvycan || (bms_csv_find_column(&row, "LEN") >= 0 &&
                                         bms_csv_find_column(&row, "D1") >= 0 && !strcasestr(text, "length"));
    *table = found;
    return true;
}

/* Adds a cell that must hold one token; the identifier may be followed by the same in another radix. */
static bool add_value(bms_can_line_t *line, const char *cell, bms_token_role_t role)
{
    const size_t first = line->count;
    if (!g_str_is_ascii(cell) || !bms_add_tokens(line, cell) || line->count == first ||
        (line->count > first + 1 && !strchr(cell, '('))) {
        line->count = first;
        return false;
    }
    line->count = first + 1;
    bms_token_t *token = &line->tokens[first];
    token->role = (uint8_t)role;
    token->is_column = true;
    token->next = '\0';
    token->follows_word = true;
    return true;
}

/* The time is the whole cell, whatever punctuation it has. */
static bool add_time(const bms_can_table_t *table, bms_can_line_t *line, const char *cell, uint32_t says)
{
    cell += strspn(cell, "=\"");
    const char *digits = cell + (*cell == '-');
    const bool is_whole = bms_count_digits(digits) > 0 && !digits[bms_count_digits(digits)];
    bms_stamp_t stamp;
    const char *end = cell;
    if (!is_whole && !bms_take_clock_stamp(&end, &stamp)) {
        /* A spreadsheet's 1.71E+15 has lost the time, and its 510.000 may be SavvyCAN's microseconds. */
        if (!bms_take_seconds(&end, &stamp) || strchr(cell, '+') || strpbrk(end, "0123456789") ||
            (table->is_savvycan && stamp.decimals <= 3)) {
            return false;
        }
    }
    line->tokens[line->count++] = (bms_token_t){
        .start = (uint16_t)(digits - line->text),
        .length = (uint16_t)strlen(digits),
        .kind = is_whole ? BMS_TOKEN_NUMBER : BMS_TOKEN_STAMP,
        .role = BMS_ROLE_TIME,
        .is_column = true,
        .says = is_whole && table->is_savvycan ? BMS_SAYS_MICROSECONDS : says & BMS_SAYS_UNIT,
    };
    return true;
}

/* A switch's column holds true or false; other columns may hold words such as "Extended frame". */
static void add_flags(bms_can_line_t *line, const bms_table_column_t *column, const char *cell)
{
    const bool is_on = *cell && strchr("1TtYyXx", *cell);
    if (column->says & BMS_SAYS_SWITCH && (is_on || !*cell || strchr("0FfNn", *cell))) {
        line->says |= is_on ? column->says & BMS_SAYS_SWITCH : column->says & BMS_SAYS_EXTENDED ? BMS_SAYS_STANDARD : 0;
        return;
    }
    if (column->says & BMS_SAYS_SWITCH || column->is_type) {
        const size_t count = line->count;
        const uint32_t says = line->says;
        bms_add_tokens(line, cell);
        line->count = count;
        line->says = says | (line->says & (BMS_SAYS_STANDARD | BMS_SAYS_EXTENDED | BMS_SAYS_REMOTE));
        line->says |= g_ascii_strncasecmp(cell, "error", strlen("error")) == 0 ? BMS_SAYS_FAULT : 0;
    }
}

static void add_base64(bms_can_line_t *line, const char *cell)
{
    char *text = line->text + strlen(cell) + (cell - line->text) + 1;
    gsize length = 0;
    g_autofree guchar *bytes = g_base64_decode(cell, &length);
    if (text + 3 * length >= line->text + sizeof line->text) {
        return;
    }
    *text = '\0';
    for (gsize i = 0; i < length; i++) {
        g_snprintf(text + 3 * i, 4, "%02X ", bytes[i]);
    }
    bms_add_tokens(line, text);
}

/* Adds cells of one byte each, from `first` on or in the order of their numbers, up to the first that is none. */
static void add_byte_cells(const bms_can_table_t *table, const bms_csv_row_t *row, bms_can_line_t *line, size_t first)
{
    size_t order[BMS_CSV_CELLS];
    size_t count = 0;
    for (size_t i = first; i < MAX(row->count, table->count); i++) {
        const uint8_t index = i < table->count && table->columns[i].role == BMS_ROLE_DATA ? table->columns[i].index : 0;
        size_t place = count;
        for (; index && place > 0 && table->columns[order[place - 1]].index > index; place--) {
            order[place] = order[place - 1];
        }
        /* CAN FD, and tables with one title for all bytes, go on under no title. */
        const bool goes_on =
            count > 0 && order[count - 1] == i - 1 && (i >= table->count || !table->columns[i].has_title);
        if (index || i == first || goes_on) {
            order[place] = i;
            count++;
        }
    }
    for (size_t i = 0; i < count && add_value(line, bms_csv_cell(row, (int)order[i]), BMS_ROLE_NONE); i++) {
        bms_token_t *token = &line->tokens[line->count - 1];
        token->follows_word = i == 0;
        token->separator = token->gap = 0;
    }
}

static void add_data(const bms_can_table_t *table, const bms_csv_row_t *row, bms_can_line_t *line)
{
    const size_t first = line->count;
    const int column = find_column(table, BMS_ROLE_DATA);
    const char *cell = bms_csv_cell(row, column);
    cell += g_str_has_prefix(cell, "x|") ? 2 : 0; /* CANalyst's mark for hex */
    if (table->is_base64 && (size_t)column + 1 == row->count) {
        add_base64(line, cell);
    } else if (table->columns[column].index || (*cell && strlen(cell) <= strlen("0x00") && !strchr(cell, ' '))) {
        add_byte_cells(table, row, line, (size_t)column);
    } else if (*cell) {
        const uint32_t says = line->says;
        bms_add_tokens(line, cell);
        line->says = says | (line->says & BMS_SAYS_REMOTE);
    }
    if (line->count > first) {
        line->tokens[first].role = BMS_ROLE_DATA;
        line->tokens[first].follows_word = true;
    }
    line->says |= table->columns[column].says & BMS_SAYS_RADIX;
}

bool bms_read_table_row(const bms_can_table_t *table, const char *text, bms_can_line_t *line)
{
    bms_csv_row_t row;
    bms_csv_split(text, line->text, table->delimiter, &row);
    const int id = find_column(table, BMS_ROLE_ID);
    if (row.count < 2 || (int)row.count <= MAX(id, find_column(table, BMS_ROLE_LENGTH))) {
        return false;
    }
    bms_can_line_clear(line);
    line->is_row = true;
    /* The rest of a row whose cell had a line break in it. */
    if (*text != '"' && *text != '=' && g_str_has_suffix(row.cells[0], "\"")) {
        return true;
    }
    line->says = bms_says_of_id(table->columns[id].says) | (table->is_hex ? BMS_SAYS_HEX | BMS_SAYS_HEX_ID : 0);
    bool has_time = false;
    for (size_t i = 0; i < table->count; i++) {
        const bms_table_column_t *column = &table->columns[i];
        const char *cell = bms_csv_cell(&row, (int)i);
        line->says |= column->says & BMS_SAYS_CAN;
        if (column->role == BMS_ROLE_NONE) {
            add_flags(line, column, cell);
        } else if (column->role == BMS_ROLE_TIME && !has_time) {
            has_time = add_time(table, line, cell, column->says);
        } else if (column->role == BMS_ROLE_BUS && !*line->bus) {
            g_strlcpy(line->bus, cell, sizeof line->bus);
        }
    }
    const int length = find_column(table, BMS_ROLE_LENGTH);
    if (add_value(line, row.cells[id], BMS_ROLE_ID) &&
        (length < 0 || add_value(line, row.cells[length], BMS_ROLE_LENGTH))) {
        add_data(table, &row, line);
    }
    line->wording = 0;
    for (bms_token_t *token = line->tokens; token < line->tokens + line->count; token++) {
        token->says = token->role == BMS_ROLE_TIME ? token->says : line->says;
        token->wording = 0;
        token->follows_other_words = false;
    }
    return true;
}
