/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/csv.h"

#include <math.h>
#include <wsutil/bits_count_ones.h>
#include <wsutil/report_message.h>

#include "dissectors/core/protocol.h"
#include "dissectors/core/text.h"
#include "plugin/report/model/rounds.h"

/* The header is written before the first battery is known, so every capture gets the same columns. */
#define CELL_COLUMNS BMS_MAX_NUMBERED
#define TEMPERATURE_COLUMNS 16

typedef struct {
    FILE *file;
    bms_rounds_t *rounds;
    GString *line;
    wmem_allocator_t *scope; /* of the line */
    bool has_header;
    bool has_left_out_cells, has_left_out_temperatures;
} csv_t;

/* Each put_ function adds a value and the comma after it. */

static void put_nothing(GString *line)
{
    g_string_append_c(line, ',');
}

static void put_word(GString *line, const char *word)
{
    g_string_append(line, word ? word : "");
    put_nothing(line);
}

static void put_number(GString *line, bool is_present, double value)
{
    if (is_present) {
        char digits[G_ASCII_DTOSTR_BUF_SIZE];
        _Static_assert(sizeof digits >= BMS_NUMBER_LENGTH, "either way of writing fits");
        /* The quick way has three decimals, which is enough for nearly every reading. */
        if (fabs(value) < 1e12 && fabs(value * 1000 - rint(value * 1000)) < 1e-6) {
            bms_write_number(digits, value);
        } else {
            g_ascii_formatd(digits, sizeof digits, "%.10g", value);
        }
        g_string_append(line, digits);
    }
    put_nothing(line);
}

/*
 * Spreadsheets run a value that begins with one of = + - @, quoted or not, unless an apostrophe comes first. Where
 * the list separator is a semicolon, a value also begins after each of those.
 */
static void put_text(GString *line, const char *text)
{
    char *valid = g_utf8_make_valid(text ? text : "", -1);
    const char *quote = strpbrk(valid, ",;\"") ? "\"" : "";
    g_string_append(line, quote);
    bool may_begin_value = true;
    for (const char *at = valid; *at; at++) {
        char character = (char)(g_ascii_iscntrl(*at) ? ' ' : *at);
        if (may_begin_value && strchr("=+-@", character)) {
            g_string_append_c(line, '\'');
        } else if (character == '"') {
            g_string_append_c(line, '"');
        }
        g_string_append_c(line, character);
        may_begin_value = character == ';' || (may_begin_value && strchr(" \"", character));
    }
    put_word(line, quote);
    g_free(valid);
}

static void put_alarms(csv_t *csv, const GPtrArray *alarms)
{
    const char *joined = NULL;
    for (unsigned i = 0; alarms && i < alarms->len; i++) {
        joined = joined ? wmem_strconcat(csv->scope, joined, "; ", alarms->pdata[i], NULL) : alarms->pdata[i];
    }
    put_text(csv->line, joined);
}

static void put_numbered(GString *line, const bms_numbered_t *list, unsigned columns)
{
    for (unsigned index = 0; index < columns; index++) {
        put_number(line, list->present >> index & 1, list->values[index]);
    }
}

static void put_numbered_names(GString *line, const char *stem, unsigned columns)
{
    for (unsigned number = 1; number <= columns; number++) {
        g_string_append_printf(line, "%s_%u,", stem, number);
    }
}

/* Whole and at once, since a live capture's reader is waiting and tshark may print packets in between. */
static void write_line(csv_t *csv)
{
    csv->line->str[csv->line->len - 1] = '\n';
    fwrite(csv->line->str, 1, csv->line->len, csv->file);
    fflush(csv->file);
    g_string_truncate(csv->line, 0);
    wmem_free_all(csv->scope);
}

static void ensure_header(csv_t *csv)
{
    if (csv->has_header) {
        return;
    }
    csv->has_header = true;
    put_word(csv->line, "time,packet,bus,protocol,address,pack,bank");
    for (bms_reading_t reading = BMS_VOLTAGE; reading < BMS_READING_COUNT; reading++) {
        if (reading != BMS_CELL_VOLTAGE) {
            put_word(csv->line, bms_reading_key(reading));
        }
    }
    put_numbered_names(csv->line, "temperature", TEMPERATURE_COLUMNS);
    put_word(csv->line, "alarms");
    put_numbered_names(csv->line, "cell", CELL_COLUMNS);
    write_line(csv);
}

