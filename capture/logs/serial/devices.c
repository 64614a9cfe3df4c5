/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/serial/devices.h"

#include "capture/logs/text/text.h"

#define ADDRESS_LENGTH (sizeof "C8:47:80:00:00:01" - 1)
#define SHORTEST_REQUEST 4
#define BOTH_SENDERS (1U << BMS_SENDER_HOST | 1U << BMS_SENDER_BMS)

typedef struct {
    const char *start, *end;
    bms_name_kind_t kind;
} name_t;

static bool is_address(const char *at)
{
    for (size_t i = 0; i < ADDRESS_LENGTH; i++) {
        if (i % 3 == 2 ? at[i] != at[2] : !g_ascii_isxdigit(at[i])) {
            return false;
        }
    }
    return !g_ascii_isalnum(at[ADDRESS_LENGTH]);
}

/* A Bluetooth address, as in C8:47:80:00:00:01 or BlueZ's dev_C8_47_80_00_00_01. Of two, one is the host's. */
static name_t find_address(const char *start, const char *end)
{
    name_t name = {.kind = BMS_NAME_DEVICE};
    for (const char *at = start; at + ADDRESS_LENGTH <= end; at++) {
        if ((at[2] == ':' || at[2] == '_') && at[5] == at[2] && is_address(at)) {
            if (name.start) {
                return (name_t){0};
            }
            name.start = at;
            name.end = at += ADDRESS_LENGTH;
        }
    }
    return name;
}

static name_t find_port(const char *start, const char *end)
{
    const char *at = memmem(start, (size_t)(end - start), "tty", 3);
    at = at ? at : memmem(start, (size_t)(end - start), "COM", 3);
    const char *name_end = at;
    while (name_end && name_end < end && g_ascii_isalnum(*name_end)) {
        name_end++;
    }
    return at && g_ascii_isdigit(name_end[-1]) ? (name_t){at, name_end, BMS_NAME_PORT} : (name_t){0};
}

static bool is_level_or_thread(const char *at)
{
    static const char *const words[] = {"debug", "info", "warn", "error", "trace", "verbose", "thread", "mainthread"};
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++) {
        if (g_ascii_strncasecmp(at, words[i], strlen(words[i])) == 0) {
            return true;
        }
    }
    return false;
}

/* What stands just before the direction, if a colon or a bracket ends it: "SHED-A: TX", "[Battery 2] RX". */
static name_t find_name_before(const bms_label_t *label, const char *start)
{
    const char *end = label->first_direction;
    while (end > start && (bms_is_blank(end[-1]) || end[-1] == '[')) {
        end--;
    }
    const char *ending = end;
    while (end > start && strchr(":])", end[-1])) {
        end--;
    }
    const char *at = end;
    while (at > start && (g_ascii_isalnum(at[-1]) || strchr("-_|. ", at[-1])) &&
           (at[-1] != ' ' || at + bms_count_digits(at) == end)) {
        at--;
    }
    at = bms_skip_blanks(at);
    if (end == ending || end - at < 2 || !g_ascii_isalpha(*at) || is_level_or_thread(at) || label->is_retry) {
        return (name_t){0};
    }
    const size_t length = (size_t)(end - at);
    const bool is_like_model =
        strcspn(at, G_CSET_DIGITS "-") < length && strcspn(at, G_CSET_A_2_Z) < length && !memchr(at, ' ', length);
    return (name_t){at, end,
                    memchr(at, '|', length) || (label->is_bluetooth && is_like_model) ? BMS_NAME_DEVICE : BMS_NAME_ANY};
}

static bool is_known_device(const bms_log_properties_t *properties, uint32_t hash)
{
    for (size_t i = 0; i < BMS_LOG_PORTS && properties->devices[i]; i++) {
        if (properties->devices[i] == hash) {
            return true;
        }
    }
    return false;
}

