/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads any bytes as a log, as `bmscap -r` does, and checks what would be written. */
#include <stdlib.h>

#include "capture/logs/log.h"
#include "tests/fuzz/target.h"

/* A few lines of hexdump can stand for megabytes. */
#define RECORD_LIMIT 2000

static void require(bool condition)
{
    if (!condition) {
        abort();
    }
}

static uint64_t check_packets(bms_spool_t *spool)
{
    uint64_t count = 0;
    int64_t serial_time_us = 0;
    bms_spooled_t packet;
    for (uint64_t offset = 0; bms_spool_read(spool, &offset, &packet, NULL); count++) {
        require(packet.interface < bms_spool_interface_count(spool));
        require(packet.time_us >= 0 && packet.time_us / G_USEC_PER_SEC <= UINT32_MAX);
        if (bms_spool_interface(spool, packet.interface)->kind == BMS_OUTPUT_CAN) {
            require(packet.bytes[offsetof(bms_can_frame_t, length)] <= packet.length - offsetof(bms_can_frame_t, data));
        } else {
            require(packet.time_us >= serial_time_us);
            serial_time_us = packet.time_us;
        }
    }
    return count;
}

static void read_as(const char *format, const uint8_t *bytes, size_t length)
{
    g_autoptr(bms_spool_t) spool = bms_spool_new(g_get_tmp_dir(), NULL);
    require(spool != NULL);
    const bms_log_request_t request = {.format = format, .record_limit = RECORD_LIMIT};
    bms_log_file_t source;
    bms_log_file_open_memory(&source, bytes, length);
    g_autoptr(GError) error = NULL;
    bms_log_result_t result;
    bool done = bms_read_log(&source, &request, spool, &result, &error);
    bms_log_file_close(&source);
    require(done == (error == NULL));
    if (done) {
        g_autofree char *description = bms_describe_log(&result, "");
        require(g_utf8_validate(description, -1, NULL));
        require(result.counts.written.records > 0 && check_packets(spool) == result.counts.written.records);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* No byte is spent on choosing a format, so that any log is a seed as it is. */
    read_as(NULL, data, size);
    read_as(bms_formats[size % BMS_FORMAT_COUNT]->name, data, size);
    return 0;
}
