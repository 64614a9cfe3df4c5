/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/output/spool.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define MAX_CAN_BUSES 64
#define BUFFER_SIZE 65536
/* Each packet's bytes follow this much of a bms_spooled_t. */
#define HEADER_LENGTH offsetof(bms_spooled_t, bytes)

typedef struct {
    bms_interface_t interface;
    char *bus; /* as the log names it; NULL for the serial interface */
} entry_t;

/* How much there is, or was when a log began. */
typedef struct {
    uint64_t size;
    unsigned interfaces;
    unsigned serial_buses;
} extent_t;

struct bms_spool {
    FILE *file;
    char *folder;
    char *title;
    GArray *entries;
    GByteArray *packet;
    extent_t now, before_log;
    uint64_t position; /* of `file`, while reading */
    GError *failure;
    char buffer[BUFFER_SIZE];
};

static entry_t *entry_at(const bms_spool_t *spool, unsigned index)
{
    return &g_array_index(spool->entries, entry_t, index);
}

static void clear_entry(void *data)
{
    entry_t *entry = data;
    g_free(entry->interface.name);
    g_free(entry->bus);
}

static bool fail(const char *folder, GError **error)
{
    return bms_fail(error, "cannot keep the converted packets in %s: %s", folder, g_strerror(errno));
}

bms_spool_t *bms_spool_new(const char *folder, GError **error)
{
    g_autofree char *path = g_build_filename(folder, ".bmscap-XXXXXX", NULL);
    int descriptor = g_mkstemp(path);
    FILE *file = descriptor >= 0 && unlink(path) == 0 ? fdopen(descriptor, "w+b") : NULL;
    if (!file) {
        fail(folder, error);
        return NULL;
    }
    bms_spool_t *spool = g_new0(bms_spool_t, 1);
    spool->file = file;
    spool->folder = g_strdup(folder);
    spool->entries = g_array_new(FALSE, FALSE, sizeof(entry_t));
    spool->packet = g_byte_array_new();
    g_array_set_clear_func(spool->entries, clear_entry);
    setvbuf(file, spool->buffer, _IOFBF, sizeof spool->buffer);
    return spool;
}

void bms_spool_free(bms_spool_t *spool)
{
    fclose(spool->file);
    g_array_unref(spool->entries);
    g_byte_array_unref(spool->packet);
    g_clear_error(&spool->failure);
    g_free(spool->folder);
    g_free(spool->title);
    g_free(spool);
}

void bms_spool_begin_log(bms_spool_t *spool, const char *title)
{
    g_free(spool->title);
    spool->title = g_strdup(title);
    spool->before_log = spool->now;
}

void bms_spool_restart_log(bms_spool_t *spool)
{
    spool->now = spool->before_log;
    g_array_set_size(spool->entries, spool->now.interfaces);
    g_clear_error(&spool->failure);
    if (fseeko(spool->file, (off_t)spool->now.size, SEEK_SET) != 0) {
        fail(spool->folder, &spool->failure);
    }
}

static void add(bms_spool_t *spool, unsigned interface, int64_t time_us, const uint8_t *bytes, size_t length)
{
    const bms_spooled_t header = {.time_us = time_us, .interface = interface, .length = (uint32_t)length};
    if (!spool->failure && (fwrite_unlocked(&header, 1, HEADER_LENGTH, spool->file) != HEADER_LENGTH ||
                            fwrite_unlocked(bytes, 1, length, spool->file) != length)) {
        fail(spool->folder, &spool->failure);
    }
    spool->now.size += HEADER_LENGTH + length;
}

static entry_t *add_entry(bms_spool_t *spool, bms_output_kind_t kind)
{
    const entry_t entry = {.interface.kind = kind};
    g_array_append_val(spool->entries, entry);
    return entry_at(spool, spool->now.interfaces++);
}

void bms_spool_add_serial(bms_spool_t *spool, const bms_record_t *record)
{
    unsigned index = 0;
    while (index < spool->now.interfaces && entry_at(spool, index)->interface.kind != BMS_OUTPUT_SERIAL) {
        index++;
    }
    if (index == spool->now.interfaces) {
        add_entry(spool, BMS_OUTPUT_SERIAL)->interface.name = g_strdup("serial");
    }
    unsigned bus = spool->before_log.serial_buses + record->line->bus;
    if (bus > UINT8_MAX && !spool->failure) {
        bms_fail(&spool->failure, "a capture holds at most %d serial buses; convert fewer logs at once", UINT8_MAX + 1);
    }
    spool->now.serial_buses = MAX(spool->now.serial_buses, bus + 1);
    bms_serial_line_t line = *record->line;
    bms_record_t renumbered = *record;
    line.bus = (uint8_t)bus;
    renumbered.line = &line;
    bms_encode_record(&renumbered, spool->packet);
    add(spool, index, record->time_us, spool->packet->data, spool->packet->len);
}

static void name_bus(const bms_spool_t *spool, entry_t *entry, const char *bus)
{
    clear_entry(entry);
    entry->bus = g_strdup(bus);
    g_autofree char *name = g_strconcat(spool->title ? spool->title : "", " ", *bus ? bus : "CAN", NULL);
    entry->interface.name = g_utf8_make_valid(g_strchug(name), -1);
}

void bms_spool_add_can(bms_spool_t *spool, const char *bus, int64_t time_us, const uint8_t *bytes, size_t length)
{
    unsigned index = spool->before_log.interfaces;
    for (; index < spool->now.interfaces; index++) {
        const char *known = entry_at(spool, index)->bus;
        if (known && (!*known || !*bus || strcmp(known, bus) == 0)) {
            break;
        }
    }
    if (index - spool->before_log.interfaces >= MAX_CAN_BUSES) {
        if (!spool->failure) {
            bms_fail(&spool->failure, "the log seems to name more than %d CAN buses, such as \"%s\"; split it",
                     MAX_CAN_BUSES, bus);
        }
        return;
    }
    entry_t *entry = index < spool->now.interfaces ? entry_at(spool, index) : add_entry(spool, BMS_OUTPUT_CAN);
    if (!entry->bus || (!*entry->bus && *bus)) {
        name_bus(spool, entry, bus);
    }
    add(spool, index, time_us, bytes, length);
}

bool bms_spool_flush(bms_spool_t *spool, GError **error)
{
    spool->position = UINT64_MAX;
    if (spool->failure) {
        return bms_fail(error, "%s", spool->failure->message);
    }
    return fflush(spool->file) == 0 || fail(spool->folder, error);
}

bool bms_spool_read(bms_spool_t *spool, uint64_t *offset, bms_spooled_t *packet, GError **error)
{
    if (*offset >= spool->now.size) {
        return false;
    }
    bool is_there = *offset == spool->position || fseeko(spool->file, (off_t)*offset, SEEK_SET) == 0;
    spool->position = UINT64_MAX;
    if (!is_there || fread_unlocked(packet, 1, HEADER_LENGTH, spool->file) != HEADER_LENGTH) {
        return fail(spool->folder, error);
    }
    uint8_t *bytes = g_byte_array_set_size(spool->packet, packet->length)->data;
    if (fread_unlocked(bytes, 1, packet->length, spool->file) != packet->length) {
        return fail(spool->folder, error);
    }
    packet->bytes = bytes;
    spool->position = *offset += HEADER_LENGTH + packet->length;
    return true;
}

unsigned bms_spool_interface_count(const bms_spool_t *spool)
{
    return spool->now.interfaces;
}

const bms_interface_t *bms_spool_interface(const bms_spool_t *spool, unsigned index)
{
    return &entry_at(spool, index)->interface;
}
