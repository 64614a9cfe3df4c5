/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A column is narrow, so the weightiest comes first:
 *
 *     title (whose readings): refused or accepted, ALARM: ...; warning: ...; readings, settings, remarks
 *
 * A frame with nothing of that shows its first fields.
 */
#include "dissectors/core/info/summary.h"

#include <stdio.h>

#include "dissectors/core/info/headlines.h"
#include "dissectors/core/value.h"

#define MAX_PACKS_TOLD 2
#define MAX_ALARMS_TOLD 3
/* Beyond this length of the line, further alarms are only counted, to leave room for the readings. */
#define ROOM_FOR_ALARMS 100
#define WARNING_SUFFIX " warning"

static void put_count(bms_line_t *line, unsigned count, const char *suffix)
{
    char *item = bms_line_begin_item(line);
    bms_line_put_number(line, count);
    bms_line_put(line, suffix);
    bms_line_end_item(line, item);
}

static void put_pack_number(bms_line_t *line, unsigned number)
{
    bms_line_put(line, " (pack ");
    bms_line_put_number(line, number);
    bms_line_put(line, ")");
}

static void put_level(bms_line_t *line, bms_alarm_level_t level)
{
    bool is_fault = level == BMS_ALARM_FAULT;
    if (!bms_line_has_items(line) && strcmp(line->title, is_fault ? "Alarms" : "Warnings") == 0 &&
        line->end == line->start + strlen(line->title)) {
        line->end = line->start; /* in place of a title that says no more */
        bms_line_put(line, is_fault ? "ALARM" : "Warning");
        bms_line_begin_item(line);
    } else {
        bms_line_put_item(line, is_fault ? "ALARM: " : "warning: ");
    }
}

/* With `only`, the alarms of that pack alone, which need not name it. */
static void put_alarms_of(bms_line_t *line, const bms_alarm_t *alarm, bms_alarm_level_t level, const bms_pack_t *only)
{
    unsigned told = 0;
    unsigned untold = 0;
    for (; alarm; alarm = alarm->next) {
        if (alarm->level != level || (only && alarm->pack != only->number)) {
            continue;
        }
        size_t length = strlen(alarm->text);
        if (level == BMS_ALARM_WARNING && g_str_has_suffix(alarm->text, WARNING_SUFFIX)) {
            length -= strlen(WARNING_SUFFIX);
        }
        bool has_room = (size_t)(line->end - line->start) + length <= ROOM_FOR_ALARMS;
        bool is_due = told == 0 && (level == BMS_ALARM_FAULT || !bms_line_has_items(line));
        if (!is_due && (untold > 0 || told == MAX_ALARMS_TOLD || !has_room)) {
            untold++;
            continue;
        }
        if (told++ == 0) {
            put_level(line, level);
        } else {
            bms_line_begin_item(line);
        }
        bms_line_put_sized(line, alarm->text, length);
        if (!only && alarm->pack != 0) {
            put_pack_number(line, alarm->pack);
        }
    }
    if (untold > 0) {
        put_count(line, untold, told > 0 ? " more" : untold > 1 ? " warnings" : " warning");
    }
    bms_line_end_group(line);
}

static void put_alarms(bms_line_t *line, const bms_alarm_t *alarms, const bms_pack_t *only)
{
    put_alarms_of(line, alarms, BMS_ALARM_FAULT, only);
    put_alarms_of(line, alarms, BMS_ALARM_WARNING, only);
}

static void put_numbered_pack(bms_line_t *line, const bms_pack_t *pack)
{
    bms_line_end_group(line);
    char *item = bms_line_begin_item(line);
    bms_line_put(line, "pack ");
    bms_line_put_number(line, pack->number);
    bms_line_end_item(line, item);
    line->separator = ':';
    bms_put_headlines(line, pack, 0);
    line->separator = ';';
}

/* Packs that have disabled something come first, however many. */
static void put_packs(bms_line_t *line, const bms_pack_t *packs)
{
    unsigned count = 0;
    for (const bms_pack_t *pack = packs; pack; pack = pack->next) {
        count++;
    }
    if (count > MAX_PACKS_TOLD) {
        put_count(line, count, " packs");
    }
    unsigned told = 0;
    for (const bms_pack_t *pack = packs; pack; pack = pack->next) {
        if (bms_is_restricted(pack)) {
            put_numbered_pack(line, pack);
            told++;
        }
    }
    for (const bms_pack_t *pack = packs; pack && told < MAX_PACKS_TOLD; pack = pack->next) {
        if (pack->present && !bms_is_restricted(pack)) {
            put_numbered_pack(line, pack);
            told++;
        }
    }
}

static void put_title(bms_line_t *line, const bms_message_t *message)
{
    static const char *const untitled[] = {"Request", "Response", "Message"};
    if (message->name) {
        line->title = message->name;
        bms_line_put(line, message->name);
    } else if (message->command == BMS_NONE) {
        bms_line_put(line, untitled[message->direction]);
        return;
    } else {
        char title[BMS_NUMBER_LENGTH];
        snprintf(title, sizeof title, "Command 0x%02X", message->command);
        bms_line_put(line, title);
    }
    if (message->direction == BMS_REQUEST) {
        bms_line_put(line, " request");
    }
}

