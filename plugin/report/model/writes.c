/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/model/writes.h"

#define BEFORE_VALUE ": "

size_t bms_label_length(const char *text)
{
    const char *end = strstr(text, BEFORE_VALUE);
    return end ? (size_t)(end - text) + strlen(BEFORE_VALUE) : strlen(text);
}

static bool is_same_setting(const bms_report_write_t *write, const bms_message_t *message, const char *text)
{
    size_t length = bms_label_length(text);
    return write->address == message->address && write->command == message->name &&
           bms_label_length(write->first) == length && memcmp(write->first, text, length) == 0;
}

static void add_setting(wmem_allocator_t *scope, bms_report_bus_t *bus, const bms_message_t *message, const char *text)
{
    unsigned count = 0;
    bms_report_write_t **link = &bus->writes;
    for (; *link && !is_same_setting(*link, message, text); link = &(*link)->next) {
        count++;
    }
    if (count == BMS_MAX_WRITES) {
        bus->unlisted++;
        return;
    }
    if (*link) {
        wmem_free(scope, (*link)->last);
    } else {
        *link = wmem_new(scope, bms_report_write_t);
        **link = (bms_report_write_t){
            .address = message->address, .command = message->name, .first = wmem_strdup(scope, text)};
    }
    bms_report_write_t *write = *link;
    write->last = wmem_strdup(scope, text);
    write->last_packet = bms_position_packet(message->position);
    write->count++;
    write->awaits_answer = true;
}

static void add_answer(const bms_report_bus_t *bus, const bms_message_t *message)
{
    uint32_t asked_in = bms_position_packet(message->request->position);
    for (bms_report_write_t *write = bus->writes; write; write = write->next) {
        if (write->awaits_answer && write->last_packet == asked_in) {
            write->awaits_answer = false;
            write->refusals += message->refusal != NULL;
        }
    }
}

void bms_writes_add(wmem_allocator_t *scope, bms_report_bus_t *bus, const bms_message_t *message)
{
    if (!bms_is_from_host(message)) {
        if (message->is_first_answer) {
            add_answer(bus, message);
        }
        return;
    }
    for (const bms_setting_t *setting = message->settings; setting; setting = setting->next) {
        add_setting(scope, bus, message, setting->text);
    }
    if (!message->settings && message->traits & BMS_TRAIT_WRITES) {
        add_setting(scope, bus, message, "");
    }
}
