/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/can/layout.h"

static void describe_place(GString *text, const char *part, int place)
{
    g_string_append_printf(text, "%s%s", text->len ? "; " : "", part);
    if (place == BMS_AT_LABEL) {
        g_string_append(text, " by its label");
    } else if (place == BMS_AFTER_DATA) {
        g_string_append(text, " after the data");
    } else {
        g_string_append_printf(text, " in column %d%s", ABS(place), place < 0 ? " after the data" : "");
    }
}

static void describe_beside_id(GString *text, const char *part, int place, int id_at)
{
    if (place == BMS_AT_LABEL || place == BMS_AFTER_DATA) {
        describe_place(text, part, place);
    } else if (id_at != BMS_AT_LABEL) {
        describe_place(text, part, id_at + place);
    } else {
        g_string_append_printf(text, "; %s in column %d %s the identifier", part, ABS(place),
                               place < 0 ? "before" : "after");
    }
}

char *bms_describe_can_layout(const bms_can_layout_t *layout)
{
    static const char *const notations[] = {"hex data", "unpadded hex data", "decimal data", "packed hex data",
                                            "Python bytes"};
    static const char *const units[] = {"seconds", "milliseconds", "microseconds", "nanoseconds"};
    GString *text = g_string_new(NULL);
    describe_place(text, layout->id_radix == 10 ? "decimal identifier" : "hex identifier", layout->id_at);
    if (layout->length_at == BMS_NOWHERE) {
        g_string_append(text, "; no length");
    } else {
        describe_beside_id(text, "length", layout->length_at, layout->id_at);
    }
    describe_beside_id(text, notations[layout->notation], layout->data_at, layout->id_at);
    if (layout->time_at == BMS_AT_CLOCK) {
        g_string_append(text, "; time of day");
    } else if (layout->time_at != BMS_NOWHERE) {
        describe_place(text, "time", layout->time_at);
        g_string_append_printf(text, ", %s %s", layout->time_unit_is_guessed ? "taken for" : "in",
                               units[layout->time_decimals / 3]);
    }
    if (layout->bus_at != BMS_NOWHERE) {
        describe_place(text, "bus", layout->bus_at);
    }
    return g_string_free(text, FALSE);
}