static void write_row(const bms_round_t *round, void *data)
{
    csv_t *csv = data;
    GString *line = csv->line;
    const bms_subject_t *subject = &round->battery->subject;
    ensure_header(csv);
    put_word(line, bms_iso_time(csv->scope, round->start.time_ns));
    put_number(line, true, round->start.packet);
    put_text(line, round->bus->name);
    put_word(line, round->protocol->filter_name);
    put_number(line, subject->address != BMS_NONE, subject->address);
    put_number(line, subject->pack != 0, subject->pack);
    put_number(line, round->battery->is_bank, 1);
    for (bms_reading_t reading = BMS_VOLTAGE; reading < BMS_FIRST_TEXT_READING; reading++) {
        if (reading != BMS_CELL_VOLTAGE) {
            put_number(line, round->present >> reading & 1, round->values[reading]);
        }
    }
    for (size_t i = 0; i < array_length(round->texts); i++) {
        put_text(line, round->texts[i]);
    }
    put_numbered(line, &round->temperatures, TEMPERATURE_COLUMNS);
    put_alarms(csv, round->alarms);
    put_numbered(line, &round->cells, CELL_COLUMNS);
    write_line(csv);
}

void *bms_csv_new(FILE *file)
{
    csv_t *csv = g_new(csv_t, 1);
    *csv = (csv_t){
        .file = file,
        .rounds = bms_rounds_new(write_row, csv),
        .line = g_string_new(NULL),
        .scope = wmem_allocator_new(WMEM_ALLOCATOR_SIMPLE),
    };
    return csv;
}

void bms_csv_free(void *data)
{
    csv_t *csv = data;
    bms_rounds_free(csv->rounds);
    g_string_free(csv->line, true);
    wmem_destroy_allocator(csv->scope);
    g_free(csv);
}

static void warn_once(bool *has_warned, const bms_message_t *message, unsigned columns, const char *things,
                      const char *field)
{
    if (!*has_warned) {
        report_warning("-z bms,csv has columns for %u %s, and leaves out the further ones of packet %u and its like. "
                       "-T fields -e %s prints them all.",
                       columns, things, bms_position_packet(message->position), field);
    }
    *has_warned = true;
}

void bms_add_to_csv(const bms_report_bus_t *bus, bms_report_battery_t *battery, const bms_pack_t *pack,
                    const bms_message_t *message, void *user_data)
{
    csv_t *csv = user_data;
    if (pack && pack->cell_voltages && pack->cells > (unsigned)ws_count_ones(pack->cell_voltages->present)) {
        warn_once(&csv->has_left_out_cells, message, CELL_COLUMNS, "cells", "bms.cell.voltage");
    }
    if (pack && pack->temperatures && pack->temperatures->present >> TEMPERATURE_COLUMNS) {
        warn_once(&csv->has_left_out_temperatures, message, TEMPERATURE_COLUMNS, "sensors", "bms.temperature");
    }
    bms_rounds_add(csv->rounds, bus, battery, pack, message);
}

static bool has_too_many_batteries(const bms_report_bus_t *bus)
{
    unsigned count = 0;
    for (const bms_report_battery_t *battery = bus->batteries; battery; battery = battery->next) {
        count++;
    }
    return count == BMS_MAX_BATTERIES && bus->unlisted > 0;
}

void bms_finish_csv(const bms_report_t *report, FILE *file _U_)
{
    csv_t *csv = report->user_data;
    ensure_header(csv);
    bms_rounds_flush(csv->rounds);
    for (const bms_report_bus_t *bus = report->buses; bus; bus = bus->next) {
        if (has_too_many_batteries(bus)) {
            report_warning("-z bms,csv has rows for only the first %d batteries and packs of %s.", BMS_MAX_BATTERIES,
                           bus->name);
        }
    }
}
