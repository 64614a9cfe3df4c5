/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The skeleton that the responses to 0x42 and 0x44 share in most dialects: a flag, a pack byte, then records. */
#ifndef BMS_DISSECTORS_YDT1363_RECORDS_H
#define BMS_DISSECTORS_YDT1363_RECORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    BMS_YDT_AT_PACK_BYTE = 1,
    BMS_YDT_FIRST_RECORD = 2,
    BMS_YDT_OTHER_FAULT = 0xF0, /* a limit state */
};

/* A cell count, a value for each cell, a sensor count, a value for each sensor, and a tail. Offsets are in INFO. */
typedef struct {
    size_t start;
    unsigned cells;
    size_t at_sensor_count;
    unsigned sensors;
    size_t at_tail;
    size_t end;
    unsigned number; /* from 1 among several, else 0; set only by bms_ydt_add_records() */
} bms_ydt_record_t;

typedef struct {
    size_t value_size; /* 2 in 0x42, 1 in 0x44 */
    size_t tail_size;
    bool has_no_flag;    /* the pack byte comes first */
    size_t longest_tail; /* if the tail may be longer than `tail_size`, and nothing in it says so */
    /* Optional: the size of this tail, of which `tail_size` bytes exist; 0 if it is not of this shape. */
    size_t (*measure_tail)(const uint8_t *tail);
    unsigned millivolts_per_step; /* of the pack voltage in 0x42; 0 to leave it unchecked */
    bool may_omit_a_cell;         /* the pack voltage may be that of one cell more than is listed */
    uint8_t first_own_state;      /* optional: limit states from this one to F0 are the maker's own */
    /* Optional: a further test of each record. */
    bool (*accepts)(const uint8_t *info, const bms_ydt_record_t *record, bool strict);
} bms_ydt_shape_t;

static inline size_t bms_ydt_first_record(const bms_ydt_shape_t *shape)
{
    return BMS_YDT_FIRST_RECORD - shape->has_no_flag;
}

/* False unless a whole record of this shape begins at `start`. */
bool bms_ydt_record_at(const uint8_t *info, size_t length, size_t start, const bms_ydt_shape_t *shape,
                       bms_ydt_record_t *record);

/*
 * How many records there are; 0 unless they end with INFO and number one or as many as the pack byte says.
 * With `strict`, also 0 unless their counts, states and voltages are those of a battery.
 * Leaves the size of tail that fits in the shape.
 */
unsigned bms_ydt_count_records(const uint8_t *info, size_t length, bms_ydt_shape_t *shape, bool strict);

/* Whether two voltages, in any one unit, are within 5 %. */
bool bms_ydt_is_near(long pack_voltage, long cell_sum);

/* Of `count` big-endian words. */
long bms_ydt_sum_of_cells(const uint8_t *cells, unsigned count);

/* Whether no cell of a 0x42 record is above 5 V, and the pack voltage in millivolts allows 1 V for each. */
bool bms_ydt_has_real_cells(const uint8_t *info, const bms_ydt_record_t *record);

/* Whether the pack voltage of a 0x42 record is within 5 % of the sum of its cells. */
bool bms_ydt_voltages_agree(const uint8_t *info, const bms_ydt_record_t *record, const bms_ydt_shape_t *shape);

/* Whether the cells and the pack voltage of a 0x42 record are all zero. */
bool bms_ydt_has_no_voltages(const uint8_t *info, const bms_ydt_record_t *record);

/* Whether it has as many cells and sensors as a battery may have. */
bool bms_ydt_has_battery_counts(const bms_ydt_record_t *record);

/* Whether a byte of 0x44 is one of the four states that every dialect knows. */
bool bms_ydt_is_limit_state(uint8_t state);

#endif
