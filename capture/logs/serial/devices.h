/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One program may talk to several batteries, and name each in its lines. They are then buses of their own:
 *
 *     DEBUG (MainThread) [bms_ble] SHED-A|0000: TX BLE data: dd a5 03 00 ff fd 77
 *
 * But "read_cells: TX" names a function, so the whole log must show which names are devices.
 */
#ifndef BMS_CAPTURE_LOGS_SERIAL_DEVICES_H
#define BMS_CAPTURE_LOGS_SERIAL_DEVICES_H

#include "capture/logs/reader.h"

typedef enum {
    BMS_NAME_ANY,    /* a device if the same request goes to another name too */
    BMS_NAME_PORT,   /* such as /dev/ttyUSB0; a device if it has both directions, else a tap on one wire */
    BMS_NAME_DEVICE, /* a Bluetooth address or name */
} bms_name_kind_t;

/* Finds the name in the text of the label, and gives it its port if it is known to be a device. */
void bms_name_device(bms_log_reader_t *reader, bms_label_t *label, const char *start, const char *end);

/* Takes note of data that stood after the label. If it is not new, it was taken for a reprint. */
void bms_note_device(bms_log_reader_t *reader, const bms_label_t *label, bms_sender_t sender, const uint8_t *bytes,
                     size_t length, bool is_new);

/* At the end of the log: puts the names that are devices into its properties. */
void bms_settle_devices(bms_log_reader_t *reader);

#endif
