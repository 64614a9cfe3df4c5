/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Layout tables. One row declares a field: where it lies, how it is scaled, and what it is called.
 *
 *     static bms_field_t status[] = {
 *         READING(0, U16, BMS_VOLTAGE, .divisor = 100),
 *         FIELD(2, S16, "balance_current", "Balancing current", AMPS(1000)),
 *         FIELD(4, U8, "state", "State", .bits = state_bits),
 *         END,
 *     };
 */
#ifndef BMS_DISSECTORS_CORE_FIELD_H
#define BMS_DISSECTORS_CORE_FIELD_H

#include "dissectors/core/message.h"
#include "dissectors/core/units.h"

typedef enum {
    BMS_END_OF_TABLE,
    U8,
    S8,
    U16,
    S16,
    U24,
    U32,
    S32,
    F32,
    SWITCH, /* a boolean: one byte, or .size bytes */
    STRING, /* .size bytes of ASCII, or of anything that .format turns into text */
    BYTES,  /* .size bytes */
    BMS_EACH_BIT,
} bms_field_type_t;

enum {
    HEX = 1 << 0,
    MAGNITUDE = 1 << 1,    /* drop the sign */
    SHOW_RAW = 1 << 2,     /* the scale is in doubt: show the number as sent, too */
    UNCONFIRMED = 1 << 3,  /* no document or second device backs it up; the field list says so */
    SECRET = 1 << 4,       /* a password: in the tree, never in Info or a report */
    QUIET = 1 << 5,        /* not worth a place in Info, nor a setting */
    OTHER_ENDIAN = 1 << 6, /* unlike the rest of the frame */
    ABSENT_IF_ZERO = 1 << 7,
    ABSENT_IF_ONES = 1 << 8,         /* FF, FFFF ... */
    ABSENT_IF_LOWEST = 1 << 9,       /* 80, 8000 ... */
    ABSENT_IF_MARKER = 1 << 10,      /* the raw value is .marker */
    SPECIAL_VALUES = 1 << 11,        /* .values names a few; the others are plain numbers, not "Unknown" */
    ABSENT_IF_IMPLAUSIBLE = 1 << 12, /* the value lies outside PLAUSIBLE() */
    LOW_WORD_FIRST = 1 << 13,        /* of the two big-endian words of a 32-bit value */
    INVERTED = 1 << 14,              /* a SWITCH that is on while its bits are 0 */
    PACK_NUMBER = 1 << 15,           /* Info says "pack 2", or "all packs" for an FF that .values names */
};

typedef struct bms_field bms_field_t;
typedef struct bms_view bms_view_t;

struct bms_field {
    uint32_t offset;
    bms_field_type_t type;
    uint16_t size;     /* of STRING and BYTES; 0 for the rest of the view */
    uint16_t count;    /* a run of this many, numbered from 1 */
    const char *name;  /* in filters, after the protocol's own */
    const char *label; /* "#" stands for the number in a run */
    /* The shared field. A row that has a name as well uses that where the value is no reading: in a write, say. */
    bms_reading_t reading;
    uint32_t flags;

    /* value = (raw + bias) * factor / divisor, or convert(raw) */
    int32_t bias;
    int32_t factor;
    uint32_t divisor;
    double (*convert)(int64_t raw);
    const unit_name_string *unit;
    int32_t marker;
    float lowest, highest; /* see PLAUSIBLE() */

    const value_string *values;
    /* Returns text in `scope`; NULL or "" if there is none. */
    const char *(*format)(wmem_allocator_t *scope, const uint8_t *bytes, size_t size);

    bms_field_t *bits; /* a table of FLAG, ALARM, BITS ... rows that take this value apart */
    uint32_t mask;     /* the row is only these bits of its value */

    /* Adds a bms.alarm, named by the label, while the value is not 0; or, if that is given, while it is alarm_value. */
    bms_alarm_level_t alarm;
    uint32_t alarm_value;
    uint32_t trait; /* a BMS_TRAIT_* that the message has while the value is not 0 */

    /* Optional: decodes the row in place of the table's reader, if one whole value of it lies in the view. */
    void (*add)(const bms_view_t *view, int at, const bms_field_t *row);
    bms_field_t *variants; /* a table of further rows that .add uses, so that they are registered */

    /* Private: set on registration. */
    unsigned slot;
    bool has_telling_parts; /* among its .bits is a reading, an alarm or a trait */
};

/* The slot of a named row until it is registered. A test looks for rows that were forgotten. */
#define BMS_UNREGISTERED 0xB5F1E1D5U
#define BMS_NAMED(filter) .slot = BMS_UNREGISTERED, .name = (filter)

/* clang-format off */
#define FIELD(at, kind, filter, ...) {.offset = (at), .type = (kind), BMS_NAMED(filter), .label = __VA_ARGS__}
#define READING(at, kind, ...)       {.offset = (at), .type = (kind), .reading = __VA_ARGS__}
#define RESERVED(at, length)         FIELD(at, BYTES, "reserved", "Reserved", .size = (length), .flags = QUIET)
#define END                          {.type = BMS_END_OF_TABLE}

