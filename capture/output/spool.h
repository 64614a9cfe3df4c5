/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The packets of converted logs, kept in a temporary file. Only the last line of the last log settles which
 * interfaces a capture has, and so whether it can be classic pcap.
 */
#ifndef BMS_CAPTURE_OUTPUT_SPOOL_H
#define BMS_CAPTURE_OUTPUT_SPOOL_H

#include "capture/output/output.h"

typedef struct bms_spool bms_spool_t;

/* One for each CAN bus, and one for all serial buses, whose records carry their numbers. */
typedef struct {
    bms_output_kind_t kind;
    char *name;
} bms_interface_t;

typedef struct {
    int64_t time_us;
    uint32_t interface;
    uint32_t length;
    const uint8_t *bytes; /* valid until the next read */
} bms_spooled_t;

bms_spool_t *bms_spool_new(const char *folder, GError **error);
void bms_spool_free(bms_spool_t *spool);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(bms_spool_t, bms_spool_free)

/* What is added from now on shares no bus with what was added before. `title` may be NULL; it leads the buses' names.
 */
void bms_spool_begin_log(bms_spool_t *spool, const char *title);

/* Drops all that was added since then. */
void bms_spool_restart_log(bms_spool_t *spool);

/* Failures are reported by bms_spool_flush(). Frames whose `bus` is "" join the log's first CAN bus. */
void bms_spool_add_serial(bms_spool_t *spool, const bms_record_t *record);
void bms_spool_add_can(bms_spool_t *spool, const char *bus, int64_t time_us, const uint8_t *bytes, size_t length);

/* Must be called before reading. */
bool bms_spool_flush(bms_spool_t *spool, GError **error);

/* Reads the packet at `offset`, which starts at 0, and moves that to the next. False at the end, or with `error` set.
 */
bool bms_spool_read(bms_spool_t *spool, uint64_t *offset, bms_spooled_t *packet, GError **error);

unsigned bms_spool_interface_count(const bms_spool_t *spool);
const bms_interface_t *bms_spool_interface(const bms_spool_t *spool, unsigned index);

#endif
