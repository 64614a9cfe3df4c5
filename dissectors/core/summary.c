/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/summary.h"

#include <stdio.h>
#include <string.h>

#include "dissectors/core/value.h"

#define MAX_PACKS_TOLD 2
#define MAX_ALARMS_TOLD 3
#define ELLIPSIS "..."

typedef struct {
    char *end;
    char *limit; /* leaves room for the ellipsis and the NUL */
    const char *separator;
    bool is_cut;
} line_t;

/* A piece that does not fit is left out whole, so that no number or character is cut in two. */
static void put(line_t *line, const char *text)
{
    size_t length = strlen(text);
    line->is_cut |= length > (size_t)(line->limit - line->end);
    if (!line->is_cut) {
        memcpy(line->end, text, length + 1);
        line->end += length;
    }
}

static void put_item(line_t *line, const char *text)
{
    put(line, line->separator);
    put(line, text);
    line->separator = ", ";
}

static void put_range(line_t *line, const char *prefix, double lowest, double highest, const char *suffix)
{
    char number[2 * BMS_NUMBER_LENGTH + 4];
    char *end = bms_write_number(number, lowest);
    if (highest != lowest) {
        bms_write_number(g_stpcpy(end, " to "), highest);
    }
    put_item(line, prefix);
    put(line, number);
    put(line, suffix);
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
            line->separator = count > 1 ? "; " : line->separator;
            put_pack(line, pack);
        }
    }
    if (count > MAX_PACKS_TOLD) {
        line->separator = "; ";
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
                line->separator = "";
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
        put_item(line, bms_describe_detail(frame->pinfo->pool, &frame->details[i]));
    }
    if (line->end == start && message->direction == BMS_RESPONSE && (message->name || message->command != BMS_NONE)) {
        put(line, " response");
    }
}

void bms_summarise(const bms_frame_t *frame, char summary[BMS_SUMMARY_LENGTH])
{
    line_t line = {summary, summary + BMS_SUMMARY_LENGTH - sizeof ELLIPSIS, ": ", false};
    summary[0] = '\0';
    put_title(&line, frame->message);
    if (frame->message->damaged) {
        put(&line, " [Bad checksum]");
    } else {
        put_content(&line, frame);
    }
    if (frame->has_wrong_length) {
        put(&line, " [Wrong length]");
    }
    if (line.is_cut) {
        memcpy(line.end, ELLIPSIS, sizeof ELLIPSIS);
    }
}

void bms_tell(packet_info *pinfo, const char *text)
{
    col_append_sep_str(pinfo->cinfo, COL_INFO, " | ", text);
}