/* The values that a working device sends, in the row's unit. Others speak against a register map. */
#define PLAUSIBLE(low, high) .lowest = (low), .highest = (high)
/* Other values mean that there is none. */
#define VALID(low, high) PLAUSIBLE(low, high), .flags = ABSENT_IF_IMPLAUSIBLE

/* Rows of a .bits table. */
#define FLAG(bit, filter, ...)    {.type = SWITCH, .mask = 1U << (bit), BMS_NAMED(filter), .label = __VA_ARGS__}
#define ALARM(bit, filter, ...)   FLAG(bit, filter, __VA_ARGS__, .alarm = BMS_ALARM_FAULT)
#define WARNING(bit, filter, ...) FLAG(bit, filter, __VA_ARGS__, .alarm = BMS_ALARM_WARNING)
#define READING_FLAG(bit, ...)    {.type = SWITCH, .mask = 1U << (bit), .reading = __VA_ARGS__}
#define BITS(bit_mask, filter, ...) {.type = U32, .mask = (bit_mask), BMS_NAMED(filter), .label = __VA_ARGS__}
/* One item for each set bit, with the bit's number from `first`. In BYTES, byte 0 holds the first eight. */
#define EACH_BIT(first, filter, ...) {.type = BMS_EACH_BIT, .bias = (first), BMS_NAMED(filter), .label = __VA_ARGS__}

/* Units, with the number of raw steps in one. A READING has its own unit and takes only a .divisor. */
#define VOLTS(steps)     .unit = &bms_unit_volts, .divisor = (steps)
#define AMPS(steps)      .unit = &bms_unit_amps, .divisor = (steps)
#define AMP_HOURS(steps) .unit = &bms_unit_amp_hours, .divisor = (steps)
#define WATTS(steps)     .unit = &bms_unit_watts, .divisor = (steps)
#define KILOWATT_HOURS(steps) .unit = &bms_unit_kilowatt_hours, .divisor = (steps)
#define MILLIOHMS(steps) .unit = &bms_unit_milliohms, .divisor = (steps)
#define PERCENT(steps)   .unit = &bms_unit_percent, .divisor = (steps)
#define CELSIUS(steps)   .unit = &bms_unit_celsius, .divisor = (steps)
#define SECONDS(steps)   .unit = &bms_unit_seconds, .divisor = (steps)
#define DECIKELVIN       CELSIUS(10), .bias = -2731
/* Whole numbers. */
#define MICROSECONDS .unit = (&bms_unit_microseconds)
#define MILLISECONDS .unit = (&bms_unit_milliseconds)
#define MINUTES      .unit = (&bms_unit_minutes)
#define HOURS        .unit = (&bms_unit_hours)
/* clang-format on */

/*
 * Registers a table, and the .bits tables in it, under the protocol's name. Several protocols may register one table.
 * Rows may share a name if they agree in kind and unit.
 */
void bms_register_fields(bms_protocol_t *protocol, bms_field_t *table);
void bms_register_field(bms_protocol_t *protocol, bms_field_t *row);

/* The bytes that one value of this row takes; 0 if it takes the rest. */
static inline size_t bms_field_size(const bms_field_t *row)
{
    static const uint8_t sizes[] = {[U8] = 1,  [S8] = 1,  [U16] = 2, [S16] = 2,    [U24] = 3,
                                    [U32] = 4, [S32] = 4, [F32] = 4, [SWITCH] = 1, [BMS_EACH_BIT] = 0};
    return row->size ? row->size : sizes[row->type];
}

static inline size_t bms_field_end(const bms_field_t *row)
{
    return row->offset + bms_field_size(row) * MAX(row->count, 1U);
}

static inline bool bms_is_plausible(const bms_field_t *row, double value)
{
    return row->lowest == row->highest || ((float)value >= row->lowest && (float)value <= row->highest);
}

/* The set of readings that a row gives, with its bits and variants. */
uint32_t bms_field_readings(const bms_field_t *row);
uint32_t bms_table_readings(const bms_field_t *table);

/* BMS_TRAIT_ASKS_*, for a request whose answer would hold this set of readings. */
static inline uint32_t bms_asks_for(uint32_t readings)
{
    return (readings & BMS_VALUE_READINGS ? BMS_TRAIT_ASKS_VALUES : 0) |
           (readings & BMS_LIMIT_READINGS ? BMS_TRAIT_ASKS_LIMITS : 0);
}

/* The row's label, with its number in it. */
const char *bms_label(wmem_allocator_t *scope, const bms_field_t *row, unsigned number);

/* The offset at which the table's last field ends. */
size_t bms_table_size(const bms_field_t *table);

#endif
