/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The members of wiretap's `struct wtap` that a file reader must set. Debian leaves their header out of its packages
 * before Wireshark 4.6, so they are declared here. They are the same from 4.0 to 4.6; those between the two groups are
 * not, so the second group is looked for at run time.
 */
#ifndef BMS_CAPTURE_WIRETAP_HANDLE_H
#define BMS_CAPTURE_WIRETAP_HANDLE_H

#include <stdbool.h>
#include <stdint.h>
#include <wiretap/wtap.h>
#include <ws_version.h>

#define BMS_WIRETAP_RELEASE (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR)

#if BMS_WIRETAP_RELEASE >= 403
typedef bool bms_wtap_bool_t;
#else
typedef gboolean bms_wtap_bool_t;
#endif

/* From 4.6 on a record holds its own bytes. */
#if BMS_WIRETAP_RELEASE >= 405
#define BMS_RECORD_PARAMETERS wtap_rec *record
#define BMS_RECORD_BUFFER (&record->data)
#else
#define BMS_RECORD_PARAMETERS wtap_rec *record, Buffer *buffer
#define BMS_RECORD_BUFFER buffer
#endif

typedef struct {
    void *file;
    void *random_file;
    bms_wtap_bool_t is_pipe;
    int file_type;
    unsigned snap_length;
} bms_wtap_head_t;

typedef struct {
    char *path;
    void *private_data; /* wiretap frees it with g_free() */
    void *lua_data;
    bms_wtap_bool_t (*read)(wtap *handle, BMS_RECORD_PARAMETERS, int *error, char **message, int64_t *offset);
    bms_wtap_bool_t (*seek_read)(wtap *handle, int64_t offset, BMS_RECORD_PARAMETERS, int *error, char **message);
    void (*sequential_close)(wtap *handle);
    void (*close)(wtap *handle);
    int encapsulation;
    int time_precision;
} bms_wtap_reader_t;

/* NULL if wiretap's own accessors do not find these members where they are declared to be. */
bms_wtap_head_t *bms_wtap_head(wtap *handle);
bms_wtap_reader_t *bms_wtap_reader(wtap *handle);

#endif
