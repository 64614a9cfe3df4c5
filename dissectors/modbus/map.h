/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A protocol on Modbus RTU is a register map. The engine does the rest: the envelope, pairing, the walk over a range,
 * recognition, and the preference that forces the map.
 *
 *     static bms_field_t live[] = {
 *         REGISTER(0x14, U16, "protections", "Protections", .bits = protection_bits),
 *         REGISTER_READING(0x16, U16, BMS_VOLTAGE, .divisor = 100),
 *         END,
 *     };
 *     static const bms_modbus_map_t map = {
 *         BLOCKS({HOLDING, 0x10, 0x30, "Live data", .rows = live}),
 *         .is_proved_by = is_proved_by,
 *     };
 */
#ifndef BMS_MODBUS_MAP_H
#define BMS_MODBUS_MAP_H

#include "dissectors/modbus/rtu.h"

/* clang-format off */
/* Rows by register, in rising order. A row's offset counts bytes from register 0. */
#define AT(number) (2 * (number))
#define REGISTER(number, ...) FIELD(AT(number), __VA_ARGS__)
#define REGISTER_READING(number, ...) READING(AT(number), __VA_ARGS__)
#define REGISTER_TEXT(first, last, ...) FIELD(AT(first), STRING, __VA_ARGS__, .size = AT((last) - (first) + 1))
#define LOW_BYTE(number, ...) FIELD(AT(number) + 1, __VA_ARGS__)
#define RESERVED_REGISTERS(first, last) \
    REGISTER(first, U16, "reserved", "Reserved", .count = (last) - (first) + 1, .flags = HEX | QUIET)
#define SETTING(number, kind, filter, ...) REGISTER(number, kind, "setting." filter, __VA_ARGS__)
#define THRESHOLDS(number, kind, filter, label, ...) \
    SETTING(number, kind, filter ".warning", label " (warning)", __VA_ARGS__), \
    SETTING((number) + 1, kind, filter ".protection", label " (protection)", __VA_ARGS__), \
    SETTING((number) + 2, kind, filter ".release", label " (release)", __VA_ARGS__)
/* The rows of a block of coils have the coil's number for their offset. */
#define COIL(number, ...) FIELD(number, SWITCH, __VA_ARGS__)
#define COIL_READING(number, ...) READING(number, SWITCH, __VA_ARGS__)

/* A row whose .add decides what its registers hold. `rows` are the fields that it chooses from. */
#define REGISTERS_BY(first, last, function, rows) \
    {.offset = AT(first), .type = U16, .count = (last) - (first) + 1, .add = (function), .variants = (rows)}

#define BLOCKS(...) .blocks = (const bms_modbus_block_t[]){__VA_ARGS__, {0}}
#define POLLS(...) .polls = (const bms_modbus_poll_t[]){__VA_ARGS__, {0}}
#define POLL(unit, function, start, quantity) {unit, function, start, quantity, .is_telling = false}
/* clang-format on */

enum {
    COILS = BMS_MODBUS_READ_COILS,
    HOLDING = BMS_MODBUS_READ_HOLDING,
    INPUT = BMS_MODBUS_READ_INPUT,
    ANY_UNIT = -1,
    ANY_QUANTITY = 0,
};

typedef struct {
    uint8_t function; /* that reads it */
    uint16_t first, last;
    const char *name; /* begins the Info column */
    bms_field_t *rows;
    uint32_t traits;             /* of a reply, such as BMS_TRAIT_WHOLE_BANK */
    bool is_past;                /* it holds history, not readings */
    const char *write_name;      /* optional: in place of the function's name */
    bool (*is_at)(uint8_t unit); /* optional: for a block that only some units have */
} bms_modbus_block_t;

/* A read that hosts of this map are known to make. It names a host that nobody answers. */
typedef struct {
    int unit;
    uint8_t function;
    uint16_t start;
    uint16_t quantity;
    bool is_telling; /* it names the map alone; otherwise that takes two different polls */
} bms_modbus_poll_t;

typedef struct bms_modbus_map {
    const bms_modbus_block_t *blocks;
    const bms_modbus_poll_t *polls;

    /* Whether a reply to a read proves the map. It counts only if all PLAUSIBLE() rows in it are so. */
    bool (*is_proved_by)(const bms_modbus_frame_t *reply);

    /* The rest is optional. The functions are listed in the order in which they are called. */

    /* Changes the standard's reading of a frame: its direction, request, range or data. */
    void (*reread)(bms_frame_t *frame, bms_modbus_frame_t *modbus);
    /* Replaces bms_modbus_usual_fit() of evidence.h. */
    bms_fit_t (*fit)(bms_frame_t *frame, const struct bms_modbus_map *map, const bms_modbus_frame_t *modbus);
    /* For registers that are commands: a name that says it all, or NULL. */
    const char *(*command_name)(const bms_modbus_frame_t *modbus);
    /* Adds traits and remarks to a frame whose CRC holds. False leaves all after the function code undecoded. */
    bool (*examine)(const bms_view_t *body, const bms_modbus_frame_t *modbus);
    /* Proves facts from a credible reply to a read of registers. */
    void (*learn)(bms_frame_t *frame, const bms_modbus_frame_t *reply);
    /* Decodes the registers of a read's reply or a write in place of bms_modbus_add_registers(). */
    void (*add_data)(const bms_view_t *data, const struct bms_modbus_map *map, const bms_modbus_frame_t *modbus);
    /* Shows the beginning or the end of a value that the frame cuts, which would otherwise only be named. */
    void (*add_part)(const bms_view_t *part, const bms_field_t *row, bool is_beginning);

    const value_string *exceptions; /* NULL for the standard's */
    bool owns_whole_bus;            /* proved for one unit, it holds for all */
    bool counts_bytes;              /* an address counts bytes, not registers, and is a row's offset as it is */
    bool has_wide_count;            /* a read's reply has two bytes for its count, of bytes or of registers */
    /* Otherwise FFFF, a voltage or capacity of 0 and the like are absent, and readings get their usual PLAUSIBLE(). */
    bool has_own_conventions;
    bool fills_with_ones; /* a row of any type is absent if all its registers read FFFF, unless it has an .add */

    /* Filter names in place of "start" and "quantity". */
    const char *start_name, *quantity_name;
} bms_modbus_map_t;

/* For a row's .add: another register of the same frame, or -1 if the frame does not hold it. */
static inline int bms_register_at(const bms_view_t *view, int at, int number)
{
    int offset = at + AT(number);
    return offset >= 0 && (size_t)offset + 2 <= view->length ? bms_be16(view->data + offset) : -1;
}

#endif
