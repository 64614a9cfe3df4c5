/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The cells of a row, as a program or a spreadsheet saved them. */
#ifndef BMS_CAPTURE_LOGS_TEXT_CSV_H
#define BMS_CAPTURE_LOGS_TEXT_CSV_H

#include "capture/logs/text/stamp.h"

#define BMS_CSV_CELLS 80

/* Without their quotes or padding. */
typedef struct {
    const char *cells[BMS_CSV_CELLS];
    size_t count;
} bms_csv_row_t;

/* The first comma, semicolon or tab; 0 if there is none. */
char bms_csv_find_delimiter(const char *text);

/* The cells are copied to `room`, which must be as large as `text`. */
void bms_csv_split(const char *text, char *room, char delimiter, bms_csv_row_t *row);

/* The first column whose heading starts with `name`, in any case; -1 if there is none. */
int bms_csv_find_column(const bms_csv_row_t *header, const char *name);

/* A clock time, or seconds; no stamp if the cell is neither. */
bms_stamp_t bms_csv_time(const char *cell);

/* Empty if the row has no such cell. */
static inline const char *bms_csv_cell(const bms_csv_row_t *row, int column)
{
    return column >= 0 && (size_t)column < row->count ? row->cells[column] : "";
}

#endif
