/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/writes.h"

#include "dissectors/core/protocol.h"

enum {
    MAX_SETTINGS = 8,
    TEXT_SIZE = 128,
};

#define BEFORE_VALUE ": "

/* One setting of one battery, however often it is written. */
typedef struct {
    uint32_t address;
    const char *command;
    char first[TEXT_SIZE], last[TEXT_SIZE]; /* "Label: value"; empty for a command without settings */
    uint32_t last_packet;
    uint64_t count, refusals;
    bool awaits_answer;
} setting_t;

struct bms_writes {
    unsigned count;
    setting_t settings[MAX_SETTINGS];
    uint64_t unlisted;
};

bms_writes_t *bms_writes_new(wmem_allocator_t *scope)
{
    return wmem_new0(scope, bms_writes_t);
}

static size_t label_length(const char *text)
{
    const char *end = strstr(text, BEFORE_VALUE);
    return end ? (size_t)(end - text) + strlen(BEFORE_VALUE) : strlen(text);
}

static bool is_same_setting(const setting_t *setting, const bms_message_t *message, const char *text)
{
    size_t length = label_length(text);
    return setting->address == message->address && setting->command == message->name &&
           label_length(setting->first) == length && memcmp(setting->first, text, length) == 0;
}

static void add_setting(bms_writes_t *writes, const bms_message_t *message, const char *text, uint32_t packet)
{
    unsigned i = 0;
    while (i < writes->count && !is_same_setting(&writes->settings[i], message, text)) {
        i++;
    }
    if (i == MAX_SETTINGS) {
        writes->unlisted++;
        return;
    }
    setting_t *setting = &writes->settings[i];
    if (g_strlcpy(setting->last, text, TEXT_SIZE) >= TEXT_SIZE) {
        g_strlcpy(setting->last + TEXT_SIZE - sizeof "...", "...", sizeof "...");
    }
    if (i == writes->count) {
        writes->count++;
        setting->address = message->address;
        setting->command = message->name;
        memcpy(setting->first, setting->last, TEXT_SIZE);
    }
    setting->last_packet = packet;
    setting->count++;
    setting->awaits_answer = true;
}

static void add_request(bms_writes_t *writes, const bms_message_t *message, uint32_t packet)
{
    for (const bms_setting_t *setting = message->settings; setting; setting = setting->next) {
        add_setting(writes, message, setting->text, packet);
    }
    if (!message->settings && message->traits & BMS_TRAIT_WRITES) {
        add_setting(writes, message, "", packet);
    }
}

static void add_answer(bms_writes_t *writes, const bms_message_t *message)
{
    uint32_t asked_in = bms_position_packet(message->request->position);
    for (setting_t *setting = writes->settings; setting < writes->settings + writes->count; setting++) {
        if (setting->awaits_answer && setting->last_packet == asked_in) {
            setting->awaits_answer = false;
            setting->refusals += message->refusal != NULL;
        }
    }
}

void bms_writes_add(bms_writes_t *writes, const bms_message_t *message, uint32_t packet)
{
    if (bms_is_from_host(message)) {
        add_request(writes, message, packet);
    } else if (message->is_first_answer) {
        add_answer(writes, message);
    }
}

static void put_setting(const setting_t *setting, bms_page_t *page)
{
    const char *command = setting->command ? setting->command : "Unnamed command";
    if (!g_str_has_prefix(setting->first, command)) {
        bms_page_item(page, "%s", command);
    }
    if (*setting->first) {
        bms_page_item(page, "%s", setting->first);
    }
    if (strcmp(setting->first, setting->last) != 0) {
        bms_page_append(page, " at first, %s at last", setting->last + label_length(setting->last));
    }
    bms_page_append(page, " (");
    if (setting->address != BMS_NONE) {
        bms_page_append(page, "to 0x%02X, ", setting->address);
    }
    if (setting->count == 1) {
        bms_page_append(page, "packet %u%s)", setting->last_packet, setting->refusals ? ", refused" : "");
        return;
    }
    bms_page_append(page, "%s up to packet %u", bms_page_counted(page, setting->count, "times"), setting->last_packet);
    bms_page_count(page, setting->refusals, "refused");
    bms_page_append(page, ")");
}

void bms_writes_print(const bms_writes_t *writes, bms_page_t *page)
{
    for (unsigned i = 0; i < writes->count; i++) {
        put_setting(&writes->settings[i], page);
        bms_page_print(page, 1, i == 0 ? "Written" : "");
    }
    bms_page_count(page, writes->unlisted, "more write#");
    bms_page_print(page, 1, "");
}
