/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/field.h"

#include <string.h>

#include "dissectors/core/descriptor.h"
#include "dissectors/core/shared_fields.h"

size_t bms_table_size(const bms_field_t *table)
{
    size_t size = 0;
    for (const bms_field_t *row = table; row->type != BMS_END_OF_TABLE; row++) {
        size = MAX(size, bms_field_end(row));
    }
    return size;
}

uint32_t bms_field_readings(const bms_field_t *row)
{
    return (row->reading ? 1U << row->reading : 0) | bms_table_readings(row->bits) | bms_table_readings(row->variants);
}

uint32_t bms_table_readings(const bms_field_t *table)
{
    uint32_t readings = 0;
    for (const bms_field_t *row = table; row && row->type != BMS_END_OF_TABLE; row++) {
        readings |= bms_field_readings(row);
    }
    return readings;
}

const char *bms_label(wmem_allocator_t *scope, const bms_field_t *row, unsigned number)
{
    const char *label = row->label ? row->label : bms_hf[row->reading]->name;
    if (!row->label && row->reading == BMS_CELL_VOLTAGE) {
        label = "Cell # voltage";
    }
    const char *mark = strchr(label, '#');
    if (!mark) {
        return number ? wmem_strdup_printf(scope, "%s %u", label, number) : label;
    }
    return number ? wmem_strdup_printf(scope, "%.*s%u%s", (int)(mark - label), label, number, mark + 1)
                  : wmem_strdup_printf(scope, "%.*s%s", (int)(mark - label) - 1, label, mark + 1);
}

static bool is_scaled(const bms_field_t *row)
{
    return row->divisor || row->factor || row->convert || row->type == F32 || (row->bias && row->type != BMS_EACH_BIT);
}

static enum ftenum field_type(const bms_field_t *row, size_t size)
{
    static const enum ftenum unsigned_types[] = {FT_UINT32, FT_UINT8, FT_UINT16, FT_UINT24, FT_UINT32};
    if (is_scaled(row)) {
        return FT_DOUBLE;
    }
    switch (row->type) {
    case SWITCH:
        return FT_BOOLEAN;
    case STRING:
        return FT_STRING;
    case BYTES:
        return FT_BYTES;
    case S8:
    case S16:
    case S32:
        return FT_INT32;
    case BMS_EACH_BIT:
        return FT_UINT16;
    default:
        return unsigned_types[size];
    }
}

static const char *name_without_number(const char *label)
{
    const char *mark = strstr(label, " #");
    return mark ? wmem_strdup_printf(wmem_epan_scope(), "%.*s%s", (int)(mark - label), label, mark + 2) : label;
}

/* `size` is that of the whole value, of which a row with a mask is a part. */
static header_field_info describe(const bms_protocol_t *protocol, const bms_field_t *row, size_t size)
{
    header_field_info field = {
        name_without_number(row->label),
        wmem_strdup_printf(wmem_epan_scope(), "%s.%s", protocol->filter_name, row->name),
        field_type(row, size),
        BASE_NONE,
        NULL,
        0,
        row->flags & UNCONFIRMED ? "Unconfirmed" : NULL,
        HFILL,
    };
    if (field.type == FT_BOOLEAN && row->mask) {
        field.display = 8 * (int)size;
        field.bitmask = row->mask;
    } else if (field.type != FT_BOOLEAN && field.type != FT_DOUBLE && row->type != STRING && row->type != BYTES) {
        field.display = row->flags & HEX || row->bits ? BASE_HEX : BASE_DEC;
        field.bitmask = row->mask;
        field.strings = row->values;
        field.display |= row->flags & SPECIAL_VALUES ? BASE_SPECIAL_VALS : 0;
    }
    if (row->unit && !field.strings) {
        field.display |= BASE_UNIT_STRING;
        field.strings = row->unit;
    }
    return field;
}

static bool is_unsigned(enum ftenum type)
{
    return type == FT_UINT8 || type == FT_UINT16 || type == FT_UINT24 || type == FT_UINT32;
}

static const void *unit_of(const header_field_info *field)
{
    return field->display & BASE_UNIT_STRING ? field->strings : NULL;
}

static header_field_info *find_or_register(const bms_protocol_t *protocol, header_field_info field)
{
    header_field_info *twin = proto_registrar_get_byname(field.abbrev);
    for (; twin; twin = twin->same_name_prev_id < 0 ? NULL : proto_registrar_get_nth(twin->same_name_prev_id)) {
        if (twin->type == field.type && twin->display == field.display && twin->bitmask == field.bitmask &&
            twin->strings == field.strings && strcmp(twin->name, field.name) == 0) {
            return twin;
        }
        bool same_kind = twin->type == field.type || (is_unsigned(twin->type) && is_unsigned(field.type));
        if (!same_kind || unit_of(twin) != unit_of(&field)) {
            g_error("Two rows named %s differ in kind or unit", field.abbrev);
        }
    }
    return bms_register_header_field(protocol->id, field);
}

static void register_row(bms_protocol_t *protocol, bms_field_t *row, size_t size)
{
    static unsigned slot_count;
    if (size > sizeof(uint32_t) && row->type < STRING) {
        g_error("A row of %s is a number of %zu bytes; at most 4 can be read", protocol->name, size);
    }
    if (row->name) {
        row->slot = row->slot && row->slot != BMS_UNREGISTERED ? row->slot : ++slot_count;
        if (row->slot >= protocol->fields->len) {
            g_ptr_array_set_size(protocol->fields, (int)row->slot + 1);
        }
        if (!protocol->fields->pdata[row->slot]) {
            protocol->fields->pdata[row->slot] = find_or_register(protocol, describe(protocol, row, size));
        }
    }
    for (bms_field_t *part = row->bits; part && part->type != BMS_END_OF_TABLE; part++) {
        register_row(protocol, part, size);
        row->has_telling_parts |= part->reading || part->alarm || part->trait;
    }
    bms_register_fields(protocol, row->variants);
}

void bms_register_field(bms_protocol_t *protocol, bms_field_t *row)
{
    register_row(protocol, row, bms_field_size(row));
}

void bms_register_fields(bms_protocol_t *protocol, bms_field_t *table)
{
    for (bms_field_t *row = table; row && row->type != BMS_END_OF_TABLE; row++) {
        bms_register_field(protocol, row);
    }
}
