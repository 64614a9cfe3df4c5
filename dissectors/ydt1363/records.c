/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/ydt1363/records.h"

#include <stdlib.h>

#include "framing/bytes.h"

enum {
    MIN_CELLS = 4,
    MAX_CELLS = 32,
    MAX_SENSORS = 16,
    AT_PACK_VOLTAGE = 2,
    ABOVE_LIMIT = 0x02,
    LOWEST_LIVE_CELL_MILLIVOLTS = 1000,
    HIGHEST_CELL_MILLIVOLTS = 5000,
};

bool bms_ydt_record_at(const uint8_t *info, size_t length, size_t start, const bms_ydt_shape_t *shape,
                       bms_ydt_record_t *record)
{
    if (start >= length) {
        return false;
    }
    record->start = start;
    record->cells = info[start];
    record->at_sensor_count = start + 1 + record->cells * shape->value_size;
    if (record->at_sensor_count >= length) {
        return false;
    }
    record->sensors = info[record->at_sensor_count];
    record->at_tail = record->at_sensor_count + 1 + record->sensors * shape->value_size;
    if (record->at_tail + shape->tail_size > length) {
        return false;
    }
    size_t tail_size = shape->measure_tail ? shape->measure_tail(info + record->at_tail) : shape->tail_size;
    record->end = record->at_tail + tail_size;
    return tail_size != 0 && record->end <= length;
}

bool bms_ydt_is_near(long pack_voltage, long cell_sum)
{
    return 20 * labs(pack_voltage - cell_sum) <= cell_sum;
}

long bms_ydt_sum_of_cells(const uint8_t *cells, unsigned count)
{
    long sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += bms_be16(cells + 2 * i);
    }
    return sum;
}

static bool is_pack_voltage(const uint8_t *info, const bms_ydt_record_t *record, const bms_ydt_shape_t *shape,
                            long millivolts)
{
    return bms_ydt_is_near((long)bms_be16(info + record->at_tail + AT_PACK_VOLTAGE) * shape->millivolts_per_step,
                           millivolts);
}

bool bms_ydt_voltages_agree(const uint8_t *info, const bms_ydt_record_t *record, const bms_ydt_shape_t *shape)
{
    long sum = bms_ydt_sum_of_cells(info + record->start + 1, record->cells);
    return is_pack_voltage(info, record, shape, sum) ||
           (shape->may_omit_a_cell && record->cells > 0 &&
            is_pack_voltage(info, record, shape, sum + sum / record->cells));
}

/* A cell with an open sense wire reads about 0 V, yet its voltage is still part of the pack's. */
static bool agree_but_for_dead_cells(const uint8_t *info, const bms_ydt_record_t *record, const bms_ydt_shape_t *shape)
{
    long sum = 0;
    unsigned live = 0;
    for (size_t at = record->start + 1; at < record->at_sensor_count; at += 2) {
        unsigned cell = bms_be16(info + at);
        if (cell > HIGHEST_CELL_MILLIVOLTS) {
            return false;
        }
        if (cell >= LOWEST_LIVE_CELL_MILLIVOLTS) {
            sum += cell;
            live++;
        }
    }
    return live > record->cells / 2 && is_pack_voltage(info, record, shape, sum * record->cells / live);
}

bool bms_ydt_has_real_cells(const uint8_t *info, const bms_ydt_record_t *record)
{
    for (size_t at = record->start + 1; at < record->at_sensor_count; at += 2) {
        if (bms_be16(info + at) > HIGHEST_CELL_MILLIVOLTS) {
            return false;
        }
    }
    return bms_be16(info + record->at_tail + AT_PACK_VOLTAGE) >= record->cells * LOWEST_LIVE_CELL_MILLIVOLTS;
}

bool bms_ydt_has_no_voltages(const uint8_t *info, const bms_ydt_record_t *record)
{
    return bms_be16(info + record->at_tail + AT_PACK_VOLTAGE) == 0 &&
           bms_sum(info + record->start + 1, 2 * record->cells) == 0;
}

bool bms_ydt_has_battery_counts(const bms_ydt_record_t *record)
{
    return record->cells >= MIN_CELLS && record->cells <= MAX_CELLS && record->sensors >= 1 &&
           record->sensors <= MAX_SENSORS;
}

bool bms_ydt_is_limit_state(uint8_t state)
{
    return state <= ABOVE_LIMIT || state == BMS_YDT_OTHER_FAULT;
}

/* The states from `first_fault` to F0 are faults of the maker's own. */
static bool has_limit_states(const uint8_t *info, const bms_ydt_record_t *record, uint8_t first_fault)
{
    for (size_t at = record->start + 1; at < record->at_tail; at++) {
        if (at != record->at_sensor_count && !bms_ydt_is_limit_state(info[at]) &&
            (info[at] < first_fault || info[at] > BMS_YDT_OTHER_FAULT)) {
            return false;
        }
    }
    return true;
}

static bool is_plausible(const uint8_t *info, const bms_ydt_record_t *record, const bms_ydt_shape_t *shape)
{
    if (!bms_ydt_has_battery_counts(record)) {
        return false;
    }
    if (shape->value_size == 1) {
        return has_limit_states(info, record, shape->first_own_state ? shape->first_own_state : BMS_YDT_OTHER_FAULT);
    }
    return shape->millivolts_per_step == 0 || bms_ydt_voltages_agree(info, record, shape) ||
           agree_but_for_dead_cells(info, record, shape);
}

static bool is_accepted(const uint8_t *info, const bms_ydt_record_t *record, const bms_ydt_shape_t *shape, bool strict)
{
    return (!shape->accepts || shape->accepts(info, record, strict)) && (!strict || is_plausible(info, record, shape));
}

static unsigned walk(const uint8_t *info, size_t length, const bms_ydt_shape_t *shape, bool strict)
{
    unsigned count = 0;
    bms_ydt_record_t record;
    for (size_t start = bms_ydt_first_record(shape); start < length; start = record.end, count++) {
        if (!bms_ydt_record_at(info, length, start, shape, &record) || !is_accepted(info, &record, shape, strict)) {
            return 0;
        }
    }
    return count <= 1 || count == info[bms_ydt_first_record(shape) - 1] ? count : 0;
}

/*
 * Too short a tail may fit by chance: the 0x10 of a capacity of 0x2710 passes for the next record's cell count.
 * So plausible records come first, and others count only if a single size of tail fits them.
 */
unsigned bms_ydt_count_records(const uint8_t *info, size_t length, bms_ydt_shape_t *shape, bool strict)
{
    if (shape->longest_tail == 0) {
        return walk(info, length, shape, strict);
    }
    unsigned count = 0;
    unsigned fits = 0;
    for (bms_ydt_shape_t trial = *shape; trial.tail_size <= trial.longest_tail; trial.tail_size++) {
        unsigned records = walk(info, length, &trial, strict);
        if (records == 0) {
            continue;
        }
        *shape = trial;
        if (strict || walk(info, length, &trial, true)) {
            return records;
        }
        count = records;
        fits++;
    }
    return fits == 1 ? count : 0;
}
