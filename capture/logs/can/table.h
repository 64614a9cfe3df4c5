/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Tables whose heading names their columns, as analysers and spreadsheets export them:
 *
 *     Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8
 *     5100000,00000351,false,Rx,0,2,14,02,00,00,00,00,00,00
 *
 * A row becomes the tokens of a line with labels, whatever the order of its cells.
 */
#ifndef BMS_CAPTURE_LOGS_CAN_TABLE_H
#define BMS_CAPTURE_LOGS_CAN_TABLE_H

#include "capture/logs/can/tokens.h"
#include "capture/logs/text/csv.h"

typedef struct {
    uint8_t role;  /* bms_token_role_t */
    uint8_t index; /* of the byte that it holds, counted from 1; 0 if it is not numbered */
    bool has_title;
    bool is_address; /* the identifier, unless another column is */
    bool is_type;    /* its cells hold words such as "Extended" */
    uint32_t says;
} bms_table_column_t;

/* Starts zeroed. */
typedef struct {
    char delimiter; /* 0 before a heading */
    bool is_base64;
    bool is_savvycan; /* which counts microseconds */
    bool is_hex;      /* as SavvyCAN's columns are, even if some have been removed */
    size_t count;
    bms_table_column_t columns[BMS_CSV_CELLS];
} bms_can_table_t;

/* True if the text is a heading, which then replaces the table's. */
bool bms_read_table_heading(bms_can_table_t *table, const char *text);

/* Fills `line` from the text, which must fit in it. False if that has too few cells to be a row. */
bool bms_read_table_row(const bms_can_table_t *table, const char *text, bms_can_line_t *line);

#endif
