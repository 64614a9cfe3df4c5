/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/output/output.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <poll.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <string.h>
#include <unistd.h>

#include "capture/output/file.h"

enum {
    PCAP_RECORD_HEADER_LENGTH = 16,
    TAG_DISSECTOR_NAME = 12,
    PADDED_NAME_LENGTH = 12,
    /* Holds any record, so that a flush after each is one write, which kill -9 cannot split. */
    BUFFER_SIZE = 65536,
};

/* Wireshark's exported-PDU tags: the dissector's name, then the end of the tags. */
static const struct {
    uint8_t name_tag[4];
    char name[PADDED_NAME_LENGTH];
    uint8_t end_tag[4];
} tags = {{0, TAG_DISSECTOR_NAME, 0, PADDED_NAME_LENGTH}, BMS_RECORD_DISSECTOR, {0}};

struct bms_output {
    char *path;
    pcap_t *link;
    pcap_dumper_t *dumper;
    char *buffer;
    GByteArray *packet;
    uint64_t size;
    uint64_t flushed_size;
    int failure; /* errno of the first write that failed */
};

int bms_link_type(bms_output_kind_t kind)
{
    return kind == BMS_OUTPUT_CAN ? DLT_CAN_SOCKETCAN : DLT_WIRESHARK_UPPER_PDU;
}

bms_output_t *bms_output_open(const char *path, bms_output_kind_t kind, GError **error)
{
    FILE *file = bms_output_file_open(path, error);
    if (!file) {
        return NULL;
    }
    char *buffer = g_malloc(BUFFER_SIZE);
    setvbuf(file, buffer, _IOFBF, BUFFER_SIZE);
    pcap_t *link = pcap_open_dead(bms_link_type(kind), BMS_SNAP_LENGTH);
    pcap_dumper_t *dumper = pcap_dump_fopen(link, file);
    if (!dumper) {
        bms_fail(error, "cannot write %s: %s", path, pcap_geterr(link));
        pcap_close(link);
        g_free(buffer);
        return NULL;
    }
    bms_output_t *output = g_new(bms_output_t, 1);
    *output = (bms_output_t){
        .path = g_strdup(path),
        .link = link,
        .dumper = dumper,
        .buffer = buffer,
        .packet = g_byte_array_new(),
        .size = sizeof(struct pcap_file_header),
    };
    if (!bms_output_flush(output, error)) {
        bms_output_close(output, NULL);
        return NULL;
    }
    return output;
}

void bms_output_write_packet(bms_output_t *output, int64_t time_us, const uint8_t *bytes, size_t length)
{
    if (output->failure) {
        return;
    }
    const struct pcap_pkthdr header = {
        .ts = {.tv_sec = time_us / G_USEC_PER_SEC, .tv_usec = time_us % G_USEC_PER_SEC},
        .caplen = (bpf_u_int32)length,
        .len = (bpf_u_int32)length,
    };
    pcap_dump((u_char *)output->dumper, &header, bytes);
    if (ferror(pcap_dump_file(output->dumper))) {
        output->failure = errno;
    }
    output->size += PCAP_RECORD_HEADER_LENGTH + length;
}

void bms_encode_record(const bms_record_t *record, GByteArray *packet)
{
    const bms_serial_line_t *line = record->line;
    uint8_t header[BMS_RECORD_HEADER_LENGTH] = {
        [BMS_RECORD_AT_VERSION] = BMS_RECORD_VERSION,
        [BMS_RECORD_AT_HEADER_LENGTH] = BMS_RECORD_HEADER_LENGTH,
        [BMS_RECORD_AT_BUS] = line->bus,
        [BMS_RECORD_AT_SENDER] = line->sender,
        [BMS_RECORD_AT_DATA_BITS] = line->data_bits,
        [BMS_RECORD_AT_PARITY] = line->parity,
        [BMS_RECORD_AT_STOP_BITS] = line->stop_bits,
        [BMS_RECORD_AT_FLAGS] = record->flags,
    };
    const uint32_t baud = GUINT32_TO_BE(line->baud);
    memcpy(header + BMS_RECORD_AT_BAUD, &baud, sizeof baud);

    g_byte_array_set_size(packet, 0);
    g_byte_array_append(packet, (const guint8 *)&tags, sizeof tags);
    g_byte_array_append(packet, header, sizeof header);
    g_byte_array_append(packet, record->bytes, (guint)record->length);
}

void bms_output_write_record(bms_output_t *output, const bms_record_t *record)
{
    bms_encode_record(record, output->packet);
    bms_output_write_packet(output, record->time_us, output->packet->data, output->packet->len);
}

bool bms_output_flush(bms_output_t *output, GError **error)
{
    if (!output->failure && pcap_dump_flush(output->dumper) != 0) {
        output->failure = errno;
    }
    if (!output->failure) {
        output->flushed_size = output->size;
        return true;
    }
    FILE *file = pcap_dump_file(output->dumper);
    __fpurge(file);
    if (file != stdout && ftruncate(fileno(file), (off_t)output->flushed_size) == 0) {
        output->size = output->flushed_size;
    }
    return bms_output_file_fail(output->path, output->failure, error);
}

bool bms_output_close(bms_output_t *output, GError **error)
{
    bool flushed = bms_output_flush(output, error);
    pcap_dump_close(output->dumper);
    pcap_close(output->link);
    g_byte_array_unref(output->packet);
    g_free(output->buffer);
    g_free(output->path);
    g_free(output);
    return flushed;
}

uint64_t bms_output_size(const bms_output_t *output)
{
    return output->size;
}

bool bms_output_reader_left(const bms_output_t *output)
{
    struct pollfd pipe_end = {.fd = fileno(pcap_dump_file(output->dumper))};
    return output->failure == EPIPE || (poll(&pipe_end, 1, 0) == 1 && (pipe_end.revents & POLLERR));
}