void bms_name_device(bms_log_reader_t *reader, bms_label_t *label, const char *start, const char *end)
{
    name_t name = find_address(start, end);
    name = name.start ? name : find_port(start, end);
    name = name.start || !label->first_direction ? name : find_name_before(label, start);
    label->name = name.start ? bms_hash_text(1, name.start, name.end) | 1U << 31 : 0;
    label->name_kind = (uint8_t)name.kind;
    label->is_device = name.start && is_known_device(reader->properties, label->name);
    /* A bridge talks over Bluetooth to one side and over a wire to the other. */
    if (!label->is_device && (label->is_bluetooth || label->is_wired) && bms_log_has(reader, BMS_LOG_HAS_BLUETOOTH) &&
        bms_log_has(reader, BMS_LOG_HAS_WIRE)) {
        name.start = label->is_bluetooth ? "Bluetooth" : "wire";
        name.end = name.start + strlen(name.start);
        label->is_device = true;
    }
    label->port = label->is_device ? bms_reader_port(reader, name.start, name.end) : 0;
}

void bms_note_device(bms_log_reader_t *reader, const bms_label_t *label, bms_sender_t sender, const uint8_t *bytes,
                     size_t length, bool is_new)
{
    bms_free_text_t *state = &reader->free_text;
    reader->properties->flags |= label->is_bluetooth ? BMS_LOG_HAS_BLUETOOTH : label->is_wired ? BMS_LOG_HAS_WIRE : 0;
    if (!label->name || state->name_count > BMS_LOG_PORTS) {
        return;
    }
    unsigned index = 0;
    while (index < state->name_count && state->names[index].hash != label->name) {
        index++;
    }
    state->name_count += index == state->name_count;
    if (index == BMS_LOG_PORTS) {
        if (label->name_kind == BMS_NAME_DEVICE) {
            bms_reader_warn(reader, "the log names more than %d devices, which are not kept apart; split it",
                            BMS_LOG_PORTS);
        }
        return;
    }
    bms_name_t *name = &state->names[index];
    name->hash = label->name;
    name->kind = MAX(name->kind, label->name_kind);
    name->senders |= is_new || sender == BMS_SENDER_HOST || name->kind != BMS_NAME_ANY ? 1U << sender : 0;
    name->has_own_request |= is_new && sender == BMS_SENDER_HOST;
    if (sender == BMS_SENDER_HOST && length >= SHORTEST_REQUEST && !name->requests[G_N_ELEMENTS(name->requests) - 1]) {
        const uint32_t hash = bms_hash_text(1, (const char *)bytes, (const char *)bytes + length) | 1U << 31;
        uint32_t *request = name->requests;
        while (*request && *request != hash) {
            request++;
        }
        *request = hash;
    }
}

static bool share_request(const bms_name_t *one, const bms_name_t *other)
{
    for (size_t i = 0; i < G_N_ELEMENTS(one->requests) && one->requests[i]; i++) {
        for (size_t k = 0; k < G_N_ELEMENTS(other->requests); k++) {
            if (one->requests[i] == other->requests[k]) {
                return true;
            }
        }
    }
    return false;
}

static bool is_device(const bms_free_text_t *state, const bms_name_t *name)
{
    const bool has_both = (name->senders & BOTH_SENDERS) == BOTH_SENDERS;
    if (name->kind != BMS_NAME_ANY) {
        return name->kind == BMS_NAME_DEVICE || has_both;
    }
    for (const bms_name_t *other = state->names; other < state->names + state->name_count; other++) {
        /* Two layers of one program may print the same request, but only one of them has the answer first. */
        const int answered = has_both + ((other->senders & BOTH_SENDERS) == BOTH_SENDERS);
        if (other != name && answered + (name->has_own_request && other->has_own_request) >= 2 &&
            share_request(name, other)) {
            return true;
        }
    }
    return false;
}

void bms_settle_devices(bms_log_reader_t *reader)
{
    const bms_free_text_t *state = &reader->free_text;
    uint32_t devices[BMS_LOG_PORTS] = {0};
    size_t count = 0;
    for (unsigned i = 0; state->name_count <= BMS_LOG_PORTS && i < state->name_count; i++) {
        if (is_device(state, &state->names[i])) {
            devices[count++] = state->names[i].hash;
        }
    }
    if (count >= 2 && memcmp(devices, reader->properties->devices, sizeof devices) != 0) {
        memcpy(reader->properties->devices, devices, sizeof devices);
        /* The ports are numbered anew. */
        memset(reader->properties->port_senders, 0, sizeof reader->properties->port_senders);
        reader->properties->bluetooth_ports = 0;
    }
}
