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
 *     static const bms_modbus_map_t map = {BLOCKS({HOLDING, 0x10, 0x30, "Live data", .rows = live}), .is_proved_by =
 * ...};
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
/* The rows of a block of coils have the coil's number for their offset. */
#define COIL(number, ...) FIELD(number, SWITCH, __VA_ARGS__)
#define COIL_READING(number, ...) READING(number, SWITCH, __VA_ARGS__)

#define BLOCKS(...) .blocks = (const bms_modbus_block_t[]){__VA_ARGS__, {0}}
#define POLLS(...) .polls = (const bms_modbus_poll_t[]){__VA_ARGS__, {0}}
/* clang-format on */

enum {
    COILS = BMS_MODBUS_READ_COILS,
    HOLDING = BMS_MODBUS_READ_HOLDING,
    INPUT = BMS_MODBUS_READ_INPUT,
    ANY_UNIT = -1,
};

typedef struct {
    uint8_t function; /* that reads it */
    uint16_t first, last;
    const char *name; /* begins the Info column */
    bms_field_t *rows;
    uint32_t traits; /* of a reply, such as BMS_TRAIT_WHOLE_BANK */
    bool is_past;    /* it holds history, not readings */
} bms_modbus_block_t;

/* A read that hosts of this map are known to make. It names a host that nobody answers. */
typedef struct {
    int unit;
    uint8_t function;
    uint16_t start;
    uint16_t quantity; /* 0 for any */
    bool is_telling;   /* it names the map alone; otherwise that takes two different polls */
} bms_modbus_poll_t;

typedef struct bms_modbus_map {
    const bms_modbus_block_t *blocks;
    const bms_modbus_poll_t *polls;

    /* Whether a reply to a read proves the map. It counts only if all PLAUSIBLE() rows in it are so. */
    bool (*is_proved_by)(const bms_modbus_frame_t *reply);
    /* Optional: replaces bms_modbus_usual_fit(), which it may call. */
    bms_fit_t (*fit)(bms_frame_t *frame, const struct bms_modbus_map *map);
    bool owns_whole_bus; /* proved for one unit, it holds for all */

    /* Optional: decodes the registers of a read's reply or a write in place of bms_modbus_add_registers(). */
    void (*add_data)(const bms_view_t *data, const struct bms_modbus_map *map, const bms_modbus_frame_t *modbus);
    const value_string *exceptions; /* NULL for the standard's */
    bool counts_bytes;              /* an address counts bytes, not registers, and is a row's offset as it is */
    /* Otherwise FFFF, a voltage or capacity of 0 and the like are absent, and readings get their usual PLAUSIBLE(). */
    bool has_own_conventions;

    /* Optional: filter names in place of "start" and "quantity". */
    const char *start_name, *quantity_name;
} bms_modbus_map_t;

/*
 * For a map that lives, like most, at units 0 to 16 and in its blocks or below register 0x200. A request proves
 * nothing, since a battery answers whatever is asked from the map that it is set to.
 */
bms_fit_t bms_modbus_usual_fit(bms_frame_t *frame, const bms_modbus_map_t *map);

#endif