/* The Source column names the sender. This is for readings that are not its own. */
static void put_owner(bms_line_t *line, const bms_message_t *message)
{
    const bms_pack_t *pack = message->packs;
    if (pack && pack->number != 0 && !pack->next) {
        put_pack_number(line, pack->number);
    } else if (message->traits & BMS_TRAIT_WHOLE_BANK &&
               (message->traits & BMS_TRAIT_HOLDS_ALARMS || (pack && pack->present & BMS_NUMERIC_READINGS)) &&
               !bms_line_title_has(line, "bank")) {
        bms_line_put(line, " (bank)");
    }
}

static void put_outcome(bms_line_t *line, const bms_frame_t *frame)
{
    const bms_message_t *message = frame->message;
    if (message->refusal) {
        bms_line_put_item(line, "refused (");
        bms_line_put(line, message->refusal);
        bms_line_put(line, ")");
    } else if (frame->confirms_write && !message->packs) {
        bms_line_put_item(line, "accepted");
    }
}

/* Beside measurements, a frame may have room for only a few of the battery's alarms. */
static bool is_all_clear(const bms_message_t *message)
{
    return message->traits & BMS_TRAIT_HOLDS_ALARMS && !message->alarms &&
           !(message->packs && message->packs->present & ~(BMS_SWITCH_READINGS | BMS_COUNT_READINGS));
}

static void put_state(bms_line_t *line, const bms_message_t *message)
{
    const bms_pack_t *sole = message->packs && !message->packs->next ? message->packs : NULL;
    if (message->alarms) {
        put_alarms(line, message->alarms, sole && sole->number != 0 ? sole : NULL);
    } else if (is_all_clear(message)) {
        bms_line_put_item(line, "no alarms");
    }
    if (message->traits & BMS_TRAIT_FORCED_CHARGE) {
        bms_line_put_item(line, "wants charge at once");
    }
    if (sole) {
        bms_put_headlines(line, sole, 0);
    } else if (message->packs) {
        put_packs(line, message->packs);
    }
}

static void put_detail(bms_line_t *line, wmem_allocator_t *scope, const bms_detail_t *detail)
{
    if (!(detail->row->flags & PACK_NUMBER)) {
        const char *label = bms_label(scope, detail->row, detail->number);
        bms_line_put_label(line, label, strlen(label));
        bms_line_put(line, bms_detail_value(scope, detail));
    } else if (detail->value == UINT8_MAX && detail->row->values) {
        bms_line_put_item(line, "all packs");
    } else {
        bms_line_put_item(line, "pack ");
        bms_line_put_number(line, detail->value);
    }
}

static void put_content(bms_line_t *line, const bms_frame_t *frame)
{
    const bms_message_t *message = frame->message;
    put_owner(line, message);
    put_outcome(line, frame);
    const char *after_outcome = line->end;
    put_state(line, message);
    for (const bms_setting_t *setting = message->settings; setting; setting = setting->next) {
        char *item = line->end;
        bms_line_put_label(line, setting->text, setting->label_length);
        bms_line_put(line, setting->text + setting->label_length + strlen(": "));
        bms_line_end_item(line, item);
    }
    if (frame->remarks) {
        bms_line_put_item(line, frame->remarks);
    }
    if (line->end != after_outcome || message->refusal) {
        return;
    }
    for (unsigned i = 0; i < MIN(frame->detail_count, BMS_MAX_DETAILS); i++) {
        put_detail(line, frame->pinfo->pool, &frame->details[i]);
    }
    if (frame->detail_count > BMS_MAX_DETAILS) {
        bms_line_put_item(line, BMS_ELLIPSIS);
    }
    if (!bms_line_has_items(line) && message->direction == BMS_RESPONSE &&
        (message->name || message->command != BMS_NONE)) {
        bms_line_put(line, " response");
    }
}

const char *bms_summarise(const bms_frame_t *frame)
{
    bms_line_t line = bms_line_new(frame->pinfo->pool);
    put_title(&line, frame->message);
    if (frame->message->damaged) {
        bms_line_put(&line, " [Bad checksum]");
    } else {
        put_content(&line, frame);
    }
    const char *text = bms_line_finish(&line);
    /* Even a line that is cut must say so. */
    return frame->has_wrong_length ? wmem_strconcat(frame->pinfo->pool, text, " [Wrong length]", NULL) : text;
}

const char *bms_summarise_pack(const bms_frame_t *frame, const bms_pack_t *pack)
{
    const bms_message_t *message = frame->message;
    bms_line_t line = bms_line_new(frame->pinfo->pool);
    put_alarms(&line, message->alarms, pack);
    if (!bms_line_has_items(&line) && message->traits & BMS_TRAIT_HOLDS_ALARMS && pack->present &&
        !(pack->present & BMS_VALUE_READINGS)) {
        bms_line_put_item(&line, "no alarms");
    }
    bms_put_headlines(&line, pack, 1U << BMS_CELL_VOLTAGE | 1U << BMS_TEMPERATURE | 1U << BMS_CAPACITY_REMAINING);
    if (!bms_line_has_items(&line)) {
        bms_line_put_item(&line, "no readings");
    }
    return bms_line_finish(&line);
}

const char *bms_summarise_bytes(wmem_allocator_t *scope, const char *title, int count)
{
    bms_line_t line = bms_line_new(scope);
    bms_line_put(&line, title);
    bms_line_put(&line, " (");
    bms_line_put_number(&line, count);
    bms_line_put(&line, count == 1 ? " byte)" : " bytes)");
    return bms_line_finish(&line);
}
