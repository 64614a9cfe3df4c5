/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/summary.h"

#include <stdio.h>
#include <string.h>

#include "dissectors/core/value.h"

#define SUMMARY_LENGTH 200
#define MAX_PACKS_TOLD 2
#define MAX_ALARMS_TOLD 3
#define ELLIPSIS "..."

typedef struct {
    char *start;
    char *end;
    char *limit;    /* leaves room for the ellipsis and the NUL */
    char separator; /* stands before the next item, with a blank; 0 for neither */
    bool is_cut;
} line_t;

static line_t new_line(wmem_allocator_t *scope)
{
    char *start = wmem_alloc(scope, SUMMARY_LENGTH + BMS_NUMBER_LENGTH);
    return (line_t){start, start, start + SUMMARY_LENGTH - sizeof ELLIPSIS, ':', false};
}

static const char *finish(const line_t *line)
{
    *line->end = '\0';
    if (line->is_cut) {
        memcpy(line->end, ELLIPSIS, sizeof ELLIPSIS);
    }
    return line->start;
}

/* A piece that does not fit is left out whole, so that no number or character is cut in two. */
static inline void put(line_t *line, const char *text)
{
    size_t length = *text ? strlen(text) : 0;
    line->is_cut |= length > (size_t)(line->limit - line->end);
    if (length > 0 && !line->is_cut) {
        memcpy(line->end, text, length);
        line->end += length;
    }
}

static void put_pair(line_t *line, char first, char second)
{
    line->is_cut |= line->limit - line->end < 2;
    if (!line->is_cut) {
        *line->end++ = first;
        *line->end++ = second;
    }
}

static void put_item(line_t *line, const char *text)
{
    if (line->separator) {
        put_pair(line, line->separator, ' ');
    }
    put(line, text);
    line->separator = ',';
}

/* A number is written first and measured afterwards: a line has room for that beyond its limit. */
static void put_number(line_t *line, double value)
{
    char *end = bms_write_number(line->end, value);
    line->is_cut |= end > line->limit;
    line->end = line->is_cut ? line->end : end;
}

static void put_range(line_t *line, const char *prefix, double lowest, double highest, const char *suffix)
{
    char *start = line->end;
    put_item(line, prefix);
    put_number(line, lowest);
    if (highest != lowest) {
        put(line, " to ");
        put_number(line, highest);
    }
    put(line, suffix);
    line->end = line->is_cut ? start : line->end;
}

typedef struct {
    bms_reading_t reading;
    const char *prefix;
} headline_t;

static bool put_readings(line_t *line, const bms_pack_t *pack, const headline_t *headline)
{
    const char *start = line->end;
    for (; headline->reading; headline++) {
        bms_reading_t reading = headline->reading;
        if (!bms_pack_has(pack, reading)) {
            continue;
        }
        const header_field_info *field = bms_hf[reading];
        if (field->type == FT_STRING) {
            put_item(line, headline->prefix);
            put(line, bms_pack_text(pack, reading));
        } else if (field->type == FT_BOOLEAN) {
            put_item(line, headline->prefix);
            put(line, bms_pack_value(pack, reading) != 0 ? "enabled" : "disabled");
        } else {
            const unit_name_string *unit = field->strings;
            put_range(line, headline->prefix, pack->lowest[reading], pack->highest[reading],
                      unit ? unit->singular : "");
        }
    }
    return line->end != start;
}

static void put_pack(line_t *line, const bms_pack_t *pack)
{
    static const headline_t vital[] = {
        {BMS_VOLTAGE, ""},
        {BMS_CURRENT, ""},
        {BMS_SOC, "SOC "},
        {BMS_LIMIT_CHARGE_VOLTAGE, "charge to "},
        {BMS_LIMIT_CHARGE_CURRENT, "charge "},
        {BMS_LIMIT_DISCHARGE_CURRENT, "discharge "},
        {0, NULL},
    };
    static const headline_t lesser[] = {
        {BMS_MANUFACTURER, ""},
        {BMS_MODEL, ""},
        {BMS_FIRMWARE, "firmware "},
        {BMS_SERIAL_NUMBER, "serial "},
        {BMS_CHARGE_ENABLED, "charge "},
        {BMS_DISCHARGE_ENABLED, "discharge "},
        {BMS_CELL_VOLTAGE, "cells "},
        {BMS_CELL_VOLTAGE_MIN, "lowest cell "},
        {BMS_CELL_VOLTAGE_MAX, "highest cell "},
        {BMS_TEMPERATURE, ""},
        {BMS_TEMPERATURE_MIN, "coldest "},
        {BMS_TEMPERATURE_MAX, "warmest "},
        {BMS_CAPACITY_REMAINING, "remaining "},
        {BMS_CAPACITY_FULL, "full "},
        {BMS_CAPACITY_DESIGN, "design "},
        {0, NULL},
    };
    static const headline_t least[] = {
        {BMS_CELL_COUNT, "cells "},
        {BMS_CYCLES, "cycles "},
        {BMS_SOH, "SOH "},
        {BMS_TEMPERATURE_MOSFET, "MOSFET "},
        {BMS_TEMPERATURE_AMBIENT, "ambient "},
        {BMS_LIMIT_DISCHARGE_VOLTAGE, "discharge to "},
        {0, NULL},
    };
    if (!put_readings(line, pack, vital) && !put_readings(line, pack, lesser)) {
        put_readings(line, pack, least);
    }
}

