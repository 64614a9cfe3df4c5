/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/modbus/registers.h"

#define MOST_REGISTERS 127U

static bms_field_t other_register = FIELD(0, STRING, "other_register", "Register of unknown meaning");
static bms_field_t part_of_value = FIELD(0, STRING, "part_of", "Part of a value");
static bms_field_t coils = FIELD(0, BYTES, "coils", "Coils", .flags = QUIET);

/* A stretch of a map, in the offsets of its rows. */
typedef struct {
    size_t start, end;
} extent_t;

static size_t offset_of(const bms_modbus_map_t *map, bool of_coils, unsigned address)
{
    return of_coils || map->counts_bytes ? address : AT((size_t)address);
}

static extent_t range_of(const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus)
{
    size_t start = offset_of(map, bms_modbus_is_of_coils(modbus), modbus->start);
    /* Some makers put a code where the quantity belongs. */
    size_t registers = MIN(modbus->quantity, MOST_REGISTERS);
    return (extent_t){start, start + (bms_modbus_is_of_coils(modbus) ? modbus->quantity : AT(registers))};
}

/* How much of the range lies in the block. Registers are written where any function reads them. */
static size_t overlap(const bms_modbus_map_t *map, const bms_modbus_block_t *block, const bms_modbus_frame_t *modbus,
                      extent_t range)
{
    bool of_coils = block->function == COILS;
    size_t start = MAX(range.start, offset_of(map, of_coils, block->first));
    size_t end = MIN(range.end, offset_of(map, of_coils, block->last + 1U));
    if (end <= start || (block->is_at && !block->is_at(modbus->unit))) {
        return 0;
    }
    return (bms_modbus_is_read(modbus) ? modbus->function == block->function
                                       : bms_modbus_is_of_coils(modbus) == of_coils)
               ? end - start
               : 0;
}

const bms_modbus_block_t *bms_modbus_block_of(const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus)
{
    const bms_modbus_block_t *best = NULL;
    const extent_t range = range_of(map, modbus);
    size_t most = 0;
    for (const bms_modbus_block_t *block = map->blocks; modbus->has_range && block->name; block++) {
        size_t shared = overlap(map, block, modbus, range);
        /* A read across several blocks is after the voltage, current and state of charge, if it has those whole. */
        if (shared > 0 && shared < range.end - range.start &&
            shared == offset_of(map, block->function == COILS, block->last + 1U - block->first) &&
            bms_table_readings(block->rows) & BMS_VALUE_READINGS) {
            return block;
        }
        best = shared > most ? block : best;
        most = MAX(most, shared);
    }
    return best;
}

/* Walks the rows that a range touches. */
typedef struct {
    const bms_modbus_map_t *map;
    const bms_modbus_frame_t *modbus;
    const bms_modbus_block_t *block;
    const bms_field_t *row;
    extent_t range;
} walk_t;

static walk_t walk_over(const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus)
{
    return (walk_t){.map = map, .modbus = modbus, .range = range_of(map, modbus)};
}

static inline const bms_field_t *next_row(walk_t *walk)
{
    for (const bms_field_t *row = walk->row ? walk->row + 1 : NULL;; row++) {
        while (!row || row->type == BMS_END_OF_TABLE || row->offset >= walk->range.end) {
            walk->block = walk->block ? walk->block + 1 : walk->map->blocks;
            if (!walk->block->name) {
                return NULL;
            }
            row = overlap(walk->map, walk->block, walk->modbus, walk->range) ? walk->block->rows : NULL;
        }
        if (row->offset >= walk->range.start || bms_field_end(row) > walk->range.start) {
            return walk->row = row;
        }
    }
}

const bms_field_t *bms_modbus_row_at(const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus, unsigned address)
{
    size_t offset = offset_of(map, bms_modbus_is_of_coils(modbus), address);
    return next_row(&(walk_t){.map = map, .modbus = modbus, .range = {offset, offset + 1}});
}

const char *bms_modbus_sole_label(wmem_allocator_t *scope, const bms_modbus_map_t *map,
                                  const bms_modbus_frame_t *modbus)
{
    walk_t walk = walk_over(map, modbus);
    const bms_field_t *row = next_row(&walk);
    size_t size = row ? bms_field_size(row) : 0;
    if (!row || !(row->label || row->reading) || row->offset > walk.range.start ||
        walk.range.end - walk.range.start != size || (walk.range.start - row->offset) % size != 0) {
        return NULL;
    }
    /* What an .add makes of a run is not known here. */
    bool is_numbered = row->count && (!row->add || row->reading == BMS_CELL_VOLTAGE);
    return bms_label(scope, row, is_numbered ? 1 + (unsigned)((walk.range.start - row->offset) / size) : 0);
}

