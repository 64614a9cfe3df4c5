/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Other tools' serial captures: pcap or pcapng with a link type from USER0 to USER15. */
#include <pcap/pcap.h>
#include <stdio.h>
#include <string.h>

#include "capture/logs/reader.h"

static ssize_t read_source(void *source, char *bytes, size_t capacity)
{
    return (ssize_t)bms_log_file_read(source, bytes, capacity);
}

static bool read_packets(bms_log_reader_t *reader, const bms_log_file_t *source, pcap_t *capture, GError **error)
{
    struct pcap_pkthdr *header = NULL;
    const u_char *bytes = NULL;
    bms_origin_t origin = {.stamp.kind = BMS_STAMP_SECONDS};
    int status = 0;
    while (!bms_reader_is_over(reader, source) && (status = pcap_next_ex(capture, &header, &bytes)) == 1) {
        origin.stamp.us = (int64_t)(uint32_t)header->ts.tv_sec * G_USEC_PER_SEC + (uint32_t)header->ts.tv_usec;
        bms_reader_add_serial(reader, &origin, bytes, header->caplen);
        origin.flags = header->caplen < header->len ? BMS_RECORD_BYTES_LOST : 0;
    }
    /* libpcap tells this case from a torn file only by its message: "an interface has a type 1 different from...". */
    if (status == PCAP_ERROR && strstr(pcap_geterr(capture), "first interface")) {
        return bms_fail(error,
                        "the interfaces of %s differ in link type or snap length, which libpcap cannot read; "
                        "save each by itself, as in tshark -r FILE -Y 'frame.interface_id == 0' -w - | "
                        "editcap -F pcap -T user0 - one.pcap, and convert those",
                        source->name);
    }
    if (status == PCAP_ERROR) {
        bms_reader_warn(reader, "the rest of the capture cannot be read: %s", pcap_geterr(capture));
    }
    return true;
}

static bool read_file(bms_log_reader_t *reader, bms_log_file_t *source, GError **error)
{
    char message[PCAP_ERRBUF_SIZE];
    FILE *file = fopencookie(source, "r", (cookie_io_functions_t){.read = read_source});
    pcap_t *capture = pcap_fopen_offline(file, message);
    if (!capture) {
        fclose(file);
        return bms_fail(error, "cannot read %s as a capture: %s", source->name, message);
    }
    int link_type = pcap_datalink(capture);
    bool is_serial = link_type >= DLT_USER0 && link_type <= DLT_USER15;
    bool done = is_serial && read_packets(reader, source, capture, error);
    pcap_close(capture);
    if (!is_serial) {
        return bms_fail(error,
                        "%s is already a capture, of link type %d; open it in Wireshark as it is "
                        "(only USER0 to USER15 need converting)",
                        source->name, link_type);
    }
    return done && bms_log_file_check(source, error);
}

const bms_format_t bms_format_pcap = {
    .name = "pcap", .title = "a capture", .is_explicit = true, .read_file = read_file};