static void put_packs(line_t *line, const bms_pack_t *packs)
{
    unsigned count = 0;
    for (const bms_pack_t *pack = packs; pack; pack = pack->next) {
        if (count++ < MAX_PACKS_TOLD) {
            if (count > 1) {
                line->separator = ';';
            }
            put_pack(line, pack);
        }
    }
    if (count > MAX_PACKS_TOLD) {
        line->separator = ';';
        put_range(line, "", count, count, " packs in all");
    }
}

static void put_alarms(line_t *line, const bms_alarm_t *alarms)
{
    unsigned count = 0;
    for (const bms_alarm_t *alarm = alarms; alarm; alarm = alarm->next) {
        if (count++ < MAX_ALARMS_TOLD) {
            put_item(line, count == 1 ? "ALARM: " : "");
            put(line, alarm->text);
            if (alarm->pack != 0) {
                line->separator = 0;
                put_range(line, " (pack ", alarm->pack, alarm->pack, ")");
            }
        }
    }
    if (count > MAX_ALARMS_TOLD) {
        put_range(line, "", count - MAX_ALARMS_TOLD, count - MAX_ALARMS_TOLD, " more");
    }
}

static void put_title(line_t *line, const bms_message_t *message)
{
    static const char *const untitled[] = {"Request", "Response", "Message"};
    if (message->name) {
        put(line, message->name);
    } else if (message->command == BMS_NONE) {
        put(line, untitled[message->direction]);
        return;
    } else {
        char title[BMS_NUMBER_LENGTH];
        snprintf(title, sizeof title, "Command 0x%02X", message->command);
        put(line, title);
    }
    if (message->direction == BMS_REQUEST) {
        put(line, " request");
    }
}

static void put_content(line_t *line, const bms_frame_t *frame)
{
    const bms_message_t *message = frame->message;
    const char *start = line->end;
    if (message->refusal) {
        put_item(line, "refused (");
        put(line, message->refusal);
        put(line, ")");
    }
    put_packs(line, message->packs);
    for (const bms_setting_t *setting = message->settings; setting; setting = setting->next) {
        put_item(line, setting->text);
    }
    if (frame->remarks) {
        put_item(line, wmem_strbuf_get_str(frame->remarks));
    }
    put_alarms(line, message->alarms);
    if (line->end != start) {
        return;
    }
    if (message->traits & BMS_TRAIT_HOLDS_ALARMS) {
        put_item(line, "no alarms");
        return;
    }
    for (unsigned i = 0; i < frame->detail_count; i++) {
        if (i == BMS_MAX_DETAILS) {
            put_item(line, ELLIPSIS);
            break;
        }
        const bms_detail_t *detail = &frame->details[i];
        put_item(line, bms_label(frame->pinfo->pool, detail->row, detail->number));
        put(line, ": ");
        put(line, bms_detail_value(frame->pinfo->pool, detail));
    }
    if (line->end == start && message->direction == BMS_RESPONSE && (message->name || message->command != BMS_NONE)) {
        put(line, " response");
    }
}

const char *bms_summarise(const bms_frame_t *frame)
{
    line_t line = new_line(frame->pinfo->pool);
    put_title(&line, frame->message);
    if (frame->message->damaged) {
        put(&line, " [Bad checksum]");
    } else {
        put_content(&line, frame);
    }
    if (frame->has_wrong_length) {
        put(&line, " [Wrong length]");
    }
    return finish(&line);
}

const char *bms_summarise_bytes(wmem_allocator_t *scope, const char *title, int count)
{
    line_t line = new_line(scope);
    put(&line, title);
    put(&line, " (");
    put_number(&line, count);
    put(&line, count == 1 ? " byte)" : " bytes)");
    return finish(&line);
}
