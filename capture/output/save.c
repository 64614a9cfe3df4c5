/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/output/save.h"

#include <errno.h>
#include <string.h>

#include "capture/output/file.h"

/* libpcap cannot write pcapng. Its blocks are in the writer's byte order, and count time in microseconds. */
enum {
    SECTION_BLOCK = 0x0A0D0D0A,
    INTERFACE_BLOCK = 1,
    PACKET_BLOCK = 6,
    BYTE_ORDER_MAGIC = 0x1A2B3C4D,
    OPTION_NAME = 2,
};

/* `fields` are a multiple of four bytes long; `bytes` are padded to one. */
static void write_block(FILE *file, uint32_t type, const void *fields, size_t fields_length, const void *bytes,
                        size_t length)
{
    static const uint8_t zeros[8];
    /* An interface's list of options ends in four zeros. */
    const size_t padding = -length % 4 + (type == INTERFACE_BLOCK ? 4 : 0);
    const uint32_t total = (uint32_t)(3 * sizeof total + fields_length + length + padding);
    const uint32_t header[] = {type, total};
    fwrite(header, 1, sizeof header, file);
    fwrite(fields, 1, fields_length, file);
    fwrite(bytes, 1, length, file);
    fwrite(zeros, 1, padding, file);
    fwrite(&total, 1, sizeof total, file);
}

static void write_pcapng_header(const bms_spool_t *spool, FILE *file)
{
    const struct {
        uint32_t magic;
        uint16_t major, minor;
        int64_t length;
    } section = {BYTE_ORDER_MAGIC, 1, 0, -1};
    write_block(file, SECTION_BLOCK, &section, sizeof section, "", 0);
    for (unsigned i = 0; i < bms_spool_interface_count(spool); i++) {
        const bms_interface_t *interface = bms_spool_interface(spool, i);
        const struct {
            uint16_t link_type, reserved;
            uint32_t snap_length;
            uint16_t option, option_length;
        } fields = {(uint16_t)bms_link_type(interface->kind), 0, BMS_SNAP_LENGTH, OPTION_NAME,
                    (uint16_t)strlen(interface->name)};
        write_block(file, INTERFACE_BLOCK, &fields, sizeof fields, interface->name, fields.option_length);
    }
}

static bool save_pcapng(bms_spool_t *spool, const char *path, GError **error)
{
    FILE *file = bms_output_file_open(path, error);
    if (!file) {
        return false;
    }
    write_pcapng_header(spool, file);
    bms_spooled_t packet;
    for (uint64_t offset = 0; !ferror(file) && bms_spool_read(spool, &offset, &packet, error);) {
        const uint32_t fields[] = {packet.interface, (uint32_t)(packet.time_us >> 32), (uint32_t)packet.time_us,
                                   packet.length, packet.length};
        write_block(file, PACKET_BLOCK, fields, sizeof fields, packet.bytes, packet.length);
    }
    bool is_written = !ferror(file);
    is_written &= fclose(file) == 0;
    return !*error && (is_written || bms_output_file_fail(path, errno, error));
}

static bool save_pcap(bms_spool_t *spool, const char *path, GError **error)
{
    bms_output_t *output = bms_output_open(path, bms_spool_interface(spool, 0)->kind, error);
    if (!output) {
        return false;
    }
    bms_spooled_t packet;
    for (uint64_t offset = 0; bms_spool_read(spool, &offset, &packet, error);) {
        bms_output_write_packet(output, packet.time_us, packet.bytes, packet.length);
    }
    return bms_output_close(output, *error ? NULL : error) && !*error;
}

bool bms_save_spool(bms_spool_t *spool, const char *path, GError **error)
{
    GError *failure = NULL;
    bool is_saved = (bms_spool_interface_count(spool) == 1 ? save_pcap : save_pcapng)(spool, path, &failure);
    if (!is_saved) {
        g_propagate_error(error, failure);
    }
    return is_saved;
}
