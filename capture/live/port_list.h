/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The serial ports of this machine. None is opened to find out, since that would raise its RTS. */
#ifndef BMS_CAPTURE_LIVE_PORT_LIST_H
#define BMS_CAPTURE_LIVE_PORT_LIST_H

#include <glib.h>

typedef struct {
    char *path;
    char *stable_path; /* in /dev/serial/by-id; NULL if it has none */
    char *description;
} bms_listed_port_t;

/* Of bms_listed_port_t: what /sys and /dev under `root` show, then what BMSCAP_PORTS adds. */
GPtrArray *bms_list_ports(const char *root);

/* The name in /dev/serial/by-id that leads to the same device as `path`; NULL if there is none. */
char *bms_stable_port_path(const char *root, const char *path);

/* For -D. */
void bms_print_ports(void);

#endif