uint32_t bms_modbus_readings_in(const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus)
{
    uint32_t readings = 0;
    for (walk_t walk = walk_over(map, modbus); next_row(&walk);) {
        readings |= walk.row->reading ? 1U << walk.row->reading : bms_table_readings(walk.row->variants);
    }
    return readings;
}

static bool is_plausible(const bms_field_t *row, const uint8_t *data, extent_t range, double *value)
{
    size_t size = bms_field_size(row);
    for (size_t at = row->offset; at < bms_field_end(row) && at + size <= range.end; at += size) {
        if (at >= range.start && bms_read_number(row, data + (at - range.start), false, value) &&
            !bms_is_plausible(row, *value)) {
            return false;
        }
    }
    return true;
}

const bms_field_t *bms_modbus_implausible_row(const bms_modbus_map_t *map, const bms_modbus_frame_t *reply,
                                              double *value)
{
    if (!reply->has_range || bms_modbus_is_of_coils(reply) || reply->data_length != AT((size_t)reply->quantity)) {
        return NULL;
    }
    for (walk_t walk = walk_over(map, reply); next_row(&walk);) {
        const bms_field_t *row = walk.row;
        if (row->lowest != row->highest && !(row->flags & ABSENT_IF_IMPLAUSIBLE) &&
            !is_plausible(row, reply->data, walk.range, value ? value : &(double){0})) {
            return row;
        }
    }
    return NULL;
}

/* The bytes stay undecoded. A write is listed all the same: the user needs to know that it happened. */
static void add_unknown(const bms_view_t *data, const bms_modbus_map_t *map, size_t origin, size_t start, size_t end)
{
    bool is_listed = data->role != BMS_LIVE;
    for (size_t at = start + start % 2; at + 2 <= end && (is_listed || data->tree); at += 2) {
        unsigned number = (unsigned)(origin + at) / (map->counts_bytes ? 1 : 2);
        uint16_t value = bms_be16(data->data + at);
        if (is_listed) {
            bms_add_string(data, at, 0, &other_register,
                           wmem_strdup_printf(data->frame->pinfo->pool, "0x%04X = 0x%04X", number, value));
        } else {
            bms_branch(data, at, 2, "Register of unknown meaning: 0x%04X = 0x%04X", number, value);
        }
    }
}

void bms_modbus_add_raw_registers(const bms_view_t *data, const bms_modbus_map_t *map, unsigned start)
{
    add_unknown(data, map, offset_of(map, false, start), 0, data->length);
}

static void add_coils(const bms_view_t *data, const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus)
{
    bms_add_field(data, 0, &coils);
    for (walk_t walk = walk_over(map, modbus); next_row(&walk);) {
        const bms_field_t *row = walk.row;
        size_t end = MIN(MIN(bms_field_end(row), walk.range.end), walk.range.start + 8 * data->length);
        for (size_t coil = MAX(row->offset, walk.range.start); coil < end; coil++) {
            size_t index = coil - walk.range.start;
            const uint8_t state = data->data[index / 8] >> index % 8 & 1;
            bms_view_t bit = bms_slice(data, index / 8, 1, data->role);
            bit.data = &state;
            bms_add_run(&bit, -(int)row->offset, row, 1, row->count ? (unsigned)(coil - row->offset) + 1 : 0);
        }
    }
}

static void add_part(const bms_view_t *data, const bms_modbus_map_t *map, const bms_field_t *row, extent_t part,
                     bool is_beginning)
{
    if (map->add_part) {
        const bms_view_t bytes = bms_slice(data, part.start, part.end - part.start, data->role);
        map->add_part(&bytes, row, is_beginning);
    } else {
        /* Without its value, which may be part of a password. */
        bms_add_string(data, part.start, 0, &part_of_value, bms_label(data->frame->pinfo->pool, row, 0));
    }
}

static bool is_all_ones(const bms_view_t *data, extent_t held)
{
    size_t at = held.start - held.start % 2;
    size_t end = MIN(held.end + held.end % 2, data->length);
    while (at < end && data->data[at] == UINT8_MAX) {
        at++;
    }
    return at == end;
}

/* `held` is the part of the data that belongs to the row. */
static void add_row(const bms_view_t *data, const bms_modbus_map_t *map, size_t origin, const bms_field_t *row,
                    extent_t held)
{
    size_t size = bms_field_size(row);
    extent_t whole = held;
    if (row->offset < origin || bms_field_end(row) > origin + data->length) {
        whole.start = MIN(held.start + (size - (origin + held.start - row->offset) % size) % size, held.end);
        whole.end -= (whole.end - whole.start) % size;
    }
    if (held.start < whole.start) {
        add_part(data, map, row, (extent_t){held.start, whole.start}, false);
    }
    if (whole.start < whole.end) {
        if (map->fills_with_ones && data->role == BMS_LIVE && !row->add && is_all_ones(data, whole)) {
            bms_add_absent(data, whole.start, whole.end - whole.start, row, 0);
        } else {
            bms_add_field(data, -(int)origin, row);
        }
    }
    if (whole.end < held.end) {
        add_part(data, map, row, (extent_t){whole.end, held.end}, true);
    }
}

void bms_modbus_add_registers(const bms_view_t *data, const bms_modbus_map_t *map, const bms_modbus_frame_t *modbus)
{
    if (bms_modbus_is_of_coils(modbus)) {
        add_coils(data, map, modbus);
        return;
    }
    size_t origin = offset_of(map, false, modbus->start);
    size_t done = 0;
    for (walk_t walk = {.map = map, .modbus = modbus, .range = {origin, origin + data->length}}; next_row(&walk);) {
        const bms_field_t *row = walk.row;
        const extent_t held = {MAX(row->offset, origin) - origin, MIN(bms_field_end(row) - origin, data->length)};
        if (!row->name && data->role != BMS_LIVE) {
            continue;
        }
        if (done < held.start) {
            add_unknown(data, map, origin, done, held.start);
        }
        add_row(data, map, origin, row, held);
        done = MAX(done, held.end);
    }
    add_unknown(data, map, origin, done, data->length);
}

static const char *printable_text(wmem_allocator_t *scope, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size && bytes[i]; i++) {
        if (!g_ascii_isprint(bytes[i])) {
            return NULL;
        }
    }
    return bms_text(scope, bytes, size);
}

/* What most maps agree on, so that their tables need not repeat it. */
static void apply_conventions(bms_field_t *row)
{
    static const struct {
        uint32_t flags;
        float lowest, highest;
    } conventions[BMS_FIRST_TEXT_READING] = {
        [BMS_VOLTAGE] = {ABSENT_IF_ZERO, 5, 90},
        [BMS_SOC] = {0, 0, 100},
        [BMS_SOH] = {ABSENT_IF_ZERO, 0, 100},
        [BMS_CAPACITY_FULL] = {ABSENT_IF_ZERO, 0, 0},
        [BMS_CAPACITY_DESIGN] = {ABSENT_IF_ZERO, 0, 0},
        [BMS_CELL_COUNT] = {ABSENT_IF_ZERO, 0, 0},
        [BMS_CELL_VOLTAGE] = {ABSENT_IF_ZERO, 0, 5},
        [BMS_CELL_VOLTAGE_MAX] = {ABSENT_IF_ZERO, 0, 5},
        [BMS_CELL_VOLTAGE_MIN] = {ABSENT_IF_ZERO, 0, 5},
        [BMS_TEMPERATURE] = {ABSENT_IF_IMPLAUSIBLE, -50, 150},
        [BMS_TEMPERATURE_MAX] = {ABSENT_IF_IMPLAUSIBLE, -50, 150},
        [BMS_TEMPERATURE_MIN] = {ABSENT_IF_IMPLAUSIBLE, -50, 150},
        [BMS_TEMPERATURE_MOSFET] = {ABSENT_IF_IMPLAUSIBLE, -50, 150},
        [BMS_TEMPERATURE_AMBIENT] = {ABSENT_IF_IMPLAUSIBLE, -50, 150},
    };
    bool is_bit_set = row->flags & HEX || (row->bits && row->bits->type == BMS_EACH_BIT);
    row->flags |= (row->type == U16 || row->type == U32) && !row->mask && !is_bit_set ? ABSENT_IF_ONES : 0;
    row->format = row->type == STRING && !row->format ? printable_text : row->format;
    if (row->reading && row->reading < BMS_FIRST_TEXT_READING) {
        row->flags |= conventions[row->reading].flags;
        if (row->lowest == row->highest) {
            row->lowest = conventions[row->reading].lowest;
            row->highest = conventions[row->reading].highest;
        }
    }
    for (bms_field_t *variant = row->variants; variant && variant->type != BMS_END_OF_TABLE; variant++) {
        apply_conventions(variant);
    }
}

void bms_modbus_register_blocks(bms_protocol_t *protocol, const bms_modbus_map_t *map)
{
    for (const bms_modbus_block_t *block = map->blocks; block->name; block++) {
        for (bms_field_t *row = block->rows; row && row->type != BMS_END_OF_TABLE; row++) {
            if (row > block->rows && row->offset < row[-1].offset) {
                g_error("The rows of %s, \"%s\", are out of order", protocol->filter_name, block->name);
            }
            if (!map->has_own_conventions) {
                apply_conventions(row);
            }
        }
        bms_register_fields(protocol, block->rows);
        if (block->function == COILS) {
            bms_register_field(protocol, &coils);
        }
    }
    bms_register_field(protocol, &other_register);
    if (!map->add_part) {
        bms_register_field(protocol, &part_of_value);
    }
}
